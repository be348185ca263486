// Package access gives random access to a stream. If the stream has none of its
// own, its bytes are copied to a Scratch.
package access

import (
	"io"
	"io/fs"
)

// Section returns the rest of r, or nil if r cannot be read at random. It leaves
// r's position as it was, unless it fails.
func Section(r io.Reader) (*io.SectionReader, error) {
	f, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok || !Regular(f) {
		return nil, nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, nil
	}
	end, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, nil
	}
	if _, err := f.Seek(start, io.SeekStart); err != nil {
		return nil, err
	}
	if end <= start { // virtual files report no length
		return nil, nil
	}
	return io.NewSectionReader(f, start, end-start), nil
}

// Regular reports whether s is a regular file, or no file at all. It rules out
// devices, and pipes on Windows, whose Seek does not fail.
func Regular(s io.Seeker) bool {
	f, ok := s.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return true
	}
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}
