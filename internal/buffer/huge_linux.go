package buffer

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocateHuge returns at least n bytes of the Go heap that the kernel is asked
// to back with huge pages, or nil if n is no size for that.
func allocateHuge(n int) []byte {
	const huge = 2 << 20
	if n < huge*3/4 || n > 1<<30 {
		return nil
	}
	pages := (n + huge/2) / huge * huge // a small rest is left to small pages
	size := max(n, pages)
	b := make([]byte, size+huge)
	b = b[-uintptr(unsafe.Pointer(&b[0]))%huge:][:size]
	_ = unix.Madvise(b[:pages], unix.MADV_HUGEPAGE) // only advice
	return b
}
