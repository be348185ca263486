// Package buffer sizes scratch slices. The first touch of a memory page can cost
// more than coding its bytes, so the package touches as few as it can.
package buffer

import "unsafe"

// Resize returns s with length n. What it holds is stale, or zeros. Unlike
// slices.Grow it neither copies nor clears, so memory pages that are never used
// are never touched.
func Resize[T uint8 | uint16 | uint64](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	size := int(unsafe.Sizeof(s[0]))
	room := n + min(n, cap(s))/4 // a slice that has grown once may grow again
	if room < n {                // the sum overflowed
		room = n
	}
	if b := allocateHuge(room * size); b != nil {
		return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/size)[:n]
	}
	return make([]T, n, room)
}
