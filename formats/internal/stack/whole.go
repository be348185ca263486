package stack

import (
	"io"

	"github.com/rmimg/rmimg/frame"
)

// Some frames' rows can only be made once all their stored bytes are there. Such a
// frame must not be started unless it is whole.

// ExpectAhead fails unless n more bytes are there. what names them in the error.
// Bytes that it has to read from a pipe are set aside for later reads.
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

// WholeFrame emits a frame that must be whole: the first, or one whose bytes are
// known to be there. If rows fails, it resets r.Whole, so that Excuse does not turn
// the failure into a warning.
func (r *Reader) WholeFrame(info frame.Info, rows io.Reader, what string) error {
	if err := r.Out.Frame(info, rows, what); err != nil {
		r.Whole = 0
		return err
	}
	r.Whole++
	return nil
}
