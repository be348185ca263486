package ricemarlin

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/internal/kernel/quad"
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
	// Multiplying is cheaper than shifting by a variable on some machines. The factor
	// once moves bits up by one remainder, and twice by two.
	pairMask := quad.Quad(1<<s-1) * (1<<32 + 1)
	once := quad.Quad(1) << s
	twice := once * once
	toTop := quad.Quad(1) << ((64 - 4*s) & 63)
	// four packs the remainders of four symbols into the top of 64 bits.
	four := func(v []uint16) uint64 {
		q := quad.Load(v)
		pairs := q&pairMask*once | q>>16&pairMask
		return uint64((pairs&0xFFFF_FFFF*twice | pairs>>32) * toTop)
	}
	var last [8]uint16
	for at := 0; len(symbols) > 0; at += shift {
		if len(symbols) < 8 {
			copy(last[:], symbols)
			symbols = last[:]
		}
		a, b := four(symbols[:4]), four(symbols[4:8])
		binary.BigEndian.PutUint64(out[at:], a|b>>(4*s&63))
		if s > 8 {
			binary.BigEndian.PutUint64(out[at+8:], b*uint64(toTop))
		}
		symbols = symbols[8:]
	}
}

// joinRemaindersGo sets each symbol to its quotient followed by its remainder,
// of which the first is at message[at].
func joinRemaindersGo(symbols []uint16, quotients []uint8, message []byte, at, shift int) {
	quotients = quotients[:len(symbols)]
	s := uint(shift) & maxShift
	packed := message[at:]
	i := 0
	once := quad.Quad(1) << s
	if shift == 0 {
		for ; i < len(symbols)-3; i += 4 {
			quad.Widen(binary.LittleEndian.Uint32(quotients[i : i+4 : i+4])).Store(symbols[i : i+4 : i+4])
		}
	} else {
		// Multiplying brings each remainder to the top of its element, and one
		// shift then brings all four down.
		tops := quad.Of(uint16(0xFFFF << (16 - s)))
		twice := once * once
		half := quad.Quad(1) << (4 * s & 7)
		four := func(x quad.Quad, q uint64) quad.Quad {
			pairs := x>>32 | x*twice&0xFFFF_FFFF_0000_0000
			elements := pairs>>16&0x0000_FFFF_0000_FFFF | pairs*once&0xFFFF_0000_FFFF_0000
			return elements&tops>>((16-s)&15) | quad.Widen(uint32(q))*once
		}
		for ; i < len(symbols)-7 && len(packed) >= 16; i, packed = i+8, packed[s:] {
			to := symbols[i : i+8 : i+8]
			q := binary.LittleEndian.Uint64(quotients[i : i+8 : i+8])
			four(quad.Quad(binary.BigEndian.Uint64(packed)), q).Store(to)
			four(quad.Quad(binary.BigEndian.Uint64(packed[s/2:]))*half, q>>32).Store(to[4:])
		}
	}
	for bit := uint(0); i < len(symbols); i, bit = i+1, bit+s {
		var window [4]byte
		copy(window[:], packed[bit>>3:])
		symbols[i] = uint16(quotients[i])<<s | uint16(binary.BigEndian.Uint32(window[:])>>(32-s-bit&7))&uint16(once-1)
	}
}
