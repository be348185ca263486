package container

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/internal/buffer"
)

// found is a record whose label is known. It may run past the end of the file.
type found struct {
	label
	start, headAt int64
	mended        bool   // a bit of its label or of its head is flipped
	copy          []byte // the index's copy of its head, if that is to be used
}

func (f found) wasRepaired() bool { return f.mended || f.copy != nil }

func (f found) bodyAt() int64 { return f.headAt + int64(f.headSize) + checksum.Size }
func (f found) end() int64    { return f.bodyAt() + int64(f.bodySize) }

// scanner finds and reads records without trusting anything between them. It
// reads through a window, so that small records do not cost a read each.
type scanner struct {
	from     io.ReaderAt
	size     int64
	window   []byte
	windowAt int64
}

const windowBytes = 8 << 10

// view returns the bytes from offset to the end of the window: at least n,
// which is at most windowBytes, unless the file ends first.
func (s *scanner) view(offset int64, n int) ([]byte, error) {
	if offset >= s.size {
		return nil, nil
	}
	if offset < s.windowAt || s.windowAt+int64(len(s.window)) < min(offset+int64(n), s.size) {
		s.window, s.windowAt = buffer.Resize(s.window, int(min(windowBytes, s.size-offset))), offset
		if err := readAt(s.from, s.window, offset); err != nil {
			s.window = nil
			return nil, err
		}
	}
	return s.window[offset-s.windowAt:], nil
}

// read returns the n bytes at offset, in scratch.
func (s *scanner) read(offset int64, n int, scratch *[]byte) ([]byte, error) {
	if offset+int64(n) > s.size {
		return nil, errCut
	}
	if *scratch = buffer.Resize(*scratch, n); n > windowBytes/2 {
		return *scratch, readAt(s.from, *scratch, offset)
	}
	b, err := s.view(offset, n)
	copy(*scratch, b)
	return *scratch, err
}

// at returns the record that starts at offset, if its label is sound or has one
// flipped bit.
func (s *scanner) at(offset int64) (f found, ok bool, err error) {
	b, err := s.view(offset, maxLabel)
	if err != nil {
		return f, false, err
	}
	b = b[:min(len(b), maxLabel)]
	l, size, err := parseLabel(b)
	mended := err != nil
	if mended {
		if b = slices.Clone(b); !mendLabel(b) {
			return f, false, nil
		}
		l, size, _ = parseLabel(b)
	}
	return found{label: l, start: offset, headAt: offset + int64(size), mended: mended}, true, nil
}

// search returns the first record with a sound label at or after offset.
func (s *scanner) search(offset int64) (f found, ok bool, err error) {
	for offset < s.size {
		b, err := s.view(offset, maxLabel)
		if err != nil {
			return f, false, err
		}
		if l, size, err := parseLabel(b[:min(len(b), maxLabel)]); err == nil {
			return found{label: l, start: offset, headAt: offset + int64(size)}, true, nil
		}
		if skip := bytes.IndexByte(b[1:], marker[0]); skip >= 0 {
			offset += int64(1 + skip)
		} else {
			offset += int64(len(b))
		}
	}
	return f, false, nil
}

// head returns a record's head, checked. If it mends a flipped bit, it says so in f.
func (s *scanner) head(f *found, scratch *[]byte) ([]byte, error) {
	if f.copy != nil {
		return f.copy, nil
	}
	b, err := s.read(f.headAt, f.headSize+checksum.Size, scratch)
	if err != nil {
		return nil, err
	}
	head, err := checkHead(b)
	if err != nil && mendHead(f.kind, b) {
		f.mended = true
		return checkHead(b)
	}
	return head, err
}

// body returns a record's body: in scratch if it is small, and otherwise as its
// place in the file.
func (s *scanner) body(f found, scratch *[]byte) (body band.Body, err error) {
	if f.bodySize > windowBytes/2 || f.end() > s.size {
		return band.Body{From: s.from, Offset: f.bodyAt(), Size: f.bodySize}, nil
	}
	body.Size = f.bodySize
	body.Bytes, err = s.read(f.bodyAt(), f.bodySize, scratch)
	return body, err
}

// header returns the file's header and its size, and whether it had a flipped bit.
func (s *scanner) header() (h header, size int64, mended bool, err error) {
	b, err := s.view(0, maxHeader)
	if err != nil {
		return h, 0, false, err
	}
	b = slices.Clone(b[:min(len(b), maxHeader)])
	in := input{memory: b}
	if h, err = parseHeader(&in); err != nil && mendHeader(b) {
		in, mended = input{memory: b}, true
		h, err = parseHeader(&in)
	}
	return h, in.offset, mended, err
}

// tail returns where the tail says that the index starts, or -1, and whether it
// had a flipped bit.
func (s *scanner) tail() (indexAt int64, mended bool, err error) {
	if s.size < tailSize {
		return -1, false, nil
	}
	b, err := s.read(s.size-tailSize, tailSize, new([]byte))
	if err != nil {
		return -1, false, err
	}
	mended = mendSummed(b)
	if at := parseTail(b); at < s.size-tailSize {
		return at, mended, nil
	}
	return -1, false, nil
}

// indexRecord returns the record that the tail points to, if that is an index.
func (s *scanner) indexRecord() (f found, ok bool, err error) {
	indexAt, _, err := s.tail()
	if indexAt < 0 {
		return f, false, err
	}
	f, ok, err = s.at(indexAt)
	return f, ok && f.kind == kindIndex && f.end() == s.size-tailSize, err
}
