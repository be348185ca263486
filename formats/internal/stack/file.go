package stack

import (
	"cmp"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// File describes a file that has a single header, followed by frames of one Layout
// with nothing between them.
type File struct {
	Layout
	Start   int64 // of the first frame
	Count   int64 // of frames, or Uncounted
	Trailer int64 // the bytes that may follow the frames by the format's rules
	// AnyCut, if not 0, is the total bytes of the frames. Restore then accepts frames
	// of any one size that divides it, provided that they have Layout's type.
	AnyCut int64
}

// Read emits the file that parse finds in the input's first headerSize bytes.
// parse gets fewer if the input has no more.
func Read(in *stream.Input, out *stream.Emitter, headerSize int, parse func([]byte) (File, error)) error {
	f, err := parse(in.Peek(headerSize))
	if err != nil {
		return cmp.Or(in.Err(), err)
	}
	return f.Read(in, out)
}

// Read emits all of the file, of which nothing has been consumed.
func (f File) Read(in *stream.Input, out *stream.Emitter) error {
	return f.ReadWith(in, out, func(r *Reader) error {
		return r.Repeat(f.Title, f.Count, func() error {
			if err := r.storeSpareBits(f.Layout); err != nil {
				return err
			}
			return r.Frame(f.Layout)
		})
	})
}

// ReadWith is Read with another way to emit the frames.
func (f File) ReadWith(in *stream.Input, out *stream.Emitter, frames func(*Reader) error) error {
	r := &Reader{In: in, Out: out}
	err := r.Store(f.Start, "the "+f.Title+" header")
	if err == nil {
		err = frames(r)
	}
	end := in.Pos()
	whole := err == nil
	if err := r.Finish(err); err != nil {
		return err
	}
	if rest := in.Pos() - end; whole && rest != 0 && rest != f.Trailer {
		out.Unfinished = true
		out.Warnf("%d bytes that the %s header does not account for follow the last frame; they are kept", rest, f.Title)
	}
	return nil
}

// TooMany is more bytes or frames than any file has.
const TooMany = 1 << 60

// Product multiplies counts, and stops at TooMany.
func Product(counts ...int64) int64 {
	p := int64(1)
	for _, n := range counts {
		if n != 0 && p > TooMany/n {
			p = TooMany
		} else {
			p *= n
		}
	}
	return p
}
