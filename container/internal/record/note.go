package record

import (
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// From version 3 a frame record may have a body, which holds the frame's note: one of
// these kinds, the note's bytes, and a checksum of both. The head stays the same from
// frame to frame, and damage to a note spoils no samples.
const (
	noteOfBytes = iota
	noteOfJSON
)

// maxNoteBody is the size of the body that holds the longest note.
const maxNoteBody = 1 + frame.MaxNote + checksum.Size

var errNote = frame.Damaged("its note fails its checksum")

// AppendNote appends the body that holds a note, or nothing if there is no note.
func AppendNote(dst []byte, n frame.Note) []byte {
	if len(n.Data) == 0 {
		return dst
	}
	start := len(dst)
	dst = append(dst, bit(n.JSON, noteOfJSON))
	dst = append(dst, n.Data...)
	return checksum.Append(dst, dst[start:])
}

// ParseNote checks the body of a frame record, and returns a note that refers to its bytes.
func ParseNote(body []byte) (frame.Note, error) {
	end := len(body) - checksum.Size
	switch {
	case len(body) == 0:
		return frame.Note{}, nil
	case end < 2:
		return frame.Note{}, frame.Damaged("its note is empty")
	case !checksum.Matches(body[end:], body[:end]):
		return frame.Note{}, errNote
	case body[0] > noteOfJSON:
		return frame.Note{}, frame.Unsupported("a note of kind %d", body[0])
	}
	n := frame.Note{Data: body[1:end:end], JSON: body[0] == noteOfJSON}
	if err := n.Check(); err != nil {
		return frame.Note{}, frame.Damaged("its note is %v", err)
	}
	return n, nil
}

// CheckNote checks the body of a frame record in a file that has the header h.
func (h VersionedHeader) CheckNote(body []byte) error {
	if len(body) > 0 && h.Version < 3 {
		return frame.Damaged("it has a note, which format version %d does not allow", h.Version)
	}
	_, err := ParseNote(body)
	return err
}

// Note returns the body of a frame record, checked, and whether it had a flipped bit.
func (s *Scanner) Note(f Found, h VersionedHeader, scratch *[]byte) (body []byte, mended bool, err error) {
	if f.BodySize == 0 {
		return nil, false, nil
	}
	body, err = s.BytesAt(f.BodyAt(), f.BodySize, scratch)
	if err != nil {
		return nil, false, err
	}
	err = h.CheckNote(body)
	if err == errNote && len(body) <= MostToMend && mendSummed(body) {
		return body, true, h.CheckNote(body)
	}
	return body, false, err
}
