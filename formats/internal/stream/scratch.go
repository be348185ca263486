// Package stream moves bytes for the source formats in bounded memory, the
// same way for files and pipes.
package stream

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg/internal/access"
)

// scratchMemory is the most that a Scratch holds in memory.
const scratchMemory = 6 << 20

// Scratch collects bytes for reading back: in memory while they are few, then
// in a temporary file. The zero value is empty and ready.
type Scratch struct {
	file    *access.Temp
	spilled int64  // bytes in file
	tail    []byte // the bytes after those
}

// Len returns the number of bytes held.
func (s *Scratch) Len() int64 { return s.spilled + int64(len(s.tail)) }

// Write appends p.
func (s *Scratch) Write(p []byte) (int, error) {
	if len(p) > scratchMemory-len(s.tail) {
		if err := s.spill(s.tail); err != nil {
			return 0, err
		}
		s.tail = s.tail[:0]
	}
	if len(p) > scratchMemory || s.spilled > 0 && len(s.tail) == 0 && len(p) >= 64<<10 {
		if err := s.spill(p); err != nil {
			return 0, err
		}
		return len(p), nil
	}
	if need := len(s.tail) + len(p); need > cap(s.tail) {
		s.tail = append(make([]byte, 0, min(max(need, 4*cap(s.tail)), scratchMemory)), s.tail...)
	}
	s.tail = append(s.tail, p...)
	return len(p), nil
}

func (s *Scratch) spill(p []byte) error {
	if s.file == nil {
		f, err := access.NewTemp()
		if err != nil {
			return fmt.Errorf("making a temporary file: %w", err)
		}
		s.file = f
	}
	if _, err := s.file.WriteAt(p, s.spilled); err != nil {
		return fmt.Errorf("writing a temporary file: %w", err)
	}
	s.spilled += int64(len(p))
	return nil
}

// ReadAt implements io.ReaderAt.
func (s *Scratch) ReadAt(p []byte, off int64) (int, error) {
	n := 0
	if off < s.spilled {
		n = int(min(int64(len(p)), s.spilled-off))
		if _, err := s.file.ReadAt(p[:n], off); err != nil {
			return 0, fmt.Errorf("reading a temporary file: %w", err)
		}
		off += int64(n)
	}
	if n < len(p) && off < s.Len() {
		n += copy(p[n:], s.tail[off-s.spilled:])
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// Reader returns a reader of the bytes now held.
func (s *Scratch) Reader() *io.SectionReader { return io.NewSectionReader(s, 0, s.Len()) }

// Reset empties s and keeps its storage.
func (s *Scratch) Reset() { s.spilled, s.tail = 0, s.tail[:0] }

// Close empties s and frees its storage.
func (s *Scratch) Close() {
	s.file.Release()
	*s = Scratch{}
}
