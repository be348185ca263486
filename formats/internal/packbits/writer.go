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
	w.model.variant, w.model.stride, w.model.column = r.Variant, stride, 0
	w.dst, w.notes, w.since, w.data = dst, r.Notes, 0, w.data[:0]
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
	rest, out := w.data, w.out[:0]
	for w.model.load(rest); len(rest) >= least; {
		head := w.nextHead()
		n := min(size(head), len(rest)) // a damaged recipe may ask for more
		if out = append(out, head); head < nothing {
			out = append(out, rest[:n]...)
		} else if head > nothing {
			out = append(out, rest[0])
		}
		rest = rest[n:]
		w.model.advance(n)
	}
	w.data, w.out = append(w.data[:0], rest...), out
	_, err := w.dst.Write(out)
	return err
}

func (w *Writer) nextHead() byte {
	for len(w.notes) > 0 && w.notes[0].After == w.since {
		choice := w.notes[0].Choice
		if w.notes, w.since = w.notes[1:], 0; choice < switchTo {
			return byte(choice)
		}
		w.model.variant = choice - switchTo
	}
	w.since++
	return w.model.predict()
}
