package kept

import (
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// Lost is the error for bytes of the source whose pieces are damaged or missing.
// It is a frame.ErrDamaged.
type Lost struct{ Offset, Size int64 }

func (l Lost) Error() string {
	return fmt.Sprintf("%v: bytes %d to %d of the source are lost", frame.ErrDamaged, l.Offset, l.Offset+l.Size-1)
}

func (Lost) Unwrap() error { return frame.ErrDamaged }

// LostEnd is Lost for the end of a source whose size is lost with it.
type LostEnd struct{ Offset int64 }

func (l LostEnd) Error() string {
	return fmt.Sprintf("%v: whatever the source held from byte %d on is lost", frame.ErrDamaged, l.Offset)
}

func (LostEnd) Unwrap() error { return frame.ErrDamaged }

var errFrames = frame.Unsupported("it finds other frames than were listed")

// blame returns the error to report for err, which came from looking for frames
// in a kept image. failure is the error, if any, of reading the image's bytes.
//
// Checksums and sizes alone decide whether those bytes are sound. If they are,
// and the format's reader objects to them, then that reader differs from the one
// that described them, which is no damage.
func blame(err, failure error) error {
	switch {
	case !fault.InFile(err) || errors.Is(err, frame.ErrTooLarge):
		return err
	case failure != nil:
		return failure
	}
	return frame.Unsupported("this release does not read the kept file's frames as its writer did (%s); the file can still be restored whole", fault.Cause(err))
}

// watchedReader remembers why reading failed.
type watchedReader struct {
	r       io.Reader
	failure error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	if err != nil && err != io.EOF {
		w.failure = err
	}
	return n, err
}
