package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// sparseKernels writes markGo for each size of sample. They wait for memory, so AVX-512
// would gain nothing.
func sparseKernels() {
	v := avx2
	for _, size := range []int{1, 2, 4, 8} {
		v.kernel(fmt.Sprint("mark", 8*size), "func(marks []uint64, a, b *byte)")
		marks, left := slice("marks")
		a, b := param("a"), param("b")
		compare := map[int]func(...Op){1: VPCMPEQB, 2: VPCMPEQW, 4: VPCMPEQD, 8: VPCMPEQQ}[size]
		// equal compares the samples in so many bytes, and narrows the results to one vector.
		var equal func(offset, bytes int) Op
		equal = func(offset, bytes int) Op {
			if bytes == v.size {
				return v.op(compare, at(b, offset), v.load(at(a, offset)))
			}
			low, high := equal(offset, bytes/2), equal(offset+bytes/2, bytes/2)
			return v.op(VPERMQ, U8(0xD8), v.op(VPACKSSWB, high, low))
		}
		repeat(left, 1, func() {
			const ahead = 2048
			for line := range size {
				PREFETCHT0(at(a, 64*line+ahead))
			}
			for half := range 2 {
				bits := GP32()
				VPMOVMSKB(equal(32*size*half, 32*size), bits)
				NOTL(bits)
				MOVL(bits, at(marks, 4*half))
			}
			ADDQ(U32(64*size), a)
			ADDQ(U32(64*size), b)
			ADDQ(U8(8), marks)
		})
		leave()
	}
}
