package record

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// indexKinds holds the kinds of record by the low two bits of their entries.
const indexKinds = string(KindExtra) + string(KindFrame) + string(KindBand) + string(KindCut)

// appendEntry appends the entry for a record of size bytes.
func appendEntry(index []byte, k Kind, size int64) []byte {
	return binary.AppendUvarint(index, uint64(size)<<2|uint64(strings.IndexByte(indexKinds, byte(k))))
}

// ReadEntry reads what appendEntry wrote.
func ReadEntry(f *fields.Reader) (k Kind, size int64) {
	v := f.Uint64()
	return Kind(indexKinds[v&3]), int64(v >> 2)
}

// Index is the head of the last record. It holds the trailer, copies of what the
// file must not lose, and an entry for every other record.
type Index struct {
	Trailer
	// Header is what the index repeats of the file's header. That is all but the name,
	// and in version 1 not the flags either.
	Header VersionedHeader
	// Descriptions and Early are lists of copies of heads: see ledger.go. They exist from
	// version 2 on.
	Descriptions []byte // the heads of frame records
	Early        []byte // the heads of records at the start of the file
	ExtraSizes   []byte // the runs of the extras' sizes, from version 3 on: see sizes.go
	Entries      []byte // the kind and size of each record
}

// Append appends x as the head of a record.
func (x Index) Append(dst []byte) []byte {
	dst = append(dst, x.Header.Source, (x.Header.Version-1)<<1|bit(x.Exact, 1))
	dst = binary.AppendUvarint(dst, uint64(x.SourceBytes))
	if x.Header.Version >= 2 {
		dst = append(dst, x.Header.flags())
		dst = fields.AppendSized(dst, x.Descriptions)
		dst = fields.AppendSized(dst, x.Early)
	}
	if x.Header.Version >= 3 {
		dst = fields.AppendSized(dst, x.ExtraSizes)
	}
	if x.Header.Attributes != "" {
		dst = fields.AppendSized(dst, []byte(x.Header.Attributes))
	}
	return append(dst, x.Entries...)
}

// ErrIndex is the error for an index that is malformed, or that contradicts the records.
var ErrIndex = frame.Damaged("the index does not match the file")

// ParseIndex returns an index that refers to the bytes of head.
func ParseIndex(head []byte) (x Index, err error) {
	f := fields.Reader{Rest: head}
	x.Header.Source = f.Byte()
	versionAndExact := f.Byte()
	size := f.Uint64()
	x.Header.Version = versionAndExact>>1 + 1
	x.Exact = versionAndExact&1 != 0
	x.SourceBytes = int64(size)
	if x.Header.Version > Version {
		return Index{}, laterVersion(x.Header.Version)
	}
	var flags byte
	if x.Header.Version >= 2 {
		flags = f.Byte()
		if allKnown := x.Header.setFlags(flags); !allKnown {
			f.Fail()
		}
		x.Descriptions = f.Sized()
		x.Early = f.Sized()
	}
	if x.Header.Version >= 3 {
		x.ExtraSizes = f.Sized()
	}
	if flags&attributesFlag != 0 {
		text := f.Sized()
		if checkAttributes(text) != nil {
			return Index{}, ErrIndex
		}
		x.Header.Attributes = string(text)
	}
	x.Entries = f.Rest
	if f.Bad || size > math.MaxInt64 {
		return Index{}, ErrIndex
	}
	return x, nil
}

// Repeats reports whether x says of the header what h does.
func (x Index) Repeats(h VersionedHeader) bool {
	sameFlags := h.Version == 1 || x.Header.flags() == h.flags()
	return x.Header.Source == h.Source && x.Header.Version == h.Version && sameFlags && x.Header.Attributes == h.Attributes
}

// Records returns the number of entries.
func (x Index) Records() int {
	count := 0
	for _, b := range x.Entries {
		count += int(^b >> 7) // Only the last byte of a varint has its top bit clear.
	}
	return count
}

// HasOneShape reports whether x shows that all frames have the same shape.
func (x Index) HasOneShape() bool {
	f := fields.Reader{Rest: x.Descriptions}
	ReadCopy(&f)
	return f.Done()
}
