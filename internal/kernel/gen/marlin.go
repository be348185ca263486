package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package ricemarlin.
const (
	group      = 64
	strands    = 8
	strandSize = 512
	burst      = 7
)

func riceMarlinKernels() {
	sameConstants(map[string]int{"group": group, "strands": strands, "strandSize": strandSize, "burst": burst})
	runStrands("runStrandsAsm", "uint16", "uint8", 1)
	runStrands("runPairsAsm", "uint32", "uint16", 2)
	pairRanks()
	clearBytes()
	expandWords("expandWordsAsm", false)
	expandWords("expandWideWordsAsm", true)
	findJoin()
	emitWordsAVX2()
	emitWordsAVX512()
	for _, v := range isas {
		v.countBins()
		v.cheapest()
		v.splitQuotients()
		v.packRemainders()
		v.joinRemainders()
	}
	cellKernels()
}

// runStrands generates the parse of one symbol at a step, or of a pair. Either
// way a symbol takes one byte of the input, and two of a cell.
func runStrands(name, cell, input string, symbols int) {
	kernel(name, "func(cells *"+cell+", pitchLog int, input *"+input+", states *uint16, first, start uint16, length int)")
	cells, toRow, in, states := param("cells"), times(symbols, 1, param("pitchLog")), param("input"), param("states")
	// The index counts up to zero, which frees a register.
	i := param("length")
	ADDQ(i, in)
	LEAQ(Mem{Base: states, Index: i, Scale: 2}, states)
	NEGQ(i)
	state := [strands]GPVirtual{param("first")}
	for strand := 1; strand < strands; strand++ {
		state[strand] = param("start")
	}
	Label("loop")
	for strand, s := range state {
		rowFor := func(step int, load func(Op, Op)) GPVirtual {
			row := GP64()
			load(Mem{Base: in, Index: i, Scale: 1, Disp: strand*strandSize + step}, row)
			SHLXQ(toRow, row, row)
			ADDQ(cells, row)
			return row
		}
		// Stores are the bottleneck, so one takes two states.
		to := Mem{Base: states, Index: i, Scale: 2, Disp: strand * sizeOf("strandState")}
		if symbols == 2 {
			MOVL(Mem{Base: rowFor(0, MOVWQZX), Index: s, Scale: 4}, s.As32())
			MOVL(s.As32(), to)
			SHRL(U8(16), s.As32())
			continue
		}
		between, both := GP64(), GP32()
		MOVWQZX(Mem{Base: rowFor(0, MOVBQZX), Index: s, Scale: 2}, between)
		MOVWQZX(Mem{Base: rowFor(1, MOVBQZX), Index: between, Scale: 2}, s)
		RORXL(U8(16), s.As32(), both)
		ORL(between.As32(), both)
		MOVL(both, to)
	}
	ADDQ(U8(2), i)
	JL(LabelRef("loop"))
	RET()
}

func pairRanks() {
	v := avx2
	kernel("pairRanksAsm", "func(rows *uint16, ranks *uint8, alphabet int)")
	rows, ranks, factors, i := param("rows"), param("ranks"), v.spreadWord(times(1, 1<<8, param("alphabet"))), GP64()
	MOVQ(U32(sizeOf("pairRows")), i)
	repeat(i, 2*v.size, func() {
		for _, back := range []int{-v.size, -2 * v.size} {
			pairs := v.op(VPMADDUBSW, Mem{Base: ranks, Index: i, Scale: 1, Disp: back}, factors)
			v.move(pairs, Mem{Base: rows, Index: i, Scale: 1, Disp: back})
		}
	})
	leave()
}

