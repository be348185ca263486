// Package endian changes the byte order and the sign offset of samples in memory.
package endian

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// Samples changes the whole samples in p from info's encoding to another.
func Samples(p []byte, info frame.Info, to frame.Encoding) {
	size := info.Type.Size()
	p = p[:len(p)-len(p)%size]
	if info.BigEndian != to.BigEndian && size > 1 {
		swap(p, size)
	}
	if info.FlipSign != to.FlipSign {
		top := size - 1
		if to.BigEndian {
			top = 0
		}
		for i := top; i < len(p); i += size {
			p[i] ^= 0x80
		}
	}
}

// swap reverses each sample of 2, 4 or 8 bytes.
func swap(p []byte, size int) {
	const low = 0x00FF00FF00FF00FF
	for ; len(p) >= 8; p = p[8:] {
		v := binary.LittleEndian.Uint64(p)
		switch size {
		case 2:
			binary.LittleEndian.PutUint64(p, v&low<<8|v>>8&low)
		case 4:
			binary.BigEndian.PutUint64(p, bits.RotateLeft64(v, 32))
		default:
			binary.BigEndian.PutUint64(p, v)
		}
	}
	for sample := range slices.Chunk(p, size) {
		slices.Reverse(sample)
	}
}
