// Package ceiling finds samples above a ceiling: the largest value that a file's
// header allows, by its maxval or its number of bits.
package ceiling

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/frame"
)

// Above returns the first sample of p that is above ceiling, if there is one. p is
// rows of a frame of uint8 or uint16.
func Above(p []byte, info frame.Info, ceiling uint16) (sample uint16, found bool) {
	if union(p, info) <= ceiling {
		return 0, false
	}
	size := info.Type.Size()
	for ; len(p) >= size; p = p[size:] {
		switch {
		case size == 1:
			sample = uint16(p[0])
		case info.BigEndian:
			sample = binary.BigEndian.Uint16(p)
		default:
			sample = binary.LittleEndian.Uint16(p)
		}
		if sample > ceiling {
			return sample, true
		}
	}
	return 0, false
}

// union returns the bits that are set in any sample. No sample is above it, and it
// is much quicker to find than the largest.
func union(p []byte, info frame.Info) uint16 {
	var words uint64
	for ; len(p) >= 8; p = p[8:] {
		words |= binary.LittleEndian.Uint64(p)
	}
	for i, b := range p {
		words |= uint64(b) << (8 * i)
	}
	set := uint16(words | words>>16 | words>>32 | words>>48)
	switch {
	case info.Type.Size() == 1:
		return set&0xff | set>>8
	case info.BigEndian:
		return bits.ReverseBytes16(set)
	}
	return set
}
