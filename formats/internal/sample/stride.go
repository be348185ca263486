package sample

import "encoding/binary"

// Copy copies n items of size bytes that lie srcStep bytes apart in src to
// places dstStep bytes apart in dst. It splits and joins planes and passes.
func Copy(dst []byte, dstStep int, src []byte, srcStep, size, n int) {
	if dstStep == size && srcStep == size {
		copy(dst[:n*size], src)
		return
	}
	done := copyUnits(dst, dstStep, src, srcStep, size, n)
	n -= done
	d, s := done*dstStep, done*srcStep
	// One load or store serves four items on the side where they are adjacent.
	le := binary.LittleEndian
	switch {
	case size == 1 && srcStep == 1:
		for ; n >= 4; n, d, s = n-4, d+4*dstStep, s+4 {
			v := le.Uint32(src[s : s+4])
			dst[d], dst[d+dstStep], dst[d+2*dstStep], dst[d+3*dstStep] = byte(v), byte(v>>8), byte(v>>16), byte(v>>24)
		}
	case size == 1 && dstStep == 1:
		for ; n >= 4; n, d, s = n-4, d+4, s+4*srcStep {
			le.PutUint32(dst[d:d+4], uint32(src[s])|uint32(src[s+srcStep])<<8|uint32(src[s+2*srcStep])<<16|uint32(src[s+3*srcStep])<<24)
		}
	case size == 2 && dstStep == 2:
		for ; n >= 4; n, d, s = n-4, d+8, s+4*srcStep {
			le.PutUint64(dst[d:d+8], get16(src, s)|get16(src, s+srcStep)<<16|get16(src, s+2*srcStep)<<32|get16(src, s+3*srcStep)<<48)
		}
	}
	switch size {
	case 1:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			dst[d] = src[s]
		}
	case 2:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			*(*[2]byte)(dst[d : d+2]) = [2]byte(src[s : s+2])
		}
	case 4:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			*(*[4]byte)(dst[d : d+4]) = [4]byte(src[s : s+4])
		}
	case 8:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			*(*[8]byte)(dst[d : d+8]) = [8]byte(src[s : s+8])
		}
	default:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			copy(dst[d:d+size], src[s:])
		}
	}
}

func get16(p []byte, i int) uint64 { return uint64(uint16(p[i+1])<<8 | uint16(p[i])) }
