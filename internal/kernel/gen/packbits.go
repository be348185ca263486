package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func findPairs() {
	v := avx2
	v.kernel("findPairs", "func(pairs []uint64, data *byte)")
	pairs, left := slice("pairs")
	data := param("data")
	repeat(left, 1, func() {
		for x := 0; x < 64; x += v.size {
			same := GP32()
			VPMOVMSKB(v.op(VPCMPEQB, at(data, x+1), v.load(at(data, x))), same)
			MOVL(same, at(pairs, x/8))
		}
		ADDQ(U8(64), data)
		ADDQ(U8(8), pairs)
	})
	leave()
}
