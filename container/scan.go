package container

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// found is a record with a sound label. It may run past the end of the file.
type found struct {
	label
	start, headAt int64
}

func (f found) bodyAt() int64 { return f.headAt + int64(f.headSize) + checksum.Size }
func (f found) end() int64    { return f.bodyAt() + int64(f.bodySize) }

// scanner finds records without trusting anything between them.
type scanner struct {
	from     io.ReaderAt
	size     int64
	window   []byte
	windowAt int64
}

// find returns the first record that starts at or after offset.
func (s *scanner) find(offset int64) (f found, ok bool, err error) {
	// A sound file has one right there, so read little at first.
	for span := int64(maxLabel); offset < s.size; span = 64 << 10 {
		if end := s.windowAt + int64(len(s.window)); offset < s.windowAt || end < min(offset+int64(maxLabel), s.size) {
			s.window, s.windowAt = buffer.Resize(s.window, int(min(span, s.size-offset))), offset
			if err := readAt(s.from, s.window, offset); err != nil {
				return f, false, err
			}
		}
		b := s.window[offset-s.windowAt:]
		l, size, err := parseLabel(b[:min(len(b), maxLabel)])
		if err == nil {
			return found{l, offset, offset + int64(size)}, true, nil
		}
		if skip := bytes.IndexByte(b[1:], marker[0]); skip >= 0 {
			offset += int64(1 + skip)
		} else {
			offset += int64(len(b))
		}
	}
	return f, false, nil
}

// head reads and checks a record's head.
func (s *scanner) head(f found, scratch *[]byte) ([]byte, error) {
	if f.bodyAt() > s.size {
		return nil, errCut
	}
	*scratch = buffer.Resize(*scratch, f.headSize+checksum.Size)
	if err := readAt(s.from, *scratch, f.headAt); err != nil {
		return nil, err
	}
	return checkHead(*scratch)
}

func (s *scanner) body(f found) band.Body {
	return band.Body{From: s.from, Offset: f.bodyAt(), Size: f.bodySize}
}

// inFile reports whether err is about the file's content, not about reading it.
func inFile(err error) bool {
	return errors.Is(err, frame.ErrDamaged) || errors.Is(err, frame.ErrUnsupported) || errors.Is(err, frame.ErrTooLarge)
}
