package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package ricemarlin.
const (
	group    = 64
	lanes    = 8
	laneSize = 512
	burst    = 7
)

func riceMarlinKernels() {
	runLanes()
	expandWords("expandWordsBMI2", false)
	expandWords("expandWideWordsBMI2", true)
	emitWordsAVX2()
	emitWordsAVX512()
	for _, v := range isas {
		v.countBins()
		v.cheapest()
		v.splitQuotients()
		v.packRemainders()
		v.joinRemainders()
	}
}

func runLanes() {
	kernel("runLanesAMD64", "func(cells *uint16, pitch int, ranks *uint8, states *uint16, at *[8]uint16, from, to int)")
	cells, pitch, ranks, states := param("cells"), param("pitch"), param("ranks"), param("states")
	ADDQ(pitch, pitch)
	// The index counts up to zero, which frees a register.
	i, to := param("from"), param("to")
	ADDQ(to, ranks)
	LEAQ(Mem{Base: states, Index: to, Scale: 2}, states)
	SUBQ(to, i)
	var state [lanes]GPVirtual
	first := param("at")
	for lane := range state {
		state[lane] = GP64()
		MOVWQZX(at(first, 2*lane), state[lane])
	}
	Label("loop")
	for lane, s := range state {
		row := GP64()
		MOVBQZX(Mem{Base: ranks, Index: i, Scale: 1, Disp: lane * laneSize}, row)
		IMULQ(pitch, row)
		ADDQ(cells, row)
		MOVWQZX(Mem{Base: row, Index: s, Scale: 2}, s)
		MOVW(s.As16(), Mem{Base: states, Index: i, Scale: 2, Disp: 2 * lane * laneSize})
	}
	INCQ(i)
	JNZ(LabelRef("loop"))
	last := param("at")
	for lane, s := range state {
		MOVW(s.As16(), at(last, 2*lane))
	}
	RET()
}

func expandWords(name string, wide bool) {
	kernel(name, "func(heads *uint64, mask uint, ranks []uint8, at int, codewords []byte) int")
	const lengths, seconds = 8 << 12, 9 << 12 // from the start of heads
	heads, mask, place := param("heads"), param("mask"), param("at")
	ranks, limit := slice("ranks")
	in, left := slice("codewords")
	ADDQ(ranks, place)
	ADDQ(ranks, limit)
	DECQ(left)
	repeat(left, burst, func() {
		CMPQ(place, limit)
		JA(LabelRef("done"))
		window := GP64()
		MOVQ(at(in, 0), window)
		BSWAPQ(window)
		for i := range burst {
			index, head, length := GP64(), GP64(), GP64()
			RORXQ(U8(8*(burst-1-i)), window, index)
			ANDQ(mask, index)
			MOVQ(Mem{Base: heads, Index: index, Scale: 8}, head)
			MOVBQZX(Mem{Base: heads, Index: index, Scale: 1, Disp: lengths}, length)
			MOVQ(head, at(place, 0))
			if wide {
				MOVQ(Mem{Base: heads, Index: index, Scale: 8, Disp: seconds}, head)
				MOVQ(head, at(place, 8))
			}
			ADDQ(length, place)
		}
		ADDQ(U8(burst), in)
	})
	Label("done")
	SUBQ(ranks, place)
	Store(place, ReturnIndex(0))
	RET()
}

// emitting runs body for each step states, and returns the bytes written.
func emitting(step int, body func(out, states GPVirtual)) {
	out := sliceBase("out")
	states, left := slice("states")
	DECQ(left)
	repeat(left, step, func() {
		body(out, states)
		ADDQ(U32(2*step), states)
	})
	SUBQ(sliceBase("out"), out)
	Store(out, ReturnIndex(0))
	leave()
}

func emitWordsAVX2() {
	v := avx2
	v.kernel("emitWords", "func(out []byte, states []uint16, shuffles *byte) int")
	shuffles := param("shuffles")
	emitting(32, func(out, states GPVirtual) {
		// Bring each flag to the sign of its word, and so of its byte.
		a, b := v.op(VPSLLW, U8(7), v.load(at(states, 2))), v.op(VPSLLW, U8(7), v.load(at(states, 34)))
		VPACKSSWB(b, a, a)
		VPERMQ(U8(0xD8), a, a)
		fresh := GP64()
		VPMOVMSKB(a, fresh.As32())
		for i := range 4 {
			eight, shuffle, words := GP64(), XMM(), XMM()
			MOVBQZX(fresh.As8(), eight)
			SHRQ(U8(8), fresh)
			VMOVQ(Mem{Base: shuffles, Index: eight, Scale: 8}, shuffle)
			VMOVDQU(at(states, 16*i), words)
			VPSHUFB(shuffle, words, words)
			VMOVQ(words, at(out, 0))
			POPCNTQ(eight, eight)
			ADDQ(eight, out)
		}
	})
}

func emitWordsAVX512() {
	v := avx512
	v.kernel("emitWords", "func(out []byte, states []uint16) int")
	evenBytes, ones := v.load(table(64, func(i int) byte { return byte(2 * i) })), v.words(0x0101)
	emitting(64, func(out, states GPVirtual) {
		// The low byte of each state, and the high byte of the next.
		codewords, flags := v.load(at(states, 0)), v.load(at(states, 2))
		VPERMT2B(at(states, 64), evenBytes, codewords)
		VPERMT2B(at(states, 66), v.load(table(64, func(i int) byte { return byte(2*i + 1) })), flags)
		fresh, n := K(), GP64()
		VPTESTMB(ones, flags, fresh)
		VPCOMPRESSB(codewords, fresh, codewords)
		v.move(codewords, at(out, 0))
		KMOVQ(fresh, n)
		POPCNTQ(n, n)
		ADDQ(n, out)
	})
}
