// Package buffer sizes scratch slices.
package buffer

// Resize returns s with length n. What it holds is stale, or zeros.
//
// Unlike slices.Grow it neither copies nor clears, so pages that are never used
// are never touched. First touching a page costs more than coding it.
func Resize[T uint8 | uint16 | uint64](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+min(n, cap(s))/4) // having grown once, it may again
	}
	return s[:n]
}
