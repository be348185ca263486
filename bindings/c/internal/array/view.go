package array

// view is elements in memory.
type view struct {
	memory  []byte
	origin  int64   // where the element is whose indices are all 0
	strides []int64 // the bytes between neighbours on each axis
}

// along returns v from index i of an axis on.
func (v view) along(axis int, i int64) view {
	v.origin += i * v.strides[axis]
	return v
}

// cachedElements is how many elements are copied without regard to the cache.
const cachedElements = 4096

// copyBox copies elements of size bytes, with the given length on each axis. It
// changes lengths as it goes, and puts them back.
func copyBox(dst, src view, lengths []int64, size int64) {
	for n := len(lengths) - 1; n >= 0 && (lengths[n] == 1 || dst.strides[n] == size && src.strides[n] == size); n-- {
		size, lengths = size*lengths[n], lengths[:n] // adjacent on both sides, so one longer element
	}
	if len(lengths) == 0 {
		copy(dst.memory[dst.origin:][:size], src.memory[src.origin:])
		return
	}
	longest, next := 0, -1
	for i := 1; i < len(lengths); i++ {
		if lengths[i] >= lengths[longest] {
			longest, next = i, longest
		} else if next < 0 || lengths[i] > lengths[next] {
			next = i
		}
	}
	switch count := product(lengths); {
	case count == lengths[longest]:
		copyLine(dst.memory, dst.origin, dst.strides[longest], src.memory, src.origin, src.strides[longest], count, size)
	case count <= cachedElements:
		n := lengths[next]
		lengths[next] = 1
		for i := range n {
			copyBox(dst.along(next, i), src.along(next, i), lengths, size)
		}
		lengths[next] = n
	default:
		n := lengths[longest]
		lengths[longest] = n / 2
		copyBox(dst, src, lengths, size)
		lengths[longest] = n - n/2
		copyBox(dst.along(longest, n/2), src.along(longest, n/2), lengths, size)
		lengths[longest] = n
	}
}

// copyLine copies n elements that start at d and s, and lie dStep and sStep apart.
func copyLine(dst []byte, d, dStep int64, src []byte, s, sStep, n, size int64) {
	switch size {
	case 1:
		for ; n > 0; n, d, s = n-1, d+dStep, s+sStep {
			dst[d] = src[s]
		}
	case 2:
		for ; n > 0; n, d, s = n-1, d+dStep, s+sStep {
			*(*[2]byte)(dst[d : d+2]) = [2]byte(src[s : s+2])
		}
	case 4:
		for ; n > 0; n, d, s = n-1, d+dStep, s+sStep {
			*(*[4]byte)(dst[d : d+4]) = [4]byte(src[s : s+4])
		}
	default:
		for ; n > 0; n, d, s = n-1, d+dStep, s+sStep {
			copy(dst[d:d+size], src[s:s+size])
		}
	}
}
