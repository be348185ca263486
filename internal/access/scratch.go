package access

import (
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
)

// ScratchMemory is the most that a Scratch holds in memory, unless told otherwise.
const ScratchMemory = 6 << 20

// Scratch collects bytes for reading back: in memory while they are few, then
// in a temporary file. The zero value is empty and ready.
type Scratch struct {
	Memory int // if not 0, takes the place of ScratchMemory

	file    *os.File
	named   bool   // file must be removed once it is closed
	spilled int64  // bytes in file
	tail    []byte // the bytes after those
}

// Spool returns a Scratch of all that is left of r.
func Spool(r io.Reader) (*Scratch, error) {
	s := new(Scratch)
	if _, err := io.CopyBuffer(s, r, make([]byte, 256<<10)); err != nil {
		s.Close()
		return nil, fmt.Errorf("keeping the input for random access: %w", err)
	}
	return s, nil
}

func (s *Scratch) memory() int {
	switch {
	case runtime.GOOS == "js": // a browser has no temporary files
		return math.MaxInt
	case s.Memory != 0:
		return s.Memory
	}
	return ScratchMemory
}

// Len returns the number of bytes held.
func (s *Scratch) Len() int64 { return s.spilled + int64(len(s.tail)) }

// Write appends p.
func (s *Scratch) Write(p []byte) (int, error) {
	if len(p) > s.memory()-len(s.tail) {
		if err := s.spill(s.tail); err != nil {
			return 0, err
		}
		s.tail = s.tail[:0]
	}
	// Once the file is in use, a large write gains nothing by passing through memory.
	direct := s.spilled > 0 && len(s.tail) == 0 && len(p) >= 64<<10
	if len(p) > s.memory() || direct {
		if err := s.spill(p); err != nil {
			return 0, err
		}
		return len(p), nil
	}
	if need := len(s.tail) + len(p); need > cap(s.tail) {
		s.tail = append(make([]byte, 0, min(max(need, 4*cap(s.tail)), s.memory())), s.tail...)
	}
	s.tail = append(s.tail, p...)
	return len(p), nil
}

func (s *Scratch) spill(p []byte) error {
	if s.file == nil {
		f, named, err := createTemp()
		if err != nil {
			return fmt.Errorf("making a temporary file: %w", err)
		}
		s.file = f
		s.named = named
	}
	if _, err := s.file.WriteAt(p, s.spilled); err != nil {
		return fmt.Errorf("writing a temporary file: %w", err)
	}
	s.spilled += int64(len(p))
	return nil
}

// WriteAt implements io.WriterAt, and moves all of s to its temporary file. A gap
// that it leaves reads as zeros, unless s has been Reset.
func (s *Scratch) WriteAt(p []byte, off int64) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	if err := s.spill(s.tail); err != nil {
		return 0, err
	}
	s.tail = s.tail[:0]
	if _, err := s.file.WriteAt(p, off); err != nil {
		return 0, fmt.Errorf("writing a temporary file: %w", err)
	}
	s.spilled = max(s.spilled, off+int64(len(p)))
	return len(p), nil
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

// Reset empties s. Its storage is reused.
func (s *Scratch) Reset() {
	s.spilled = 0
	s.tail = s.tail[:0]
}

// Close empties s, which may be nil, and frees its storage.
func (s *Scratch) Close() {
	if s == nil {
		return
	}
	if s.file != nil {
		s.file.Close()
	}
	if s.named {
		os.Remove(s.file.Name())
	}
	*s = Scratch{Memory: s.Memory}
}
