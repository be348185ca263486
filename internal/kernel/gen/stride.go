package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// strideKernels move one channel between a plane and interleaved pixels. Each
// 16 bytes of the plane belong to as many 16-byte pieces as there are channels,
// and each piece has its shuffle.
func strideKernels() {
	eachUnit := func(name string, unit func(plane Mem, eachPiece func(func(piece, shuffle Mem)))) {
		kernel(name+"Asm", "func(plane, pixels []byte, shuffles [][16]byte)")
		plane, left := slice("plane")
		pixels := sliceBase("pixels")
		shuffles, channels := slice("shuffles")
		SHLQ(U8(4), channels)
		ADDQ(channels, shuffles)
		ADDQ(channels, pixels)
		repeat(left, 16, func() {
			unit(at(plane, 0), func(body func(piece, shuffle Mem)) {
				i := copyOf(channels)
				top := newLabel("piece")
				NEGQ(i)
				Label(string(top))
				body(Mem{Base: pixels, Index: i, Scale: 1}, Mem{Base: shuffles, Index: i, Scale: 1})
				ADDQ(U8(16), i)
				JNZ(top)
			})
			ADDQ(U8(16), plane)
			ADDQ(channels, pixels)
		})
		leave()
	}
	eachUnit("extract", func(plane Mem, eachPiece func(func(piece, shuffle Mem))) {
		all := XMM()
		VPXOR(all, all, all)
		eachPiece(func(piece, shuffle Mem) {
			some := XMM()
			VMOVDQU(piece, some)
			VPSHUFB(shuffle, some, some)
			VPOR(some, all, all)
		})
		VMOVDQU(all, plane)
	})
	eachUnit("insert", func(plane Mem, eachPiece func(func(piece, shuffle Mem))) {
		all := XMM()
		VMOVDQU(plane, all)
		eachPiece(func(piece, shuffle Mem) {
			// The top bit of a shuffle's byte, which drops it, also keeps the old one.
			order := XMM()
			some := XMM()
			VMOVDQU(shuffle, order)
			VPSHUFB(order, all, some)
			VPBLENDVB(order, piece, some, some)
			VMOVDQU(some, piece)
		})
	})
}
