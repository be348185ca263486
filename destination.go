package rmimg

import (
	"errors"
	"io"
	"sync"

	"github.com/rmimg/rmimg/internal/access"
)

// truncater is a file that can be emptied again.
type truncater interface {
	io.Seeker
	Truncate(size int64) error
}

// destination is where Compress writes. It can take back what was written, if
// it is a file or for as long as it holds the bytes back.
type destination struct {
	w     io.Writer
	file  truncater // nil unless w can be rewound
	start int64     // where w stood
	limit int64     // if not 0, the most bytes that it takes

	mu      sync.Mutex // release may be called while the encoder writes
	written int64
	held    *access.Scratch // nil unless holding
}

var errGrows = errors.New("the compressed file would be larger than its source")

// newDestination rewinds only a file that stands at its end, since truncating
// any other would cut off bytes that are not ours.
func newDestination(w io.Writer) (*destination, error) {
	d := &destination{w: w}
	f, ok := w.(truncater)
	if !ok || !access.Regular(f) {
		return d, nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return d, nil
	}
	end, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return d, nil
	}
	if end != start {
		_, err := f.Seek(start, io.SeekStart)
		return d, err
	}
	d.file = f
	d.start = start
	return d, nil
}

func (d *destination) Write(p []byte) (n int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.limit != 0 && d.written+int64(len(p)) > d.limit:
		return 0, errGrows
	case d.held != nil:
		n, err = d.held.Write(p)
	default:
		n, err = d.w.Write(p)
	}
	d.written += int64(n)
	return n, err
}

// hold makes sure that rewind will work, until release is called.
func (d *destination) hold() {
	if d.file == nil {
		d.held = new(access.Scratch)
	}
}

// release writes what was held back, and lets later bytes through.
func (d *destination) release() (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.held != nil {
		_, err = io.Copy(d.w, d.held.Reader())
		d.held.Close()
		d.held = nil
	}
	return err
}

func (d *destination) canRewind() bool { return d.file != nil || d.held != nil || d.written == 0 }

// rewind takes back all that was written, and ends both holding and the limit.
func (d *destination) rewind() (err error) {
	if d.file != nil && d.written > 0 {
		err = d.file.Truncate(d.start)
		if err == nil {
			_, err = d.file.Seek(d.start, io.SeekStart)
		}
	}
	d.held.Close()
	d.held = nil
	d.written = 0
	d.limit = 0
	return err
}
