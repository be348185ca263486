// Package buffer sizes scratch slices. First touching a page of memory can cost
// more than coding it, so it keeps those touches few.
package buffer

import "unsafe"

// Resize returns s with length n. What it holds is stale, or zeros. Unlike
// slices.Grow it neither copies nor clears, so pages that are never used are
// never touched.
func Resize[T uint8 | uint16 | uint64](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	room, size := n+min(n, cap(s))/4, int(unsafe.Sizeof(s[0])) // having grown once, it may again
	if room < n {
		room = n
	}
	if b := allocateHuge(room * size); b != nil {
		return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/size)[:n]
	}
	return make([]T, n, room)
}
