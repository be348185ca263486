package npy

import (
	"cmp"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// Read emits the array's frames as they would lie in C order, and all other bytes
// as they are.
func Read(in *stream.Input, out *stream.Emitter) error {
	_, end, _ := npyhead.Span(in.Peek(npyhead.Prefix)) // parse reports its error
	a, err := parse(in.Peek(end))
	if err = cmp.Or(err, a.unfit); err != nil {
		return cmp.Or(in.Err(), err)
	}
	if a.Opaque {
		out.Warnf("NPY long doubles are kept as 32-bit words, and convert as such")
	}
	if a.scattered == nil {
		return a.File.Read(in, out)
	}
	return a.ReadWith(in, out, a.gather)
}

// gather emits the frames of an array in Fortran order, which is C order with the
// axes reversed. No frame is complete before the whole array has been read.
func (a array) gather(r *stack.Reader) error {
	const name = "an NPY array in Fortran order"
	size := a.Bytes() * a.Count
	if err := r.In.Expect(size, name); err != nil {
		return err
	}
	stored := slices.Clone(a.scattered)
	slices.Reverse(stored)
	t := newTransposer(stored, a.Size())
	defer t.Close()
	if _, err := io.CopyN(t, r.In, size); err != nil {
		return stream.Truncated(err, name)
	}
	rows := stream.Pieces(t.next)
	for ; r.Whole < a.Count; r.Whole++ {
		if err := r.Out.Frame(a.Info, rows, name); err != nil {
			return err
		}
	}
	return nil
}
