package tiff

import (
	"encoding/binary"
	"math/bits"
)

// dialect is how a file writes its numbers.
type dialect struct {
	bigEndian bool
	bigTIFF   bool
}

// word returns the bytes in an offset, in an entry's count and in its value field.
func (d dialect) word() int {
	if d.bigTIFF {
		return 8
	}
	return 4
}

func (d dialect) wordType() uint16 {
	if d.bigTIFF {
		return typeLong8
	}
	return typeLong
}

// countSize returns the bytes in the count that starts a directory.
func (d dialect) countSize() int {
	if d.bigTIFF {
		return 8
	}
	return 2
}

func (d dialect) headerSize() int { return 2 * d.word() }
func (d dialect) entrySize() int  { return 4 + 2*d.word() }

// uint reads all of p, which has 1, 2, 4 or 8 bytes, as a number.
func (d dialect) uint(p []byte) (v uint64) {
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
	return d.swap(v, len(p))
}

// put fills p, which has 1, 2, 4 or 8 bytes, with the low bytes of v.
func (d dialect) put(p []byte, v uint64) {
	switch v = d.swap(v, len(p)); len(p) {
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

func (d dialect) swap(v uint64, size int) uint64 {
	if d.bigEndian {
		return bits.ReverseBytes64(v) >> ((64 - 8*size) & 63)
	}
	return v
}

// append appends the low size bytes of v.
func (d dialect) append(p []byte, size int, v uint64) []byte {
	p = append(p, make([]byte, size)...)
	d.put(p[len(p)-size:], v)
	return p
}

// appendEntry appends an entry whose values, if they do not fit in it, are at
// offset at.
func (d dialect) appendEntry(p []byte, tag, typ uint16, values []byte, at int64) []byte {
	p = d.append(d.append(p, 2, uint64(tag)), 2, uint64(typ))
	p = d.append(p, d.word(), uint64(len(values)/typeSize(typ)))
	if len(values) > d.word() {
		return d.append(p, d.word(), uint64(at))
	}
	return append(append(p, values...), make([]byte, d.word()-len(values))...)
}
