package record

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// From version 3 a file may have attributes, which are one JSON object. They follow the
// header as their size, their text and a checksum of both, and the index has a copy.

// attributesTextAt is where the text starts, after its size.
const attributesTextAt = 4

// AttributesSize returns the bytes that h's attributes take after the header.
func (h Header) AttributesSize() int64 {
	if h.Attributes == "" {
		return 0
	}
	return int64(attributesTextAt + len(h.Attributes) + checksum.Size)
}

func checkAttributes(text []byte) error { return frame.Note{Data: text, JSON: true}.Check() }

// appendAttributes appends what follows the header of a file, if it has attributes.
func appendAttributes(dst []byte, text string) ([]byte, error) {
	if text == "" {
		return dst, nil
	}
	if err := checkAttributes([]byte(text)); err != nil {
		return dst, fmt.Errorf("the file's attributes: %w", err)
	}
	start := len(dst)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(text)))
	dst = append(dst, text...)
	return checksum.Append(dst, dst[start:]), nil
}

// readAttributes reads what appendAttributes wrote.
func readAttributes(in *Input) (string, error) {
	b, err := in.Peek(attributesTextAt)
	if err != nil {
		return "", err
	}
	if len(b) < attributesTextAt {
		return "", ErrCut
	}
	size := binary.LittleEndian.Uint32(b)
	if size > frame.MaxNote {
		return "", frame.Damaged("the file's attributes claim %d bytes", size)
	}
	end := attributesTextAt + int(size)
	if b, err = in.Take(end+checksum.Size, new([]byte)); err != nil {
		return "", err
	}
	if !checksum.Matches(b[end:], b[:end]) {
		return "", frame.Damaged("the file's attributes fail their checksum")
	}
	text := b[attributesTextAt:end]
	if err := checkAttributes(text); err != nil {
		return "", frame.Damaged("the file's attributes are %v", err)
	}
	return string(text), nil
}

// attributes returns the attributes that start at offset, and whether they had a flipped bit.
func (s *Scanner) attributes(offset int64) (text string, mended bool, err error) {
	in := StreamOf(io.NewSectionReader(s.From, offset, s.Size-offset), 16)
	text, damage := readAttributes(&in)
	if !fault.InFile(damage) {
		return text, false, damage
	}
	b, err := s.BytesAt(offset, int(min(MostToMend, s.Size-offset)), new([]byte))
	if err != nil {
		return "", false, err
	}
	if !mendAttributes(b) {
		return "", false, damage
	}
	text, err = readAttributes(&Input{Memory: b})
	return text, true, err
}

// mendAttributes mends the attributes that b starts with.
func mendAttributes(b []byte) bool {
	if len(b) < attributesTextAt {
		return false
	}
	end := func() int64 { return attributesTextAt + int64(binary.LittleEndian.Uint32(b)) }
	fits := func() bool { return end()+checksum.Size <= int64(len(b)) }
	if fits() && mendSummed(b[:end()+checksum.Size]) {
		return true
	}
	// A flip in the size moves the checksum, so it has to be searched for.
	return flipOne(b[:attributesTextAt], func() bool { return fits() && checksum.Matches(b[end():], b[:end()]) })
}
