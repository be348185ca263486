package rmimg

import (
	"io"

	"github.com/rmimg/rmimg/internal/access"
)

// input is the source that Compress reads, perhaps more than once. It is a file, or a
// pipe whose bytes are recorded for as long as they may be needed again.
type input struct {
	first io.Reader         // the caller's reader, until it has been handed out
	file  *io.SectionReader // nil for a pipe that has not been spooled
	pipe  *recorder         // nil for a file
}

func newInput(src io.Reader) (*input, error) {
	file, err := access.Section(src)
	if err != nil {
		return nil, err
	}
	if file != nil {
		return &input{first: src, file: file}, nil
	}
	pipe := &recorder{r: src, seen: new(access.Scratch)}
	return &input{first: pipe, pipe: pipe}, nil
}

// reader returns the source from its start. A pipe that has not been spooled can be
// read at most twice, and the second time only if canReadAgain.
func (in *input) reader() io.Reader {
	first := in.first
	in.first = nil
	switch {
	case first != nil:
		return first
	case in.file != nil:
		return fromStart(in.file)
	}
	return io.MultiReader(in.pipe.seen.Reader(), in.pipe.rest())
}

func (in *input) canReadAgain() bool { return in.file != nil || in.pipe.seen != nil }

// size returns the size of a file, or what has been read of a pipe.
func (in *input) size() int64 {
	if in.file != nil {
		return in.file.Size()
	}
	return in.pipe.count
}

// spool reads the rest of a pipe, which from then on counts as a file.
func (in *input) spool() error {
	if _, err := io.CopyBuffer(in.pipe.seen, in.pipe.rest(), make([]byte, 256<<10)); err != nil {
		return err
	}
	in.file = in.pipe.seen.Reader()
	return nil
}

// forget frees what has been recorded of a pipe, and records no more.
func (in *input) forget() {
	if in.pipe != nil {
		in.pipe.seen.Close()
		in.pipe.seen = nil
	}
}

// recorder reads a pipe, and writes what it reads to seen, unless that is nil.
type recorder struct {
	r     io.Reader
	seen  *access.Scratch
	count int64
	err   error // what r ended with; a terminal would not say it twice
}

func (r *recorder) Read(p []byte) (n int, _ error) {
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.r.Read(p)
	r.count += int64(n)
	if r.seen != nil {
		if _, err := r.seen.Write(p[:n]); err != nil {
			r.err = err
		}
	}
	return n, r.err
}

// rest returns what r has not yet read, without recording it.
func (r *recorder) rest() io.Reader { return &recorder{r: r.r, err: r.err} }

type countingReader struct {
	r io.Reader
	n int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}

// fromStart returns a new reader of file.
func fromStart(file *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(file, 0, file.Size())
}
