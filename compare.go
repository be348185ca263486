package rmimg

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/formats"
)

// ErrMismatch is the error of Compare for a file that is not the one restored.
var ErrMismatch = errors.New("the restored file differs from the original")

// Compare restores a .rmimg file, writing nothing, and checks that the result
// is original, byte for byte. A file without that promise, as SameSamples and
// formats 1 and 2 allow, must match in all its samples and metadata, with no byte of
// the original left unaccounted for. A threads of 0 stands for all cores.
func Compare(packed io.ReaderAt, size int64, original io.Reader, threads int) error {
	r, err := Open(packed, size)
	if err != nil {
		return err
	}
	if r.Header.Lossy {
		return fmt.Errorf("%w: it was recovered from a damaged file", ErrMismatch)
	}
	restoreTo := func(w io.Writer) error {
		return Decompress(w, io.NewSectionReader(packed, 0, size), DecompressOptions{Threads: threads})
	}
	// A file whose index was recovered no longer says that it is exact.
	if r.Trailer.Exact || r.Header.Kept || formats.Format(r.Header.Source).AlwaysExact() {
		c := &comparer{original: original}
		if err := restoreTo(c); err != nil {
			return err
		}
		return c.end()
	}

	want, err := fingerprint(original, formats.Options{Strict: true})
	if errors.Is(err, formats.ErrUnaccounted) {
		return fmt.Errorf("%w, which only keeping it as bytes would give back: %v", ErrMismatch, err)
	}
	if err != nil {
		return err
	}
	from, to := io.Pipe()
	restored := make(chan error, 1)
	go func() {
		err := restoreTo(to)
		to.CloseWithError(err)
		restored <- err
	}()
	got, err := fingerprint(from, formats.Options{})
	_, _ = io.Copy(io.Discard, from) // its error is restoreTo's
	if failure := <-restored; failure != nil {
		return failure
	}
	if err != nil {
		return fmt.Errorf("%w: %v", ErrMismatch, err)
	}
	if got != want {
		return ErrMismatch
	}
	return nil
}

func fingerprint(r io.Reader, opt formats.Options) ([32]byte, error) {
	source, err := formats.Open(r, opt)
	if err != nil {
		return [32]byte{}, err
	}
	defer source.Close()
	return source.Fingerprint()
}

// comparer is a writer that fails at the first byte that the original lacks.
type comparer struct {
	original io.Reader
	offset   int64
	buffer   []byte
}

func (c *comparer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), 256<<10)
		if len(c.buffer) < n {
			c.buffer = make([]byte, n)
		}
		got, err := io.ReadFull(c.original, c.buffer[:n])
		if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
			return 0, err
		}
		if !bytes.Equal(c.buffer[:got], rest[:n]) {
			return 0, fmt.Errorf("%w within %d bytes from byte %d", ErrMismatch, n, c.offset)
		}
		rest = rest[n:]
		c.offset += int64(n)
	}
	return len(p), nil
}

func (c *comparer) end() error {
	n, err := io.ReadFull(c.original, make([]byte, 1))
	switch {
	case n > 0:
		return fmt.Errorf("%w, which goes on past byte %d", ErrMismatch, c.offset)
	case err != io.EOF:
		return err
	}
	return nil
}
