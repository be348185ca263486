package access

import (
	"fmt"
	"io"
	"os"
)

// Temp is a temporary file. It loses its name at once where the system allows,
// so that a kill leaves nothing, and otherwise on Release.
type Temp struct {
	*os.File
	named bool
}

// NewTemp returns an empty Temp.
func NewTemp() (*Temp, error) {
	f, err := os.CreateTemp("", "rmimg-*")
	if err != nil {
		return nil, err
	}
	return &Temp{f, os.Remove(f.Name()) != nil}, nil
}

// Release closes and removes t, which may be nil or already released.
func (t *Temp) Release() {
	if t == nil {
		return
	}
	if t.Close(); t.named {
		t.named = os.Remove(t.Name()) != nil
	}
}

// Spool copies r to a Temp, and returns that and what it holds.
func Spool(r io.Reader) (*Temp, *io.SectionReader, error) {
	t, err := NewTemp()
	var size int64
	if err == nil {
		size, err = io.Copy(t.File, r)
	}
	if err != nil {
		t.Release()
		return nil, nil, fmt.Errorf("keeping the input for random access: %w", err)
	}
	return t, io.NewSectionReader(t.File, 0, size), nil
}
