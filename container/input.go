package container

import (
	"bufio"
	"errors"
	"io"
	"slices"
)

// input is a file that is read from front to back: from a stream, or without
// copying from memory.
type input struct {
	stream *bufio.Reader // nil if the file is in memory
	memory []byte
	offset int64
	small  []byte // a buffer for take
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

// take returns the next n bytes, in buffer if they must be copied. The buffer
// grows only as bytes arrive, so a false n costs no memory.
func (in *input) take(n int, buffer *[]byte) ([]byte, error) {
	in.offset += int64(n)
	if in.stream == nil {
		if n > len(in.memory) {
			return nil, errCut
		}
		b := in.memory[:n:n]
		in.memory = in.memory[n:]
		return b, nil
	}
	b, err := readUpTo(in.stream, *buffer, n)
	if *buffer = b; err == nil && len(b) < n {
		err = errCut
	}
	return b, err
}

// readUpTo reads n bytes into buffer, or fewer at the end of r.
func readUpTo(r io.Reader, buffer []byte, n int) ([]byte, error) {
	const trusted = 8 << 20
	buffer = buffer[:0]
	for len(buffer) < n {
		if len(buffer) == cap(buffer) || len(buffer) == 0 {
			buffer = slices.Grow(buffer, min(n-len(buffer), max(trusted, len(buffer))))
		}
		got, err := r.Read(buffer[len(buffer):min(n, cap(buffer))])
		buffer = buffer[:len(buffer)+got]
		if err == io.EOF { // not a wrapped one, which is the reader's own account of a fault
			break
		}
		if err != nil {
			return buffer, err
		}
	}
	return buffer, nil
}
