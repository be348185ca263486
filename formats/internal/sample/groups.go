package sample

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/internal/rawspec"
)

// UnpackGroups fills dst with little-endian uint16 samples from src, which must
// hold enough. Bits that belong to no sample are ignored.
func UnpackGroups(k rawspec.Packing, dst, src []byte) {
	done := unpackVectors(k.Family, k.Bits, dst, src)
	dst, src = dst[2*done:], src[k.Bytes(int64(done)):]
	step := int(k.Bytes(4))
	for ; len(dst) >= 8 && len(src) >= 8; dst, src = dst[8:], src[step:] {
		binary.LittleEndian.PutUint64(dst, unpackFour(k.Family, uint(k.Bits), binary.LittleEndian.Uint64(src)))
	}
	for len(dst) > 0 {
		var word [8]byte
		src = src[copy(word[:step], src):]
		binary.LittleEndian.PutUint64(word[:], unpackFour(k.Family, uint(k.Bits), binary.LittleEndian.Uint64(word[:])))
		dst = dst[copy(dst, word[:]):]
	}
}

// PackGroups writes the little-endian uint16 samples of src to the start of dst,
// with zeros for the bits that belong to no sample. It reports whether every
// sample fitted.
func PackGroups(k rawspec.Packing, dst, src []byte) bool {
	dst = dst[:k.Bytes(int64(len(src)/2))]
	done, fits := packVectors(k.Family, k.Bits, dst, src)
	dst, src = dst[k.Bytes(int64(done)):], src[2*done:]
	step, seen := int(k.Bytes(4)), uint64(0)
	for ; len(dst) >= 8 && len(src) >= 8; dst, src = dst[step:], src[8:] {
		v := binary.LittleEndian.Uint64(src)
		seen |= v
		binary.LittleEndian.PutUint64(dst, packFour(k.Family, uint(k.Bits), v))
	}
	for len(src) > 0 {
		var word [8]byte
		src = src[copy(word[:], src):]
		v := binary.LittleEndian.Uint64(word[:])
		seen |= v
		binary.LittleEndian.PutUint64(word[:], packFour(k.Family, uint(k.Bits), v))
		dst = dst[copy(dst, word[:step]):]
	}
	return fits && seen&^((1<<k.Bits-1)*eachQuarter) == 0
}

// Multiplying by these repeats a value in each half or quarter of a word.
const (
	eachHalf    = 1<<32 | 1
	eachQuarter = eachHalf<<16 | eachHalf
)

// unpackFour moves the four samples that the bytes of v start with to its quarters.
func unpackFour(family rawspec.Family, bits uint, v uint64) uint64 {
	low := (bits - 8) & 7
	switch {
	case family == rawspec.GenICam:
		return spread(v, bits&15)
	case family == rawspec.CSI2 && bits != 12:
		return spread(v, 8)<<low | spread(v>>32, low)
	}
	v = v&0xFFFFFF | v>>24&0xFFFFFF<<32 // a group in each half
	if family == rawspec.CSI2 {
		return v&(0xFF*eachHalf)<<4 | v&(0xFF00*eachHalf)<<12 | v>>16&(0xF*eachHalf) | v>>4&(0xF0000*eachHalf)
	}
	return v&(0xFF*eachQuarter)<<low | (v>>8&(0xF*eachHalf)|v<<4&(0xF0000*eachHalf))&((1<<low-1)*eachQuarter)
}

// packFour undoes unpackFour.
func packFour(family rawspec.Family, bits uint, v uint64) uint64 {
	low := (bits - 8) & 7
	switch {
	case family == rawspec.GenICam:
		return squeeze(v, bits&15)
	case family == rawspec.CSI2 && bits != 12:
		return squeeze(v>>low, 8) | squeeze(v, low)<<32
	case family == rawspec.CSI2:
		v = v>>4&(0xFF*eachHalf) | v>>12&(0xFF00*eachHalf) | v&(0xF*eachHalf)<<16 | v&(0xF0000*eachHalf)<<4
	default:
		rest := v & ((1<<low - 1) * eachQuarter)
		v = v>>low&(0xFF*eachQuarter) | rest&(0xF*eachHalf)<<8 | rest&(0xF0000*eachHalf)>>4
	}
	return v&0xFFFFFF | v>>32<<24
}

// spread moves the four lowest fields of v, each of so many bits, to its quarters.
func spread(v uint64, bits uint) uint64 {
	two, one := uint64(1)<<(2*bits)-1, (uint64(1)<<bits-1)*eachHalf
	v = v&two | v>>(2*bits)&two<<32
	return v&one | v>>bits&one<<16
}

// squeeze undoes spread. It ignores the other bits of each quarter.
func squeeze(v uint64, bits uint) uint64 {
	one := (uint64(1)<<bits - 1) * eachHalf
	v = v&one | v>>16&one<<bits
	return v&(1<<32-1) | v>>32<<(2*bits)
}

// HasUnusedBits reports whether any of the whole groups in p sets a bit of k.Unused.
func HasUnusedBits(k rawspec.Packing, p []byte) bool {
	// Three words hold eight groups of three bytes.
	var a, b, c uint64
	for ; len(p) >= 48; p = p[48:] {
		a |= binary.LittleEndian.Uint64(p) | binary.LittleEndian.Uint64(p[24:])
		b |= binary.LittleEndian.Uint64(p[8:]) | binary.LittleEndian.Uint64(p[32:])
		c |= binary.LittleEndian.Uint64(p[16:]) | binary.LittleEndian.Uint64(p[40:])
	}
	seen := byte(a>>8 | a>>32 | a>>56 | b>>16 | b>>40 | c | c>>24 | c>>48)
	for ; len(p) >= 3; p = p[3:] {
		seen |= p[1]
	}
	return seen&k.Unused() != 0
}

// UnusedBits fills dst with the bits of k.Unused, one byte for each group of p.
func UnusedBits(k rawspec.Packing, dst, p []byte) {
	Copy(dst, 1, p[1:], k.GroupBytes, 1, len(dst))
	for mask := uint64(k.Unused()) * 0x101 * eachQuarter; len(dst) >= 8; dst = dst[8:] {
		binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(dst)&mask)
	}
	for i := range dst {
		dst[i] &= k.Unused()
	}
}
