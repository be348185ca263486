package buffer

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocateHuge returns at least n bytes of the Go heap that the kernel is asked
// to back with huge memory pages, or nil if n is too small or too large for that.
func allocateHuge(n int) []byte {
	const huge = 2 << 20
	if n < huge*3/4 || n > 1<<30 {
		return nil
	}
	advised := (n + huge/2) / huge * huge // a small rest is left to ordinary memory pages
	size := max(n, advised)
	b := make([]byte, size+huge)
	b = b[-uintptr(unsafe.Pointer(&b[0]))%huge:][:size]
	_ = unix.Madvise(b[:advised], unix.MADV_HUGEPAGE) // the memory works even if this fails
	return b
}
