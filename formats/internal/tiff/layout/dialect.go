package layout

import (
	"encoding/binary"
	"math/bits"
)

// Dialect is how a file writes its numbers.
type Dialect struct {
	BigEndianFile bool
	BigTIFF       bool
}

// Word returns the bytes in an offset, in an entry's count and in its value field.
func (d Dialect) Word() int {
	if d.BigTIFF {
		return 8
	}
	return 4
}

// WordType returns the field type whose values take a word.
func (d Dialect) WordType() uint16 {
	if d.BigTIFF {
		return TypeLong8
	}
	return TypeLong
}

// CountSize returns the bytes in the count that starts a directory.
func (d Dialect) CountSize() int {
	if d.BigTIFF {
		return 8
	}
	return 2
}

// HeaderSize returns the bytes in the header that starts the file.
func (d Dialect) HeaderSize() int { return 2 * d.Word() }

// EntrySize returns the bytes in an entry of a directory.
func (d Dialect) EntrySize() int { return 4 + 2*d.Word() }

// Uint reads all of p, which has 1, 2, 4 or 8 bytes, as a number.
func (d Dialect) Uint(p []byte) (v uint64) {
	switch len(p) {
	case 1:
		return uint64(p[0])
	case 2:
		v = uint64(binary.LittleEndian.Uint16(p))
	case 4:
		v = uint64(binary.LittleEndian.Uint32(p))
	default:
		v = binary.LittleEndian.Uint64(p)
	}
	return d.Swap(v, len(p))
}

// Put fills p, which has 1, 2, 4 or 8 bytes, with the low bytes of v.
func (d Dialect) Put(p []byte, v uint64) {
	v = d.Swap(v, len(p))
	switch len(p) {
	case 1:
		p[0] = byte(v)
	case 2:
		binary.LittleEndian.PutUint16(p, uint16(v))
	case 4:
		binary.LittleEndian.PutUint32(p, uint32(v))
	default:
		binary.LittleEndian.PutUint64(p, v)
	}
}

// Swap converts a number of size bytes between little-endian and the file's byte order.
func (d Dialect) Swap(v uint64, size int) uint64 {
	if d.BigEndianFile {
		return bits.ReverseBytes64(v) >> ((64 - 8*size) & 63)
	}
	return v
}

// Append appends the low size bytes of v.
func (d Dialect) Append(p []byte, size int, v uint64) []byte {
	p = append(p, make([]byte, size)...)
	d.Put(p[len(p)-size:], v)
	return p
}

// AppendEntry appends an entry whose values, if they do not fit in it, are at
// offset at.
func (d Dialect) AppendEntry(p []byte, tag, typ uint16, values []byte, at int64) []byte {
	p = d.Append(d.Append(p, 2, uint64(tag)), 2, uint64(typ))
	p = d.Append(p, d.Word(), uint64(len(values)/TypeSize(typ)))
	if len(values) > d.Word() {
		return d.Append(p, d.Word(), uint64(at))
	}
	return append(append(p, values...), make([]byte, d.Word()-len(values))...)
}
