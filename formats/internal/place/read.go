package place

import (
	"io"
	"sync"

	"github.com/rmimg/rmimg/internal/buffer"
)

// released holds buffers that Makers have finished with.
var released = sync.Pool{New: func() any { return new([]byte) }}

// Release lets a later Read or ReadPart reuse the memory of an earlier one's result.
func Release(p []byte) { released.Put(&p) }

func newBuffer(size int64) []byte { return buffer.Resize(*released.Get().(*[]byte), int(size)) }

// ReadPart returns a copy of the bytes of a part from start up to end.
func (c *Cursor) ReadPart(number int, start, end int64) ([]byte, error) {
	p := newBuffer(end - start)
	return p, c.Store.ReadPart(number, p, start)
}

// Read returns a copy of the bytes of from, from start up to end.
func Read(from io.ReaderAt, start, end int64) ([]byte, error) {
	p := newBuffer(end - start)
	if n, err := from.ReadAt(p, start); n < len(p) {
		return nil, err
	}
	return p, nil
}
