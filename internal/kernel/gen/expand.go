package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The kernels that turn codewords back into ranks.

func (v isa) clearBytes() {
	v.kernel("clear", "func(bytes []uint8)")
	to, left := slice("bytes")
	zero := v.zero()
	repeat(left, 2*group, func() {
		for x := 0; x < 2*group; x += v.size {
			v.move(zero, at(to, x))
		}
		ADDQ(U32(2*group), to)
	})
	leave()
}

// expandWords takes the first codeword and the last few singly, and the rest in
// bursts: it reads eight at once, and expands the last seven.
func expandWords(name string, wide bool) {
	kernel(name, "func(heads *uint64, bits int, ranks []uint8, codewords []byte) int")
	lengths := offsetOf("wordTable", "lengths") - offsetOf("wordTable", "heads")
	heads := param("heads")
	var fields [burst]GPVirtual // where each index lies in eight codewords
	for i := range fields {
		fields[i] = times(8*(burst-1-i), 1<<8, param("bits"))
	}
	place, limit := slice("ranks")
	in, left := slice("codewords")
	ADDQ(place, limit)
	expand := func(index GPVirtual) {
		head, both := GP64(), XMM()
		if wide {
			LEAQ(Mem{Base: heads, Index: index, Scale: 8}, head)
			VMOVDQU(Mem{Base: head, Index: index, Scale: 8}, both)
			VMOVDQU(both, at(place, 0))
		} else {
			MOVQ(Mem{Base: heads, Index: index, Scale: 8}, head)
			MOVQ(head, at(place, 0))
		}
		MOVBQZX(Mem{Base: heads, Index: index, Scale: 1, Disp: lengths}, index)
		ADDQ(index, place)
	}
	expandField := func(field, window GPVirtual) {
		index := GP64()
		BEXTRQ(field, window, index)
		expand(index)
	}
	stopAtLimit := func() {
		CMPQ(place, limit)
		JA(LabelRef("done"))
	}

	first := GP64()
	MOVBQZX(at(in, 0), first)
	expand(first)
	SUBQ(U8(burst), left)
	JLE(LabelRef("rest"))
	repeat(left, burst, func() {
		stopAtLimit()
		window := GP64()
		MOVQ(at(in, 0), window)
		BSWAPQ(window)
		for _, field := range fields {
			expandField(field, window)
		}
		ADDQ(U8(burst), in)
	})
	Label("rest")
	ADDQ(U8(burst-1), left)
	JLE(LabelRef("done"))
	stopAtLimit()
	repeat(left, 1, func() {
		window := GP64()
		MOVWQZX(at(in, 0), window)
		ROLW(U8(8), window.As16())
		expandField(fields[burst-1], window)
		INCQ(in)
	})
	Label("done")
	SUBQ(sliceBase("ranks"), place)
	Store(place, ReturnIndex(0))
	RET()
}
