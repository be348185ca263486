//go:build !noasm

package sparse

import (
	"unsafe"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// markWords is markGo for 64 samples to each word.
func markWords[T sample](marks []uint64, a, b []T) {
	if cpu.Active == cpu.Go {
		markGo(marks, a, b)
		return
	}
	first, second := (*byte)(unsafe.Pointer(&a[0])), (*byte)(unsafe.Pointer(&b[0]))
	switch sizeOf[T]() {
	case 1:
		mark8AVX2(marks, first, second)
	case 2:
		mark16AVX2(marks, first, second)
	case 4:
		mark32AVX2(marks, first, second)
	default:
		mark64AVX2(marks, first, second)
	}
}
