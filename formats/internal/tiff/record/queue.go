package record

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// Queue gives back the bytes that were written to it, in order.
type Queue struct {
	Held stream.Scratch
	At   int64 // the offset in Held of the first byte that is still wanted
}

// Len returns how many bytes wait to be read.
func (q *Queue) Len() int64 { return q.Held.Len() - q.At }

func (q *Queue) Write(p []byte) (int, error) { return q.Held.Write(p) }

func (q *Queue) Read(p []byte) (int, error) {
	if q.Len() == 0 {
		return 0, io.EOF
	}
	n, err := q.Held.ReadAt(p[:min(int64(len(p)), q.Len())], q.At)
	q.Discard(int64(n))
	return n, err
}

// Discard drops the next n bytes.
func (q *Queue) Discard(n int64) {
	q.At += n
	if q.Len() == 0 {
		q.Held.Reset()
		q.At = 0
	}
}
