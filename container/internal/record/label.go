package record

import (
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// After its header a file is a run of records: a label, a head and a body.
// Label and head have a checksum each, and a body's are in its head. A label
// starts with a marker and says where its record belongs, so that records can
// be found and placed again after damage.
const marker = "\xB7R"

// A Kind says what a record holds.
type Kind byte

// The kinds of record.
const (
	KindExtra Kind = 'X' // bytes of the source that are no samples
	KindFrame Kind = 'F' // the shape and the note of a frame, whose bands follow
	KindBand  Kind = 'B' // some whole rows of that frame
	KindCut   Kind = 'C' // the last band of a frame that ends early
	KindIndex Kind = 'I' // the list of all other records
)

// These are limits on sizes, in bytes.
const (
	MinLabel = len(marker) + 1 + 4 + checksum.Size
	MaxLabel = len(marker) + 1 + 4*binary.MaxVarintLen64 + checksum.Size
	maxHead  = 1 << 30
	MaxBody  = 4 * band.MaxBytes
)

// HoldsSamples reports whether k is a band, whole or cut.
func (k Kind) HoldsSamples() bool { return k == KindBand || k == KindCut }

// MaxBody returns the most bytes that the body of such a record may have.
func (k Kind) MaxBody() int {
	switch {
	case k.HoldsSamples():
		return MaxBody
	case k == KindFrame:
		return maxNoteBody
	}
	return 0
}

func (k Kind) isKnown() bool {
	return k == KindExtra || k == KindFrame || k == KindIndex || k.HoldsSamples()
}

// A Label starts a record, and says what it is and where it belongs.
type Label struct {
	Kind Kind
	// Frame is the number of the record's frame. For an extra and for the index, it is
	// the number of the frame that would come next.
	Frame uint64
	// ordinal is a band's number in its frame. For any other record, it is the count
	// of extra records between the last frame and this record.
	Ordinal            uint64
	HeadSize, BodySize int
}

func (l Label) append(dst []byte) []byte {
	start := len(dst)
	dst = append(append(dst, marker...), byte(l.Kind))
	for _, v := range [...]uint64{l.Frame, l.Ordinal, uint64(l.HeadSize), uint64(l.BodySize)} {
		dst = binary.AppendUvarint(dst, v)
	}
	return checksum.Append(dst, dst[start:])
}

// Size returns the bytes that l takes in a file.
func (l Label) Size() int { return len(l.append(make([]byte, 0, MaxLabel))) }

// Append appends the label and head of a record. The caller adds the body.
func Append(dst []byte, l Label, head []byte) []byte {
	l.HeadSize = len(head)
	dst = l.append(dst)
	dst = append(dst, head...)
	return checksum.Append(dst, head)
}

// These are the errors for a record whose checksums fail.
var (
	errLabel = frame.Damaged("a record's label fails its checksum")
	ErrHead  = frame.Damaged("a record's head fails its checksum")
)

// ParseLabel returns the label that b starts with, and its size.
func ParseLabel(b []byte) (Label, int, error) {
	if len(b) < MinLabel {
		return Label{}, 0, ErrCut
	}
	f := fields.Reader{Rest: b[len(marker)+1:]}
	l := Label{Kind: Kind(b[len(marker)]), Frame: f.Uint64(), Ordinal: f.Uint64()}
	headSize := f.Uint64()
	bodySize := f.Uint64()
	size := len(b) - len(f.Rest)
	switch {
	case len(f.Rest) < checksum.Size && len(b) < MaxLabel:
		return l, 0, ErrCut
	case f.Bad || string(b[:len(marker)]) != marker || !checksum.Matches(f.Rest, b[:size]):
		return l, 0, errLabel
	case !l.Kind.isKnown():
		return l, 0, frame.Unsupported("record kind %q", byte(l.Kind))
	case headSize > maxHead || bodySize > uint64(l.Kind.MaxBody()):
		return l, 0, frame.Damaged("a record claims %d and %d bytes", headSize, bodySize)
	}
	l.HeadSize = int(headSize)
	l.BodySize = int(bodySize)
	return l, size + checksum.Size, nil
}

// CheckHead checks a head that ends with its checksum, and returns it without.
func CheckHead(b []byte) ([]byte, error) {
	head := b[:len(b)-checksum.Size]
	if !checksum.Matches(b[len(head):], head) {
		return nil, ErrHead
	}
	return head, nil
}

// Read reads the label and head of the record from start to end.
func Read(from io.ReaderAt, start, end int64, scratch *[]byte) (l Label, head []byte, body band.Body, err error) {
	label, err := bytesAt(from, start, int(min(int64(MaxLabel), end-start)), scratch)
	if err != nil {
		return l, nil, body, err
	}
	l, size, err := ParseLabel(label)
	if err != nil {
		return l, nil, body, err
	}
	f := Found{Label: l, Start: start, HeadAt: start + int64(size)}
	if f.End() != end {
		return l, nil, body, ErrIndex
	}
	head, err = bytesAt(from, f.HeadAt, l.HeadSize+checksum.Size, scratch)
	if err != nil {
		return l, nil, body, err
	}
	head, err = CheckHead(head)
	return l, head, band.Body{From: from, Offset: f.BodyAt(), Size: l.BodySize}, err
}
