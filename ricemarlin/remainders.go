package ricemarlin

import (
	"encoding/binary"
	"slices"
)

// Remainders are packed with the first in the top bits of the first byte.
// Eight of them fill exactly shift bytes, so every group starts on a byte.

func remainderBytes(n, shift int) int { return n/8*shift + (n%8*shift+7)/8 }

func appendRemainders(dst []byte, symbols []uint16, shift int) []byte {
	if shift == 0 {
		return dst
	}
	size := remainderBytes(len(symbols), shift)
	dst = slices.Grow(dst, size+group)
	packRemainders(dst[len(dst):][:size+group], symbols, shift)
	return dst[:len(dst)+size]
}

// packRemaindersGo writes the low shift bits of each symbol. out has a group
// of slack.
func packRemaindersGo(out []byte, symbols []uint16, shift int) {
	s := uint(shift) & maxShift
	mask := uint64(1)<<s - 1
	four := func(v []uint16) uint64 {
		return ((uint64(v[0])&mask<<s|uint64(v[1])&mask)<<s|uint64(v[2])&mask)<<s | uint64(v[3])&mask
	}
	var last [8]uint16
	for at := 0; len(symbols) > 0; at += shift {
		if len(symbols) < 8 {
			copy(last[:], symbols)
			symbols = last[:]
		}
		a, b := four(symbols[:4])<<((64-4*s)&63), four(symbols[4:8])<<((64-4*s)&63)
		binary.BigEndian.PutUint64(out[at:], a|b>>(4*s&63))
		if s > 8 {
			binary.BigEndian.PutUint64(out[at+8:], b<<((64-4*s)&63))
		}
		symbols = symbols[8:]
	}
}

// joinRemaindersGo sets each symbol to its quotient followed by its remainder,
// of which the first is at message[at].
func joinRemaindersGo(symbols []uint16, quotients []uint8, message []byte, at, shift int) {
	quotients = quotients[:len(symbols)]
	if shift == 0 {
		for i, q := range quotients {
			symbols[i] = uint16(q)
		}
		return
	}
	s, packed := uint(shift)&maxShift, message[at:]
	mask := uint16(1)<<s - 1
	i, bit := 0, uint(0)
	for ; i+4 <= len(symbols) && int(bit>>3)+8 <= len(packed); i, bit = i+4, bit+4*s {
		x := binary.BigEndian.Uint64(packed[bit>>3:]) >> ((64 - 4*s - bit&7) & 63)
		to, q := symbols[i:i+4:i+4], quotients[i:i+4:i+4]
		to[3], x = uint16(q[3])<<s|uint16(x)&mask, x>>s
		to[2], x = uint16(q[2])<<s|uint16(x)&mask, x>>s
		to[1], x = uint16(q[1])<<s|uint16(x)&mask, x>>s
		to[0] = uint16(q[0])<<s | uint16(x)&mask
		if bit >= 1<<30 { // keep bit from overflowing on 32-bit machines
			packed, bit = packed[bit>>3:], bit&7
		}
	}
	for ; i < len(symbols); i, bit = i+1, bit+s {
		var window [4]byte
		copy(window[:], packed[bit>>3:])
		symbols[i] = uint16(quotients[i])<<s | uint16(binary.BigEndian.Uint32(window[:])>>(32-s-bit&7))&mask
	}
}
