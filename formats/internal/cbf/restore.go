package cbf

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

type restorer struct {
	stream.Marked
	width       uint // at which differences wrap, or markPlain
	samples     series
	rows, codes []byte
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer {
	return &restorer{Marked: stream.Marked{W: stream.Buffered(w)}}
}

func (r *restorer) Frame(info frame.Info) error {
	mark, err := r.Mark()
	r.width = markPlain
	if err != nil || mark == markPlain {
		return err
	}
	r.width, err = r.samples.startFrame(info, mark)
	return err
}

// startFrame makes s ready for a compressed frame, and returns the width that its mark gives.
func (s *series) startFrame(info frame.Info, mark byte) (width uint, _ error) {
	width = uint(mark &^ markContinues)
	knownWidth := slices.Contains(wrapWidths[:], width) && width >= uint(8*info.Type.Size())
	plainIntegers := !info.Type.Float() && info.Encoding == (frame.Encoding{})
	if !knownWidth || !plainIntegers {
		return 0, frame.Damaged("a frame of %v does not match its stored CBF coding, %d", info.Type, mark)
	}
	previous := s.previous
	*s = newSeries(info.Type)
	if mark&markContinues != 0 {
		s.previous = previous
	}
	return width, nil
}

func (r *restorer) Rows(p []byte) error {
	if r.width == markPlain {
		_, err := r.W.Write(p)
		return err
	}
	for chunk := range slices.Chunk(p, chunkBytes) {
		r.rows = append(append(r.rows[:0], chunk...), make([]byte, slack)...)
		r.codes = r.samples.encode(r.codes[:0], r.rows, len(chunk)/r.samples.size, r.width)
		if _, err := r.W.Write(r.codes); err != nil {
			return err
		}
	}
	return nil
}

func (r *restorer) Close() {}
