package rmimg

import (
	"io"

	"github.com/rmimg/rmimg/internal/access"
)

type countingReader struct {
	r io.Reader
	n int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}

// recorder reads a pipe, and keeps what it has read until it is told to forget.
type recorder struct {
	r    io.Reader
	seen *access.Scratch // nil once forgotten
	err  error           // what r ended with; a terminal would not say it twice
}

func (r *recorder) Read(p []byte) (n int, _ error) {
	if r.err != nil {
		return 0, r.err
	}
	if n, r.err = r.r.Read(p); r.seen != nil {
		if _, err := r.seen.Write(p[:n]); err != nil {
			r.err = err
		}
	}
	return n, r.err
}

func (r *recorder) forget() {
	r.seen.Close()
	r.seen = nil
}

// whole reads the rest of the pipe, and returns all of it.
func (r *recorder) whole() (*io.SectionReader, error) {
	_, err := io.CopyBuffer(r.seen, &recorder{r: r.r, err: r.err}, make([]byte, 256<<10))
	return r.seen.Reader(), err
}

// again returns the pipe from its start, and records no more.
func (r *recorder) again() io.Reader {
	return io.MultiReader(r.seen.Reader(), &recorder{r: r.r, err: r.err})
}

// fromStart returns a new reader of file.
func fromStart(file *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(file, 0, file.Size())
}
