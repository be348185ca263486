package strided

import "encoding/binary"

// Line copies n elements of size bytes. The first is at src[s] and goes to dst[d].
// The strides may have any sign.
func Line(dst []byte, d, dstStride int, src []byte, s, srcStride, size, n int) {
	if dstStride == size && srcStride == size {
		copy(dst[d:d+n*size], src[s:])
		return
	}
	// On a side where small elements are adjacent, one load or store serves four.
	le := binary.LittleEndian
	switch {
	case size == 1 && srcStride == 1:
		for ; n >= 4; n -= 4 {
			four := le.Uint32(src[s : s+4])
			dst[d] = byte(four)
			dst[d+dstStride] = byte(four >> 8)
			dst[d+2*dstStride] = byte(four >> 16)
			dst[d+3*dstStride] = byte(four >> 24)
			d += 4 * dstStride
			s += 4 * srcStride
		}
	case size == 1 && dstStride == 1:
		for ; n >= 4; n -= 4 {
			four := uint32(src[s]) | uint32(src[s+srcStride])<<8 | uint32(src[s+2*srcStride])<<16 | uint32(src[s+3*srcStride])<<24
			le.PutUint32(dst[d:d+4], four)
			d += 4 * dstStride
			s += 4 * srcStride
		}
	case size == 2 && dstStride == 2:
		for ; n >= 4; n -= 4 {
			four := load16(src, s) | load16(src, s+srcStride)<<16 | load16(src, s+2*srcStride)<<32 | load16(src, s+3*srcStride)<<48
			le.PutUint64(dst[d:d+8], four)
			d += 4 * dstStride
			s += 4 * srcStride
		}
	}
	oneByOne(dst, d, dstStride, src, s, srcStride, size, n)
}

func load16(p []byte, i int) uint64 { return uint64(uint16(p[i+1])<<8 | uint16(p[i])) }

// oneByOne is Line for any size and strides. The common sizes have loops of their
// own, in which an element takes one load and one store.
func oneByOne(dst []byte, d, dstStride int, src []byte, s, srcStride, size, n int) {
	switch size {
	case 1:
		for ; n > 0; n-- {
			dst[d] = src[s]
			d += dstStride
			s += srcStride
		}
	case 2:
		for ; n > 0; n-- {
			*(*[2]byte)(dst[d : d+2]) = [2]byte(src[s : s+2])
			d += dstStride
			s += srcStride
		}
	case 4:
		for ; n > 0; n-- {
			*(*[4]byte)(dst[d : d+4]) = [4]byte(src[s : s+4])
			d += dstStride
			s += srcStride
		}
	case 8:
		for ; n > 0; n-- {
			*(*[8]byte)(dst[d : d+8]) = [8]byte(src[s : s+8])
			d += dstStride
			s += srcStride
		}
	default:
		for ; n > 0; n-- {
			copy(dst[d:d+size], src[s:s+size])
			d += dstStride
			s += srcStride
		}
	}
}
