package record

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/inplace"
)

// Input is a file that is read from front to back: from a stream, or without
// copying from memory.
type Input struct {
	Stream *bufio.Reader // nil if the file is in memory
	Origin io.Reader     // what Stream reads
	Memory []byte        // the rest of the file, if it is in memory
	Offset int64         // how many bytes have been taken
	Small  []byte        // scratch for Take, for the header and the tail
}

// StreamOf returns the input that reads r through a buffer of size bytes.
func StreamOf(r io.Reader, size int) Input {
	return Input{Stream: bufio.NewReaderSize(r, size), Origin: r}
}

// Peek returns the next n bytes, or as many as the file has, without moving past them.
func (in *Input) Peek(n int) ([]byte, error) {
	if in.Stream == nil {
		return in.Memory[:min(n, len(in.Memory))], nil
	}
	b, err := in.Stream.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return b, err
}

// Take returns the next n bytes, in scratch if they must be copied. Beyond a few
// megabytes, scratch grows only as bytes arrive, so a false n costs little memory.
func (in *Input) Take(n int, scratch *[]byte) ([]byte, error) {
	in.Offset += int64(n)
	if in.Stream == nil {
		if n > len(in.Memory) {
			return nil, ErrCut
		}
		b := in.Memory[:n:n]
		in.Memory = in.Memory[n:]
		return b, nil
	}
	b, err := ReadUpTo(in.Stream, *scratch, n)
	*scratch = b
	if err == nil && len(b) < n {
		err = ErrCut
	}
	return b, err
}

// ReadUpTo reads n bytes into scratch, or fewer at the end of r.
func ReadUpTo(r io.Reader, scratch []byte, n int) ([]byte, error) {
	const trusted = 8 << 20
	scratch = buffer.Resize(scratch, min(n, trusted))[:0]
	for len(scratch) < n {
		if len(scratch) == cap(scratch) {
			scratch = slices.Grow(scratch, min(n-len(scratch), len(scratch)))
		}
		got, err := r.Read(scratch[len(scratch):min(n, cap(scratch))])
		scratch = scratch[:len(scratch)+got]
		if err == io.EOF { // An error that only wraps io.EOF reports a fault.
			break
		}
		if err != nil {
			return scratch, err
		}
	}
	return scratch, nil
}

// bytesAt returns the n bytes at offset, which the caller must not change. They are in
// scratch, unless r is an inplace.File.
func bytesAt(r io.ReaderAt, offset int64, n int, scratch *[]byte) ([]byte, error) {
	if file, ok := r.(*inplace.File); ok && offset >= 0 && int64(n) <= int64(len(file.Bytes))-offset {
		return file.Bytes[offset:][:n:n], nil
	}
	*scratch = buffer.Resize(*scratch, n)
	return *scratch, ReadAt(r, *scratch, offset)
}

// ReadAt fills p. A file that is too short is damaged.
func ReadAt(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return ErrCut
	}
	return fmt.Errorf("reading at byte %d: %w", offset, err)
}
