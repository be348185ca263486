package repair

import (
	"io"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/container/internal/worker"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// remains is what is left of a kept file.
type remains struct {
	*survey
	description *kept.Description      // nil if it is lost, or the source is no image
	extras      map[int64]record.Found // the sound ones, by their numbers
	first       int64                  // the number of the extra that is the first piece
	// sourceSize is exact if sized is set. Otherwise the source may have been longer.
	sourceSize int64
	sized      bool
	worker     worker.Worker
}

// keptRemains finds the sound extras of a kept file, its description and its source's size.
func (s *survey) keptRemains() (*remains, error) {
	r := &remains{survey: s, extras: map[int64]record.Found{}}
	var extra []byte
	last := int64(-1)
	lastSize := 0
	for _, g := range s.groups {
		if g.number != 0 {
			break
		}
		for _, f := range g.extras {
			var err error
			extra, err = r.read(extra, f)
			if err != nil && !fault.InFile(err) {
				return nil, err
			}
			if err == nil && f.Ordinal < math.MaxInt32 {
				last = int64(f.Ordinal)
				lastSize = len(extra)
				r.extras[int64(f.Ordinal)] = f
			}
		}
	}
	if format := kept.Format(s.header.Source); format != kept.NoImage {
		d, err := kept.FindAny(r.fetch, format, last)
		if err != nil && !fault.InFile(err) {
			return nil, err
		}
		r.description = d
		r.first = 1
	}
	switch {
	case r.description != nil:
		r.sourceSize = r.description.Size
		r.sized = true
	case s.trailer.Exact || s.trailer.SourceBytes > 0:
		r.sourceSize = min(s.trailer.SourceBytes, math.MaxInt64-kept.PieceSize)
		r.sized = true
	case last >= r.first:
		r.sourceSize = (last-r.first)*kept.PieceSize + int64(lastSize)
		r.sized = lastSize < kept.PieceSize // Only the last piece is short.
	}
	return r, nil
}

// read overwrites dst with the bytes that an extra record holds.
func (r *remains) read(dst []byte, f record.Found) ([]byte, error) {
	head, err := r.Head(&f, &r.worker.HeadBuffer)
	if err == nil {
		dst, err = r.worker.Extras.Decode(dst, head)
	}
	if err != nil {
		return dst[:0], err
	}
	return dst, nil
}

// fetch is a kept.Fetch that gives no bytes for an extra that is lost.
func (r *remains) fetch(dst []byte, number int64) ([]byte, error) {
	if f, ok := r.extras[number]; ok {
		return r.read(dst, f)
	}
	return dst[:0], nil
}

// pieces returns the number of pieces that make up r.sourceSize.
func (r *remains) pieces() int64 { return (r.sourceSize + kept.PieceSize - 1) / kept.PieceSize }

// gaps yields the runs of lost pieces, as bytes of the source.
func (r *remains) gaps() iter.Seq[kept.Lost] {
	return func(yield func(kept.Lost) bool) {
		var next int64
		for _, number := range append(slices.Sorted(maps.Keys(r.extras)), r.first+r.pieces()) {
			start := (number - r.first) * kept.PieceSize
			end := min(start, r.sourceSize)
			if end > next {
				if !yield(kept.Lost{Offset: next, Size: end - next}) {
					return
				}
			}
			next = start + kept.PieceSize
		}
	}
}

// losses says which of the source's bytes are gone.
func (r *remains) losses() (damage []Damage) {
	for lost := range r.gaps() {
		damage = append(damage, Damage{Frame: -1, Err: lost})
	}
	if !r.sized {
		damage = append(damage, Damage{Frame: -1, Err: kept.LostEnd{Offset: r.sourceSize}})
	}
	return damage
}

// report returns the survey's faults and the losses. The survey takes lost pieces for
// lost metadata, so the losses replace that fault.
func (r *remains) report(losses []Damage) []Damage {
	if len(losses) == 0 {
		return r.damage
	}
	return append(slices.DeleteFunc(r.damage, func(d Damage) bool { return d.Err == errLastMetadata }), losses...)
}

// verifyKept completes the survey of a kept file. If its records are sound, it
// checks that they fit together. It does not look for frames in the source's
// bytes, since a release may find others there than the one that kept them did.
func (s *survey) verifyKept() ([]Damage, error) {
	if len(s.damage) > 0 {
		r, err := s.keptRemains()
		if err != nil {
			return nil, err
		}
		return r.report(r.losses()), nil
	}
	err := s.codec.Decode(io.NewSectionReader(s.From, 0, s.Size), nil)
	if err == nil {
		err = s.codec.CheckIndex(s.From, s.Size)
	}
	if fault.InFile(err) {
		return []Damage{{Frame: -1, Err: err}}, nil
	}
	return nil, err
}

// recoverKept writes a kept file anew if none of its source's bytes is lost, or
// if opt allows zeros for them. Otherwise it writes a file of the whole frames.
func (s *survey) recoverKept(to io.Writer, opt Options) (Recovery, error) {
	r, err := s.keptRemains()
	if err != nil {
		return Recovery{}, err
	}
	losses := r.losses()
	report := Recovery{Damage: r.report(losses)}
	switch {
	case len(losses) == 0:
		return r.copyWhole(to, report)
	case opt.Fill:
		return r.fill(to, report)
	case r.description == nil:
		return report, ErrNothingWhole
	}
	return r.salvageFrames(to, report)
}

// copyWhole writes a kept file whose pieces are all there.
func (r *remains) copyWhole(to io.Writer, report Recovery) (_ Recovery, err error) {
	file := kept.Filled(r.fetch, r.first, r.sourceSize, 0)
	d := r.description
	if d == nil {
		if d, err = r.describeAnew(file); err != nil {
			return report, err
		}
	}
	for i := 0; d != nil && i < d.Frames; i++ {
		report.Saved = append(report.Saved, i)
	}
	return report, r.writeKept(to, r.header.Header, file, d)
}

// salvageFrames writes a file of an image's frames that owe nothing to lost pieces.
func (r *remains) salvageFrames(to io.Writer, report Recovery) (Recovery, error) {
	d := r.description
	h := r.header.Header
	h.Kept = false
	h.Lossy = true
	h.FramesOnly = d.Raw == nil
	report.FramesOnly = h.FramesOnly
	parts := func(yield func(frame.Part, error) bool) {
		for f, err := range d.Salvage(r.fetch, r.reach()) {
			if f.Harmed {
				continue
			}
			if !yield(f.Part, err) {
				return
			}
			report.Saved = append(report.Saved, f.Number)
		}
		if len(report.Saved) == 0 {
			yield(frame.Part{}, ErrNothingWhole)
		}
	}
	err := r.codec.Encode(to, h, parts, record.Trailer{})
	return report, err
}

// reach returns how many pieces are worth reading. They stop where the file is
// cut, and before gaps that are far larger than the file could have held.
func (r *remains) reach() int64 {
	const leastPieceBytes = 16 // the least that a piece takes in the .rmimg file
	allowed := 64 + 16*int64(len(r.extras)) + r.Size/leastPieceBytes
	for lost := range r.gaps() {
		allowed -= lost.Size / kept.PieceSize
		isCut := lost.Offset+lost.Size == r.sourceSize && !r.ended
		if allowed < 0 || isCut {
			return lost.Offset / kept.PieceSize
		}
	}
	return r.pieces()
}
