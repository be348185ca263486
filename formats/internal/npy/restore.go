package npy

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// restorer holds back the rows of an array in Fortran order until it has them all.
type restorer struct {
	stream.Writer
	held *transposer // nil for C order
	left int64       // bytes that held still lacks
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer {
	r := &restorer{}
	r.Writer = stack.Restore(w, func(p []byte) (stack.File, error) {
		a, err := parse(p)
		if err != nil || a.scattered == nil {
			a.AnyCut = a.bytes
			return a.File, err
		}
		if a.unfit != nil {
			return a.File, a.unfit
		}
		r.held = newTransposer(a.scattered, a.Size())
		r.left = a.bytes
		return a.File, nil
	})
	return r
}

func (r *restorer) Rows(p []byte) error {
	if r.held == nil {
		return r.Writer.Rows(p)
	}
	_, err := r.held.Write(p)
	r.left -= int64(len(p))
	if err != nil || r.left != 0 {
		return err
	}
	for {
		slab, err := r.held.next()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		if err := r.Writer.Rows(slab); err != nil {
			return err
		}
	}
}

func (r *restorer) Finish() error {
	if r.left > 0 {
		return frame.Damaged("an NPY array in Fortran order lacks %d bytes", r.left)
	}
	return r.Writer.Finish()
}

func (r *restorer) Close() {
	if r.held != nil {
		r.held.Close()
	}
	r.Writer.Close()
}
