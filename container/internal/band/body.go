package band

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Body is a band's body: in memory if From is nil, else in a file.
type Body struct {
	Bytes  []byte
	From   io.ReaderAt
	Offset int64
	Size   int
}

var (
	errChecksum = frame.Damaged("checksum mismatch")
	errMissing  = frame.Damaged("the file ends before these tiles")
)

// A window holds those runs of a body that contain some wanted tiles. (A run is
// consecutive tiles that share a checksum.) It checks each run when the first of
// its tiles is asked for, which also brings the run into cache.
type window struct {
	head    *head
	bytes   []byte // may stop short, where the file does
	start   int    // where bytes starts in the body
	run     int    // the run that was checked last
	state   error  // the result of that check
	scratch []byte
}

// open moves the window to the tiles from first up to end.
func (w *window) open(h *head, body Body, first, end int) error {
	run := h.runOf(first)
	w.head = h
	w.start = h.runAt[run]
	size := h.runAt[h.runOf(end-1)+1] - w.start
	if body.From == nil {
		w.bytes = body.Bytes[w.start:][:size]
	} else {
		w.scratch = buffer.Resize(w.scratch, size)
		n, err := body.From.ReadAt(w.scratch, body.Offset+int64(w.start))
		if n < size && !errors.Is(err, io.EOF) {
			return err
		}
		w.bytes = w.scratch[:n]
	}
	w.check(run)
	return nil
}

// check makes run the current one, and sets w.state.
func (w *window) check(run int) {
	from, to := w.head.runAt[run]-w.start, w.head.runAt[run+1]-w.start
	w.run = run
	switch {
	case to > len(w.bytes):
		w.state = errMissing
	case !checksum.Matches(w.head.sums[run*checksum.Size:], w.bytes[from:to]):
		w.state = errChecksum
	default:
		w.state = nil
	}
}

// tile returns a tile in the window. Tiles are asked for in rising order.
func (w *window) tile(i int) ([]byte, error) {
	at := w.head.tileAt[i]
	for at >= w.head.runAt[w.run+1] {
		w.check(w.run + 1)
	}
	if w.state != nil {
		return nil, w.state
	}
	return w.bytes[at-w.start : w.head.tileAt[i+1]-w.start], nil
}
