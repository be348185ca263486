package container

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// After its header a file is a run of records: a label, a head and a body.
// Label and head have a checksum each, and a body's are in its head. A label
// starts with a marker and says where its record belongs, so that records can
// be found and placed again after damage.
const marker = "\xB7R"

type kind byte

const (
	kindExtra kind = 'X'
	kindFrame kind = 'F'
	kindBand  kind = 'B'
	kindCut   kind = 'C' // the last band of a frame that ends early
	kindIndex kind = 'I'
)

const (
	minLabel = len(marker) + 1 + 4 + checksum.Size
	maxLabel = len(marker) + 1 + 4*binary.MaxVarintLen64 + checksum.Size
	maxHead  = 1 << 30
	maxBody  = 4 * band.MaxBytes
)

type label struct {
	kind kind
	// frame numbers the record's frame; for extra bytes and the index, the frame
	// that would come next. part numbers a band in its frame, and otherwise
	// counts the extra records since the last frame.
	frame, part        uint64
	headSize, bodySize int
}

func (l label) append(dst []byte) []byte {
	start := len(dst)
	dst = append(append(dst, marker...), byte(l.kind))
	for _, v := range [...]uint64{l.frame, l.part, uint64(l.headSize), uint64(l.bodySize)} {
		dst = binary.AppendUvarint(dst, v)
	}
	return checksum.Append(dst, dst[start:])
}

func (l label) size() int { return len(l.append(make([]byte, 0, maxLabel))) }

// appendRecord appends a record up to its body.
func appendRecord(dst []byte, l label, head []byte) []byte {
	l.headSize = len(head)
	return checksum.Append(append(l.append(dst), head...), head)
}

var (
	errLabel = frame.Damaged("a record's label fails its checksum")
	errHead  = frame.Damaged("a record's head fails its checksum")
)

// parseLabel returns the label that b starts with, and its size.
func parseLabel(b []byte) (label, int, error) {
	if len(b) < minLabel {
		return label{}, 0, errCut
	}
	f := fields{rest: b[len(marker)+1:]}
	l := label{kind: kind(b[len(marker)]), frame: f.uvarint(), part: f.uvarint()}
	headSize, bodySize := f.uvarint(), f.uvarint()
	size := len(b) - len(f.rest)
	switch {
	case len(f.rest) < checksum.Size && len(b) < maxLabel:
		return l, 0, errCut
	case f.bad || string(b[:len(marker)]) != marker || !checksum.Matches(f.rest, b[:size]):
		return l, 0, errLabel
	case l.kind != kindExtra && l.kind != kindFrame && l.kind != kindBand && l.kind != kindCut && l.kind != kindIndex:
		return l, 0, frame.Unsupported("record kind %q", byte(l.kind))
	case headSize > maxHead || bodySize > maxBody || bodySize > 0 && l.kind != kindBand && l.kind != kindCut:
		return l, 0, frame.Damaged("a record claims %d and %d bytes", headSize, bodySize)
	}
	l.headSize, l.bodySize = int(headSize), int(bodySize)
	return l, size + checksum.Size, nil
}

// checkHead checks a head that ends with its checksum, and returns it without.
func checkHead(b []byte) ([]byte, error) {
	head := b[:len(b)-checksum.Size]
	if !checksum.Matches(b[len(head):], head) {
		return nil, errHead
	}
	return head, nil
}

// fields reads numbers off a head. Once one is missing, bad stays set.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) uvarint() uint64 {
	v, n := binary.Uvarint(f.rest)
	if n <= 0 {
		f.rest, f.bad = nil, true
		return 0
	}
	f.rest = f.rest[n:]
	return v
}

func (f *fields) u8() byte {
	if len(f.rest) == 0 {
		f.bad = true
		return 0
	}
	v := f.rest[0]
	f.rest = f.rest[1:]
	return v
}

func appendSized(dst, b []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}

// sized reads a size, and then so many bytes.
func (f *fields) sized() []byte {
	size := f.uvarint()
	if size > uint64(len(f.rest)) {
		f.rest, f.bad = nil, true
		return nil
	}
	b := f.rest[:size:size]
	f.rest = f.rest[size:]
	return b
}

// upTo reads a number that may not exceed limit.
func (f *fields) upTo(limit int) int {
	v := f.uvarint()
	if v > uint64(limit) {
		f.bad = true
		return 0
	}
	return int(v)
}
