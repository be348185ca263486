package record

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Found is a record whose label is known. It may run past the end of the file.
type Found struct {
	Label
	Start, HeadAt int64
	Mended        bool   // a bit of its label or of its head is flipped
	HeadCopy      []byte // the index's copy of its head, if that is to be used
}

// WasRepaired reports whether the record's label or head is damaged in the file.
func (f Found) WasRepaired() bool { return f.Mended || f.HeadCopy != nil }

// BodyAt returns the offset of the record's body.
func (f Found) BodyAt() int64 { return f.HeadAt + int64(f.HeadSize) + checksum.Size }

// End returns the offset at which the next record should start.
func (f Found) End() int64 { return f.BodyAt() + int64(f.BodySize) }

// Scanner finds and reads records without trusting anything between them. It
// reads through a window, so that small records do not cost a read each.
type Scanner struct {
	From     io.ReaderAt
	Size     int64
	window   []byte
	windowAt int64
}

const windowBytes = 8 << 10

// view returns the bytes from offset to the end of the window: at least n,
// which is at most windowBytes, unless the file ends first.
func (s *Scanner) view(offset int64, n int) ([]byte, error) {
	if offset >= s.Size {
		return nil, nil
	}
	if offset < s.windowAt || s.windowAt+int64(len(s.window)) < min(offset+int64(n), s.Size) {
		s.window = buffer.Resize(s.window, int(min(windowBytes, s.Size-offset)))
		s.windowAt = offset
		if err := ReadAt(s.From, s.window, offset); err != nil {
			s.window = nil
			return nil, err
		}
	}
	return s.window[offset-s.windowAt:], nil
}

// bytesAt returns the n bytes at offset, in scratch.
func (s *Scanner) BytesAt(offset int64, n int, scratch *[]byte) ([]byte, error) {
	if offset+int64(n) > s.Size {
		return nil, ErrCut
	}
	*scratch = buffer.Resize(*scratch, n)
	if n > windowBytes/2 {
		return *scratch, ReadAt(s.From, *scratch, offset)
	}
	b, err := s.view(offset, n)
	copy(*scratch, b)
	return *scratch, err
}

// At returns the record that starts at offset, if its label is sound or has one
// flipped bit.
func (s *Scanner) At(offset int64) (f Found, ok bool, err error) {
	b, err := s.view(offset, MaxLabel)
	if err != nil {
		return f, false, err
	}
	b = b[:min(len(b), MaxLabel)]
	l, size, err := ParseLabel(b)
	mended := err != nil
	if mended {
		b = slices.Clone(b)
		if !mendLabel(b) {
			return f, false, nil
		}
		l, size, _ = ParseLabel(b)
	}
	return Found{Label: l, Start: offset, HeadAt: offset + int64(size), Mended: mended}, true, nil
}

// Search returns the first record with a sound label at or after offset.
func (s *Scanner) Search(offset int64) (f Found, ok bool, err error) {
	for offset < s.Size {
		b, err := s.view(offset, MaxLabel)
		if err != nil {
			return f, false, err
		}
		if l, size, err := ParseLabel(b[:min(len(b), MaxLabel)]); err == nil {
			return Found{Label: l, Start: offset, HeadAt: offset + int64(size)}, true, nil
		}
		if skip := bytes.IndexByte(b[1:], marker[0]); skip >= 0 {
			offset += int64(1 + skip)
		} else {
			offset += int64(len(b))
		}
	}
	return f, false, nil
}

// Head returns a record's head, checked. If it mends a flipped bit, it says so in f.
func (s *Scanner) Head(f *Found, scratch *[]byte) ([]byte, error) {
	if f.HeadCopy != nil {
		return f.HeadCopy, nil
	}
	b, err := s.BytesAt(f.HeadAt, f.HeadSize+checksum.Size, scratch)
	if err != nil {
		return nil, err
	}
	head, err := CheckHead(b)
	if err != nil && mendHead(f.Kind, b) {
		f.Mended = true
		return CheckHead(b)
	}
	return head, err
}

// Body returns a record's body: in scratch if it is small, and otherwise as its
// place in the file.
func (s *Scanner) Body(f Found, scratch *[]byte) (body band.Body, err error) {
	if f.BodySize > windowBytes/2 || f.End() > s.Size {
		return band.Body{From: s.From, Offset: f.BodyAt(), Size: f.BodySize}, nil
	}
	body.Size = f.BodySize
	body.Bytes, err = s.BytesAt(f.BodyAt(), f.BodySize, scratch)
	return body, err
}

// Header returns the file's header and its size with the attributes, and whether either
// had a flipped bit.
func (s *Scanner) Header() (h VersionedHeader, size int64, mended bool, err error) {
	b, err := s.view(0, MaxHeader)
	if err != nil {
		return h, 0, false, err
	}
	b = slices.Clone(b[:min(len(b), MaxHeader)])
	in := Input{Memory: b}
	h, hasAttributes, err := parseHeader(&in)
	if err != nil && mendHeader(b) {
		in = Input{Memory: b}
		mended = true
		h, hasAttributes, err = parseHeader(&in)
	}
	if !hasAttributes {
		return h, in.Offset, mended, err
	}
	var attributesMended bool
	h.Attributes, attributesMended, err = s.attributes(in.Offset)
	return h, in.Offset + h.AttributesSize(), mended || attributesMended, err
}

// IndexRecord returns the record that the tail points to, if that is an index.
func (s *Scanner) IndexRecord() (f Found, ok bool, err error) {
	indexAt, _, err := ReadTail(s.From, s.Size, true)
	if indexAt < 0 {
		return f, false, err
	}
	f, ok, err = s.At(indexAt)
	return f, ok && f.Kind == KindIndex && f.End() == s.Size-TailSize, err
}
