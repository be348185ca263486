package container

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/rmimg/rmimg/internal/buffer"
)

// input is a file that is read from front to back: from a stream, or without
// copying from memory.
type input struct {
	stream *bufio.Reader // nil if the file is in memory
	origin io.Reader     // what stream reads
	memory []byte
	offset int64
	small  []byte // scratch for take
}

// streamOf returns the input that reads r through a buffer of size bytes.
func streamOf(r io.Reader, size int) input {
	return input{stream: bufio.NewReaderSize(r, size), origin: r}
}

// peek returns the next n bytes, or as many as the file has, and leaves them.
func (in *input) peek(n int) ([]byte, error) {
	if in.stream == nil {
		return in.memory[:min(n, len(in.memory))], nil
	}
	b, err := in.stream.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return b, err
}

// take returns the next n bytes, in scratch if they must be copied. That
// grows only as bytes arrive, so a false n costs no memory.
func (in *input) take(n int, scratch *[]byte) ([]byte, error) {
	in.offset += int64(n)
	if in.stream == nil {
		if n > len(in.memory) {
			return nil, errCut
		}
		b := in.memory[:n:n]
		in.memory = in.memory[n:]
		return b, nil
	}
	b, err := readUpTo(in.stream, *scratch, n)
	if *scratch = b; err == nil && len(b) < n {
		err = errCut
	}
	return b, err
}

// readUpTo reads n bytes into scratch, or fewer at the end of r.
func readUpTo(r io.Reader, scratch []byte, n int) ([]byte, error) {
	const trusted = 8 << 20
	scratch = buffer.Resize(scratch, min(n, trusted))[:0]
	for len(scratch) < n {
		if len(scratch) == cap(scratch) {
			scratch = slices.Grow(scratch, min(n-len(scratch), len(scratch)))
		}
		got, err := r.Read(scratch[len(scratch):min(n, cap(scratch))])
		scratch = scratch[:len(scratch)+got]
		if err == io.EOF { // not a wrapped one, which is the reader's own account of a fault
			break
		}
		if err != nil {
			return scratch, err
		}
	}
	return scratch, nil
}
