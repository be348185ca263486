package packbits

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

// Writer encodes lines.
type Writer struct {
	dst   io.Writer
	model model
	notes []recipe.Note
	since int64  // codes since the last note
	data  []byte // not yet encoded
	out   []byte
}

// Reset starts a stream to dst, of lines of stride bytes, as tight as the model
// can make it.
func (w *Writer) Reset(dst io.Writer, stride int) {
	w.Replay(dst, stride, &recipe.Recipe{Variant: pairsJoin})
}

// Replay is Reset for a stream that follows r, which must not change before Close.
func (w *Writer) Replay(dst io.Writer, stride int, r *recipe.Recipe) {
	w.model.variant = r.Variant
	w.model.stride = stride
	w.model.column = 0
	w.dst = dst
	w.notes = r.Notes
	w.since = 0
	w.data = w.data[:0]
}

// Clone returns a Writer that goes on from where w is, and writes to dst.
func (w *Writer) Clone(dst io.Writer) *Writer {
	clone := &Writer{dst: dst, notes: w.notes, since: w.since, data: slices.Clone(w.data)}
	clone.model.variant = w.model.variant
	clone.model.stride = w.model.stride
	clone.model.column = w.model.column
	return clone
}

func (w *Writer) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, batch) {
		w.data = append(w.data, piece...)
		if err := w.encode(lookahead); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// Close writes the last codes.
func (w *Writer) Close() error { return w.encode(1) }

// encode writes codes until fewer than least bytes are left.
func (w *Writer) encode(least int) error {
	rest := w.data
	out := w.out[:0]
	w.model.load(rest)
	for len(rest) >= least {
		head := w.nextHead()
		n := min(size(head), len(rest)) // a damaged recipe may ask for more
		out = append(out, head)
		if head < nothing {
			out = append(out, rest[:n]...)
		} else if head > nothing {
			out = append(out, rest[0])
		}
		rest = rest[n:]
		w.model.advance(n)
	}
	w.data = append(w.data[:0], rest...)
	w.out = out
	_, err := w.dst.Write(out)
	return err
}

// nextHead returns the head that a note gives, or else the one that the model predicts.
func (w *Writer) nextHead() byte {
	for len(w.notes) > 0 && w.notes[0].After == w.since {
		choice := w.notes[0].Choice
		w.notes = w.notes[1:]
		w.since = 0
		if choice < switchTo {
			return byte(choice)
		}
		w.model.variant = choice - switchTo
	}
	w.since++
	return w.model.predict()
}
