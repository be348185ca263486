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
	count       int64             // of the extras that were written, or -1 if unknown
	worker      decodeWorker
}

func (s *survey) keptRemains() (*remains, error) {
	r := &remains{survey: s, extras: map[int64]found{}, count: -1}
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
	format := formats.Format(s.header.Source)
	if format == formats.None {
		switch size := s.trailer.SourceBytes; {
		case s.trailer.Exact:
			r.count = size/kept.PieceSize + min(1, size%kept.PieceSize)
		case last >= 0 && lastSize < kept.PieceSize: // only the last piece is short
			r.count = last + 1
		}
		return r, nil
	}
	d, err := kept.FindAny(r.fetch, format, last)
	if err == nil {
		r.description, r.count = d, d.Extras()
	} else if !fault.InFile(err) {
		return nil, err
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

// pieces returns the numbers of the extras that hold the source's bytes.
func (r *remains) pieces() (first, end int64, known bool) {
	if r.description != nil {
		return 1, 1 + r.description.Pieces(), true
	}
	return 0, r.count, r.count >= 0 && r.header.Source == 0
}

// gaps yields the runs of lost pieces, as the numbers of their extras.
func (r *remains) gaps() iter.Seq2[int64, int64] {
	return func(yield func(first, end int64) bool) {
		next, end, _ := r.pieces()
		for _, number := range append(slices.Sorted(maps.Keys(r.extras)), end) {
			if number = min(number, end); number > next && !yield(next, number) {
				return
			}
			next = max(next, number+1)
		}
	}
}

// losses says which of the source's bytes are gone.
func (r *remains) losses() (damage []Damage) {
	first, _, known := r.pieces()
	if !known {
		return []Damage{{Frame: -1, Err: frame.Damaged("the file is kept as bytes, and its description or its end is lost")}}
	}
	for from, to := range r.gaps() {
		start, end := (from-first)*kept.PieceSize, (to-first)*kept.PieceSize
		if r.description != nil {
			end = min(end, r.description.Size)
		} else if r.trailer.SourceBytes > start {
			end = min(end, r.trailer.SourceBytes)
		}
		damage = append(damage, Damage{Frame: -1, Err: frame.Damaged("bytes %d to %d of the source are lost", start, end-1)})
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
// checks that they fit together, and reads the frames.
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
		var r *Reader
		if r, err = Open(s.from, s.size); err == nil && r.kept != nil {
			err = r.kept.Check()
		}
	}
	if fault.InFile(err) {
		return []Damage{{Frame: -1, Err: err}}, nil
	}
	return nil, err
}

// recoverKept writes a kept file anew if none of its source's bytes is lost,
// and otherwise a file of the frames that can still be read.
func (s *survey) recoverKept(to io.Writer, opt RecoverOptions) (Recovery, error) {
	r, err := s.keptRemains()
	if err != nil {
		return Recovery{}, err
	}
	losses := r.losses()
	report, d := Recovery{Damage: r.report(losses)}, r.description
	encoder, h := Encoder{Options: Options{Threads: opt.Threads}}, s.header.Header
	if first, end, _ := r.pieces(); len(losses) == 0 {
		for i := 0; d != nil && i < d.Frames; i++ {
			report.Kept = append(report.Kept, i)
		}
		bytes := &kept.Sequence{Fetch: r.fetch, Next: first, End: end}
		return report, encoder.Encode(to, h, kept.Parts(bytes, d), func() Trailer { return Trailer{SourceBytes: bytes.Size, Exact: true} })
	}
	if d == nil {
		return report, ErrNothingWhole
	}
	h.Kept, h.Lossy, h.FramesOnly = false, true, d.Raw == nil
	report.FramesOnly = h.FramesOnly
	err = encoder.Encode(to, h, func(yield func(frame.Part, error) bool) {
		for f, err := range d.Salvage(r.fetch, r.reach()) {
			if f.Harmed && !opt.Fill {
				continue
			}
			if !yield(f.Part, err) {
				return
			}
			if report.Kept = append(report.Kept, f.Number); f.Harmed {
				report.Filled = append(report.Filled, f.Number)
			}
		}
		if len(report.Kept) == 0 {
			yield(frame.Part{}, ErrNothingWhole)
		}
	}, func() Trailer { return Trailer{} })
	return report, err
}

// reach returns how many of an image's pieces are worth reading: those up to the
// last sound one, unless a gap is far larger than all that is left.
func (r *remains) reach() int64 {
	_, end, _ := r.pieces()
	allowed := 64 + 16*int64(len(r.extras))
	for from, to := range r.gaps() {
		if allowed -= to - from; allowed < 0 || to == end && from > 1 && !r.ended {
			return from - 1
		}
	}
	return end - 1
}
