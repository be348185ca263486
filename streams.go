package rmimg

import (
	"fmt"
	"io"
	"os"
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

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	return n, err
}

// sectionOf returns the rest of r, if r can be read at random.
func sectionOf(r io.Reader) (*io.SectionReader, bool) {
	f, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil, false
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, false
	}
	end, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, false
	}
	_, err = f.Seek(start, io.SeekStart)
	return io.NewSectionReader(f, start, end-start), err == nil && end > start
}

// spool copies r to a temporary file, which release removes.
func spool(r io.Reader) (_ *io.SectionReader, release func(), err error) {
	f, err := os.CreateTemp("", "rmimg-*")
	if err != nil {
		return nil, nil, fmt.Errorf("keeping the input for random access: %w", err)
	}
	gone := os.Remove(f.Name()) == nil // at once where the system allows, so that a kill leaves nothing
	release = func() {
		if f.Close(); !gone {
			os.Remove(f.Name())
		}
	}
	size, err := io.Copy(f, r)
	if err != nil {
		release()
		return nil, nil, fmt.Errorf("keeping the input for random access: %w", err)
	}
	return io.NewSectionReader(f, 0, size), release, nil
}
