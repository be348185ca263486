package stack

import (
	"io"

	"github.com/rmimg/rmimg/frame"
)

// A frame whose rows cannot be made from a part of what is stored must not be
// started unless it is whole.

// ExpectAhead fails unless n more bytes, which what names, are there. What it
// passes of a pipe is set aside.
func (r *Reader) ExpectAhead(n int64, what string) error {
	if n <= int64(len(r.In.Peek(0))) {
		return nil
	}
	got, err := r.In.ReadAhead(make([]byte, 1), n-1)
	if err == nil && got == 0 {
		return r.In.Short(what)
	}
	return err
}

// WholeFrame emits a frame that must be whole, from rows: the first, or one whose
// bytes are known to be there. If the rows fail, that cannot be excused.
func (r *Reader) WholeFrame(info frame.Info, rows io.Reader, what string) error {
	if err := r.Out.Frame(info, rows, what); err != nil {
		r.Whole = 0
		return err
	}
	r.Whole++
	return nil
}
