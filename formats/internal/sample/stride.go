package sample

import "github.com/rmimg/rmimg/internal/strided"

// Copy copies n items of size bytes that lie srcStep bytes apart in src to
// places dstStep bytes apart in dst. It splits and joins planes and passes.
func Copy(dst []byte, dstStep int, src []byte, srcStep, size, n int) {
	if dstStep == size && srcStep == size {
		copy(dst[:n*size], src)
		return
	}
	done := copyUnits(dst, dstStep, src, srcStep, size, n)
	strided.Line(dst, done*dstStep, dstStep, src, done*srcStep, srcStep, size, n-done)
}
