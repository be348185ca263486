package sample

// Copy copies n items of size bytes that lie srcStep bytes apart in src to
// places dstStep bytes apart in dst. It splits and joins planes and passes.
func Copy(dst []byte, dstStep int, src []byte, srcStep, size, n int) {
	if dstStep == size && srcStep == size {
		copy(dst[:n*size], src)
		return
	}
	d, s := 0, 0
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
	default:
		for ; n > 0; n, d, s = n-1, d+dstStep, s+srcStep {
			copy(dst[d:d+size], src[s:])
		}
	}
}
