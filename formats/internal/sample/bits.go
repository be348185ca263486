// Package sample rearranges rows of samples without changing their values.
package sample

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/internal/rawspec"
)

// PackedBytes returns the bytes that n samples of the given bits take.
func PackedBytes(n, bits int) int64 { return (int64(n)*int64(bits) + 7) / 8 }

// Packing describes samples that follow each other without regard to byte
// boundaries, most significant bit first. Unpacked, each is big-endian.
type Packing struct {
	Bits   int // 1 to 64
	Size   int // bytes in an unpacked sample
	Signed bool
}

// highBitFirst stands for a Packing among the families that the vector kernels take.
const highBitFirst rawspec.Family = 0

func (k Packing) suitsVectors() bool { return k.Size == 2 && k.Bits > 8 && k.Bits < 16 && !k.Signed }

// Unpack fills dst with samples from src, which must hold enough.
func (k Packing) Unpack(dst, src []byte) {
	if k.Bits == 1 && !k.Signed {
		for ; len(dst) >= 8; dst, src = dst[8:], src[1:] {
			// The product has eight copies of the byte, nine bits apart. That puts
			// each of its bits at the top of a byte of its own.
			binary.LittleEndian.PutUint64(dst, uint64(src[0])*0x8040201008040201>>7&0x0101010101010101)
		}
	}
	if k.suitsVectors() {
		done := unpackVectors(highBitFirst, k.Bits, dst, src)
		dst, src = dst[2*done:], src[done/8*k.Bits:]
	}
	at := uint64(0)
	bits := uint(k.Bits) & 15 // the mask spares the compiler its checks of the shifts
	if k.Size == 2 && bits != 0 && !k.Signed {
		// Four samples start at bit 0 or 4 of a byte, so one word holds them.
		two := uint64(1)<<(2*bits) - 1             // the mask of two samples
		one := (uint64(1)<<bits - 1) * (1<<32 + 1) // the mask of one sample, in each half of a word
		for ; len(dst) >= 8 && at/8+8 <= uint64(len(src)); dst, at = dst[8:], at+uint64(4*bits) {
			v := binary.BigEndian.Uint64(src[at/8:]) << (at % 8) >> ((64 - 4*bits) & 63)
			v = v>>(2*bits)<<32 | v&two
			binary.BigEndian.PutUint64(dst, v>>bits&one<<16|v&one)
		}
	}
	down := uint(64-k.Bits) & 63
	for ; len(dst) > 0; dst, at = dst[k.Size:], at+uint64(k.Bits) {
		rest := src[at/8:]
		skip := at % 8
		if len(rest) < 9 {
			var last [9]byte
			copy(last[:], rest)
			rest = last[:]
		}
		v := binary.BigEndian.Uint64(rest)<<skip | uint64(rest[8])>>(8-skip)
		if k.Signed {
			v = uint64(int64(v) >> down)
		} else {
			v >>= down
		}
		store(dst, k.Size, v)
	}
}

// Pack writes the samples of src to dst, with zeros in the rest of the last
// byte. It reports whether every sample fitted.
func (k Packing) Pack(dst, src []byte) bool {
	var (
		bits  = uint(k.Bits)
		mask  = ^uint64(0) >> (64 - bits)
		whole = ^uint64(0) >> (64 - 8*k.Size)
		word  uint64 // packed bits that are not yet written, from the top
		fill  uint   // how many those are
		lost  uint64 // bits that did not fit
		bias  uint64 // makes a signed sample that fits non-negative
	)
	if k.Signed {
		bias = 1 << (bits - 1)
	}
	fits := true
	if k.suitsVectors() {
		var done int
		done, fits = packVectors(highBitFirst, k.Bits, dst[:PackedBytes(len(src)/2, k.Bits)], src)
		dst, src = dst[done/8*k.Bits:], src[2*done:]
	}
	if k.Size == 2 && bits&15 >= 8 && !k.Signed {
		bits := bits & 15 // the mask spares the compiler its checks of the shifts
		// Eight samples make whole bytes. The stores run past them, into bytes
		// that later samples fill.
		one := mask * (1<<32 + 1)
		seen := uint64(0)
		four := func(v uint64) uint64 {
			v = v>>16&one<<bits | v&one
			return v>>32<<(2*bits) | v&(1<<32-1)
		}
		for ; len(src) >= 32; dst, src = dst[bits:], src[16:] {
			a, b := binary.BigEndian.Uint64(src), binary.BigEndian.Uint64(src[8:])
			seen |= a | b
			a, b = four(a), four(b)<<((64-4*bits)&63)
			binary.BigEndian.PutUint64(dst, a<<((64-4*bits)&63)|b>>(4*bits))
			binary.BigEndian.PutUint64(dst[8:], b<<((64-4*bits)&63))
		}
		lost = seen &^ (one<<16 | one)
	}
	for ; len(src) > 0; src = src[k.Size:] {
		v := load(src, k.Size)
		lost |= (v + bias) & whole &^ mask
		v &= mask
		fill += bits
		if fill < 64 {
			word |= v << (64 - fill)
			continue
		}
		fill -= 64
		binary.BigEndian.PutUint64(dst, word|v>>fill)
		dst = dst[8:]
		word = v << (64 - fill)
	}
	for i := range (fill + 7) / 8 {
		dst[i] = byte(word >> (56 - 8*i))
	}
	return fits && lost == 0
}

func load(p []byte, size int) uint64 {
	switch size {
	case 1:
		return uint64(p[0])
	case 2:
		return uint64(binary.BigEndian.Uint16(p))
	case 4:
		return uint64(binary.BigEndian.Uint32(p))
	}
	return binary.BigEndian.Uint64(p)
}

func store(p []byte, size int, v uint64) {
	switch size {
	case 1:
		p[0] = byte(v)
	case 2:
		binary.BigEndian.PutUint16(p, uint16(v))
	case 4:
		binary.BigEndian.PutUint32(p, uint32(v))
	default:
		binary.BigEndian.PutUint64(p, v)
	}
}

// AllZero reports whether p holds only zero bytes.
func AllZero(p []byte) bool {
	for ; len(p) >= 8; p = p[8:] {
		if binary.LittleEndian.Uint64(p) != 0 {
			return false
		}
	}
	for _, b := range p {
		if b != 0 {
			return false
		}
	}
	return true
}
