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
	fours := max(0, min(len(dst)/8, (len(src)-8+step)/step))
	unpackFours(k, dst[:8*fours], src, step)
	dst, src = dst[8*fours:], src[step*fours:]
	for len(dst) > 0 {
		var packed, samples [8]byte
		src = src[copy(packed[:step], src):]
		unpackFours(k, samples[:], packed[:], step)
		dst = dst[copy(dst, samples[:]):]
	}
}

// PackGroups writes the little-endian uint16 samples of src to the start of dst,
// with zeros for the bits that belong to no sample. It reports whether every
// sample fitted.
func PackGroups(k rawspec.Packing, dst, src []byte) bool {
	dst = dst[:k.Bytes(int64(len(src)/2))]
	done, fits := packVectors(k.Family, k.Bits, dst, src)
	dst, src = dst[k.Bytes(int64(done)):], src[2*done:]
	step := int(k.Bytes(4))
	fours := max(0, min(len(src)/8, (len(dst)-8+step)/step))
	seen := packFours(k, dst, src[:8*fours], step)
	dst, src = dst[step*fours:], src[8*fours:]
	for len(src) > 0 {
		var packed, samples [8]byte
		src = src[copy(samples[:], src):]
		seen |= packFours(k, packed[:], samples[:], step)
		dst = dst[copy(dst, packed[:step]):]
	}
	return fits && seen&^((1<<k.Bits-1)*eachQuarter) == 0
}

// Multiplying by these repeats a value in each half or quarter of a word.
const (
	eachHalf    = 1<<32 | 1
	eachQuarter = eachHalf<<16 | eachHalf
)

// unpackFours fills dst, four samples at a time. Those take step bytes of src, but a
// whole word is read. Each packing has a loop of its own, with constant shifts.
func unpackFours(k rawspec.Packing, dst, src []byte, step int) {
	each := func(unpack func(uint64) uint64) {
		for i, at := 0, 0; i+8 <= len(dst); i, at = i+8, at+step {
			binary.LittleEndian.PutUint64(dst[i:i+8], unpack(binary.LittleEndian.Uint64(src[at:at+8])))
		}
	}
	genICam := k.Family == rawspec.GenICam
	csi2 := k.Family == rawspec.CSI2
	switch {
	case genICam && k.Bits == 10:
		each(func(v uint64) uint64 { return spread(v, 10) })
	case genICam && k.Bits == 12:
		each(func(v uint64) uint64 { return spread(v, 12) })
	case genICam:
		each(func(v uint64) uint64 { return spread(v, 14) })
	case csi2 && k.Bits == 10:
		each(func(v uint64) uint64 { return spread(v, 8)<<2 | spread(v>>32, 2) })
	case csi2 && k.Bits == 14:
		each(func(v uint64) uint64 { return spread(v, 8)<<6 | spread(v>>32, 6) })
	case csi2:
		each(func(v uint64) uint64 {
			v = spreadTriples(v)
			return v&(0xFF*eachHalf)<<4 | v&(0xFF00*eachHalf)<<12 | v>>16&(0xF*eachHalf) | v>>4&(0xF0000*eachHalf)
		})
	case k.Bits == 10:
		each(func(v uint64) uint64 { return unpackGigE(spreadTriples(v), 2) })
	default:
		each(func(v uint64) uint64 { return unpackGigE(spreadTriples(v), 4) })
	}
}

// packFours undoes unpackFours, and returns the OR of the words of src.
func packFours(k rawspec.Packing, dst, src []byte, step int) (seen uint64) {
	each := func(pack func(uint64) uint64) {
		for i, at := 0, 0; i+8 <= len(src); i, at = i+8, at+step {
			v := binary.LittleEndian.Uint64(src[i : i+8])
			seen |= v
			binary.LittleEndian.PutUint64(dst[at:at+8], pack(v))
		}
	}
	genICam := k.Family == rawspec.GenICam
	csi2 := k.Family == rawspec.CSI2
	switch {
	case genICam && k.Bits == 10:
		each(func(v uint64) uint64 { return squeeze(v, 10) })
	case genICam && k.Bits == 12:
		each(func(v uint64) uint64 { return squeeze(v, 12) })
	case genICam:
		each(func(v uint64) uint64 { return squeeze(v, 14) })
	case csi2 && k.Bits == 10:
		each(func(v uint64) uint64 { return squeeze(v>>2, 8) | squeeze(v, 2)<<32 })
	case csi2 && k.Bits == 14:
		each(func(v uint64) uint64 { return squeeze(v>>6, 8) | squeeze(v, 6)<<32 })
	case csi2:
		each(func(v uint64) uint64 {
			return squeezeTriples(v>>4&(0xFF*eachHalf) | v>>12&(0xFF00*eachHalf) | v&(0xF*eachHalf)<<16 | v&(0xF0000*eachHalf)<<4)
		})
	case k.Bits == 10:
		each(func(v uint64) uint64 { return squeezeTriples(packGigE(v, 2)) })
	default:
		each(func(v uint64) uint64 { return squeezeTriples(packGigE(v, 4)) })
	}
	return seen
}

// spreadTriples moves the first two groups of three bytes to the halves of v.
func spreadTriples(v uint64) uint64 { return v&0xFFFFFF | v>>24&0xFFFFFF<<32 }

func squeezeTriples(v uint64) uint64 { return v&0xFFFFFF | v>>32<<24 }

// unpackGigE takes a group in each half of v, with so many low bits to a sample.
func unpackGigE(v uint64, low uint) uint64 {
	mask := (uint64(1)<<low - 1) * eachHalf
	return v&(0xFF*eachQuarter)<<low | v>>8&mask | v<<4&(mask<<16)
}

func packGigE(v uint64, low uint) uint64 {
	mask := (uint64(1)<<low - 1) * eachHalf
	return v>>low&(0xFF*eachQuarter) | v&mask<<8 | v&(mask<<16)>>4
}

// spread moves the four lowest fields of v, each of so many bits, to its quarters.
func spread(v uint64, bits uint) uint64 {
	two := uint64(1)<<(2*bits) - 1
	one := (uint64(1)<<bits - 1) * eachHalf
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
	mask := uint64(k.Unused()) * 0x101 * eachQuarter
	for ; len(dst) >= 8; dst = dst[8:] {
		binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(dst)&mask)
	}
	for i := range dst {
		dst[i] &= k.Unused()
	}
}
