package mrc

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/stack"
)

// nibbles is mode 101: two samples to a byte, the first in its low half. Each row
// starts a byte.
func nibbles(width int) *stack.Coding {
	return &stack.Coding{StoredRow: width/2 + width%2, Spare: byte(width % 2 * 0xf0), Decode: unpack, Encode: pack}
}

func unpack(dst, src []byte) int {
	n := min(len(dst), 2*len(src))
	i := 0
	for ; i+8 <= n; i += 8 {
		v := uint64(binary.LittleEndian.Uint32(src[i/2:]))
		v = (v | v<<16) & 0x0000ffff0000ffff
		v = (v | v<<8) & 0x00ff00ff00ff00ff
		binary.LittleEndian.PutUint64(dst[i:], (v|v<<4)&0x0f0f0f0f0f0f0f0f)
	}
	for ; i < n; i++ {
		dst[i] = src[i/2] >> (i % 2 * 4) & 0x0f
	}
	return n
}

func pack(dst, src []byte) int {
	n := (len(src) + 1) / 2
	i := 0
	for ; i+8 <= len(src); i += 8 {
		v := binary.LittleEndian.Uint64(src[i:]) & 0x0f0f0f0f0f0f0f0f
		v = (v | v>>4) & 0x00ff00ff00ff00ff
		v = (v | v>>8) & 0x0000ffff0000ffff
		binary.LittleEndian.PutUint32(dst[i/2:], uint32(v|v>>16))
	}
	clear(dst[i/2 : n])
	for ; i < len(src); i++ {
		dst[i/2] |= src[i] & 0x0f << (i % 2 * 4)
	}
	return n
}