func clearBytes() {
	v := avx2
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

func expandWords(name string, wide bool) {
	kernel(name, "func(heads *uint64, bits int, ranks []uint8, at int, codewords []byte) int")
	lengths := offsetOf("wordTable", "lengths") - offsetOf("wordTable", "heads")
	heads, place := param("heads"), param("at")
	var fields [burst]GPVirtual // where each index lies in eight codewords
	for i := range fields {
		fields[i] = times(8*(burst-1-i), 1<<8, param("bits"))
	}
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
		for _, field := range fields {
			index, head := GP64(), GP64()
			BEXTRQ(field, window, index)
			if both := XMM(); wide {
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
		ADDQ(U8(burst), in)
	})
	Label("done")
	SUBQ(sliceBase("ranks"), place)
	Store(place, ReturnIndex(0))
	RET()
}

func findJoin() {
	v := avx2
	kernel("findJoinAsm", "func(before, states *[64]uint16, chapterMask uint16) int")
	before, states, mask, one := param("before"), param("states"), v.spreadWord(param("chapterMask")), v.words(1)
	joins := func(x int) VecVirtual {
		chapter := v.op(v.and, at(before, x), mask)
		return v.op(VPCMPEQW, v.op(v.or, one, v.op(VPADDW, chapter, chapter)), v.op(VPSRLW, U8(8), v.load(at(states, x))))
	}
	var halves [2]GPVirtual
	for i := range halves {
		both := v.op(VPACKSSWB, joins(64*i+32), joins(64*i))
		VPERMQ(U8(0xD8), both, both)
		halves[i] = GP64()
		VPMOVMSKB(both, halves[i].As32())
	}
	SHLQ(U8(32), halves[1])
	ORQ(halves[1], halves[0])
	TZCNTQ(halves[0], halves[0])
	Store(halves[0], ReturnIndex(0))
	leave()
}

// emitting runs body for each step states, and returns the bytes written. body
// passes its flags through trim, which clears those past the last state.
func emitting(step int, body func(out, states GPVirtual, trim func(GPVirtual))) {
	out := sliceBase("out")
	states, left := slice("states")
	SUBQ(U32(1+step), left)
	JLE(LabelRef("last"))
	repeat(left, step, func() {
		body(out, states, func(GPVirtual) {})
		ADDQ(U32(2*step), states)
	})
	Label("last")
	ADDQ(U32(step), left)
	body(out, states, func(flags GPVirtual) { BZHIQ(left, flags, flags) })
	SUBQ(sliceBase("out"), out)
	Store(out, ReturnIndex(0))
	leave()
}

func emitWordsAVX2() {
	v := avx2
	v.kernel("emitWords", "func(out []byte, states []uint16, shuffles *byte) int")
	shuffles := param("shuffles")
	emitting(32, func(out, states GPVirtual, trim func(GPVirtual)) {
		// Bring each flag to the sign of its word, and so of its byte.
		a, b := v.op(VPSLLW, U8(7), v.load(at(states, 2))), v.op(VPSLLW, U8(7), v.load(at(states, 34)))
		VPACKSSWB(b, a, a)
		VPERMQ(U8(0xD8), a, a)
		fresh := GP64()
		VPMOVMSKB(a, fresh.As32())
		trim(fresh)
		for i := range 4 {
			eight, words := GP64(), XMM()
			if MOVBQZX(fresh.As8(), eight); i < 3 {
				SHRQ(U8(8), fresh)
			}
			VMOVDQU(at(states, 16*i), words)
			VPSHUFB(Mem{Base: shuffles, Index: eight, Scale: 8}, words, words)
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
	emitting(64, func(out, states GPVirtual, trim func(GPVirtual)) {
		// The low byte of each state, and the high byte of the next.
		codewords, flags := v.load(at(states, 0)), v.load(at(states, 2))
		VPERMT2B(at(states, 64), evenBytes, codewords)
		VPERMT2B(at(states, 66), v.load(table(64, func(i int) byte { return byte(2*i + 1) })), flags)
		fresh, n := K(), GP64()
		VPTESTMB(ones, flags, fresh)
		VPCOMPRESSB(codewords, fresh, codewords)
		v.move(codewords, at(out, 0))
		KMOVQ(fresh, n)
		trim(n)
		POPCNTQ(n, n)
		ADDQ(n, out)
	})
}
