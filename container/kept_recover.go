package container

import (
	"io"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// remains is what is left of a kept file.
type remains struct {
	*survey
	description *kept.Description // nil if it is lost, or the source is no image
	extras      map[int64]found   // the sound ones, by their numbers
	first       int64             // the number of the extra that is the first piece
	// sourceSize is exact if sized is set. Otherwise the source may have been longer.
	sourceSize int64
	sized      bool
	worker     decodeWorker
}

func (s *survey) keptRemains() (*remains, error) {
	r := &remains{survey: s, extras: map[int64]found{}}
	var extra []byte
	last, lastSize := int64(-1), 0
	for _, g := range s.groups {
		if g.number != 0 {
			break
		}
		for _, f := range g.extras {
			var err error
			if extra, err = r.read(extra, f); err != nil && !fault.InFile(err) {
				return nil, err
			} else if err == nil && f.part < math.MaxInt32 {
				last, lastSize, r.extras[int64(f.part)] = int64(f.part), len(extra), f
			}
		}
	}
	if format := formats.Format(s.header.Source); format != formats.None {
		d, err := kept.FindAny(r.fetch, format, last)
		if err != nil && !fault.InFile(err) {
			return nil, err
		}
		r.description, r.first = d, 1
	}
	switch {
	case r.description != nil:
		r.sourceSize, r.sized = r.description.Size, true
	case s.trailer.Exact || s.trailer.SourceBytes > 0:
		r.sourceSize, r.sized = min(s.trailer.SourceBytes, math.MaxInt64-kept.PieceSize), true
	case last >= r.first:
		r.sourceSize = (last-r.first)*kept.PieceSize + int64(lastSize)
		r.sized = lastSize < kept.PieceSize // only the last piece is short
	}
	return r, nil
}

func (r *remains) read(dst []byte, f found) ([]byte, error) {
	head, err := r.head(&f, &r.worker.headBuffer)
	if err == nil {
		dst, err = r.worker.extras.decode(dst, head)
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
			if end := min(start, r.sourceSize); end > next && !yield(kept.Lost{Offset: next, Size: end - next}) {
				return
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

// report returns the survey's faults, with the bytes that are lost in place of
// its talk of metadata.
func (r *remains) report(losses []Damage) []Damage {
	if len(losses) == 0 {
		return r.damage
	}
	return append(slices.DeleteFunc(r.damage, func(d Damage) bool { return d.Err == errLastMetadata }), losses...)
}

// verifyKept completes the survey of a kept file. If its records are sound, it
// checks that they fit together. It does not look for frames in the source's
// bytes, since a release may find others there than the one that kept them did.
func (s *survey) verifyKept(threads int) ([]Damage, error) {
	if len(s.damage) > 0 {
		r, err := s.keptRemains()
		if err != nil {
			return nil, err
		}
		return r.report(r.losses()), nil
	}
	err := (&Decoder{Threads: threads}).Decode(io.NewSectionReader(s.from, 0, s.size), nil)
	if err == nil {
		_, err = Open(s.from, s.size)
	}
	if fault.InFile(err) {
		return []Damage{{Frame: -1, Err: err}}, nil
	}
	return nil, err
}

// recoverKept writes a kept file anew if none of its source's bytes is lost, or
// if opt allows zeros for them. Otherwise it writes a file of the whole frames.
func (s *survey) recoverKept(to io.Writer, opt RecoverOptions) (Recovery, error) {
	r, err := s.keptRemains()
	if err != nil {
		return Recovery{}, err
	}
	losses := r.losses()
	report := Recovery{Damage: r.report(losses)}
	switch {
	case len(losses) == 0:
		return r.copyWhole(to, report, opt.Threads)
	case opt.Fill:
		return r.fill(to, report, opt.Threads)
	case r.description == nil:
		return report, ErrNothingWhole
	}
	return r.salvageFrames(to, report, opt.Threads)
}

// copyWhole writes a kept file whose pieces are all there.
func (r *remains) copyWhole(to io.Writer, report Recovery, threads int) (_ Recovery, err error) {
	file := kept.Filled(r.fetch, r.first, r.sourceSize, 0)
	d := r.description
	if d == nil {
		if d, err = r.describeAnew(file); err != nil {
			return report, err
		}
	}
	for i := 0; d != nil && i < d.Frames; i++ {
		report.Kept = append(report.Kept, i)
	}
	return report, writeKept(to, r.header.Header, file, d, threads)
}

// salvageFrames writes a file of an image's frames that owe nothing to lost pieces.
func (r *remains) salvageFrames(to io.Writer, report Recovery, threads int) (Recovery, error) {
	d := r.description
	h := r.header.Header
	h.Kept = false
	h.Lossy = true
	h.FramesOnly = d.Raw == nil
	report.FramesOnly = h.FramesOnly
	encoder := Encoder{Options: Options{Threads: threads}}
	err := encoder.Encode(to, h, func(yield func(frame.Part, error) bool) {
		for f, err := range d.Salvage(r.fetch, r.reach()) {
			if f.Harmed {
				continue
			}
			if !yield(f.Part, err) {
				return
			}
			report.Kept = append(report.Kept, f.Number)
		}
		if len(report.Kept) == 0 {
			yield(frame.Part{}, ErrNothingWhole)
		}
	}, func() Trailer { return Trailer{} })
	return report, err
}

// reach returns how many pieces are worth reading. They stop where the file is
// cut, and before gaps that are far larger than the file could have held.
func (r *remains) reach() int64 {
	const leastPieceBytes = 16 // in the file
	allowed := 64 + 16*int64(len(r.extras)) + r.size/leastPieceBytes
	for lost := range r.gaps() {
		allowed -= lost.Size / kept.PieceSize
		isCut := lost.Offset+lost.Size == r.sourceSize && !r.ended
		if allowed < 0 || isCut {
			return lost.Offset / kept.PieceSize
		}
	}
	return r.pieces()
}
