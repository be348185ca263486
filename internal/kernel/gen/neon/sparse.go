package main

import (
	"fmt"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
)

// sparseKernels writes markGo for each size of sample.
func sparseKernels() {
	for _, size := range []Size{B, H, S, D} {
		Kernel(fmt.Sprintf("mark%dNEON", 8<<size), "func(marks []uint64, a, b *byte)", func() {
			marks, left := Slice("marks")
			a, b := Param("a"), Param("b")
			Repeat(left, 1, func() {
				weights := Elements(B, func(i int) int { return 1 << (i % 8) })
				// Each quarter has a byte for each of 16 samples: its bit of the marks, or 0.
				quarters := times(4, func(int) V {
					first, second := LoadN(size, a.Next(), 1<<size), LoadN(size, b.Next(), 1<<size)
					equal := times(1<<size, func(i int) V { return first[i].Cmeq(second[i]) })
					return weights.Bic(reduce(equal, lowBytes))
				})
				sums := reduce(quarters, V.Addp)
				Str(D, marks.Next(), sums.Addp(sums).As(D).Umov(0))
			})
		})
	}
}
