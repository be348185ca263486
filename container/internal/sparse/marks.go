package sparse

import "github.com/rmimg/rmimg/internal/buffer"

// markUnequal returns a bit for each sample of a, which is set if that of b differs. It
// reuses the memory of marks. b is at least as long as a.
func markUnequal[T sample](marks []uint64, a, b []T) []uint64 {
	n := len(a)
	marks = buffer.Resize(marks, (n+63)/64)
	if n < 64 {
		markGo(marks, a, b)
		return marks
	}
	markWords(marks[:n/64], a[:n&^63], b[:n&^63])
	if rest := n % 64; rest > 0 {
		// The last word is made from the last 64 samples, of which some are marked already.
		markWords(marks[n/64:], a[n-64:], b[n-64:n])
		marks[n/64] >>= 64 - rest
	}
	return marks
}

// markGo is the kernels' twin. It sets marks as markUnequal does. The kernels take only
// whole words, and at least one.
func markGo[T sample](marks []uint64, a, b []T) {
	for i := range marks {
		some := a[64*i : min(64*i+64, len(a))]
		others := b[64*i:][:len(some)]
		var word uint64
		for x, v := range some {
			if v != others[x] {
				word |= 1 << (x & 63)
			}
		}
		marks[i] = word
	}
}
