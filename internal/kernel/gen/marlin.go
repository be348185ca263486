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
	stride     = 8
)

func riceMarlinKernels() {
	sameConstants(map[string]int{"group": group, "strands": strands, "strandSize": strandSize, "burst": burst, "stride": stride})
	runStrands()
	runPairs()
	expandWords("expandWordsAVX2", false)
	expandWords("expandWideWordsAVX2", true)
	findJoin()
	countBinsAVX2()
	countBinsAVX512()
	packFullRows()
	walk()
	emitWordsAVX2()
	emitWordsAVX512()
	for _, v := range isas {
		v.runNearStrands()
		v.clearBytes()
		v.cheapest()
		v.splitQuotients()
		v.packRemainders()
		v.packNarrow()
		v.joinRemainders()
	}
	cellKernels()
	toDeltas()
	joinDeltas()
}

// A strandLoop is a parse of all strands, two symbols at a time. Its loads and stores
// have no index register, which makes them a tenth quicker on a Zen 4.
type strandLoop struct {
	state  [strands]GPVirtual
	states GPVirtual // where those of strand 0 go
	end    Mem       // holds the last value of states
}

func newStrandLoop() strandLoop {
	l := strandLoop{states: param("states"), end: AllocLocal(8)}
	end := GP64()
	LEAQ(words(l.states, param("length")), end)
	MOVQ(end, l.end)
	l.state[0] = param("first")
	for strand := 1; strand < strands; strand++ {
		l.state[strand] = param("start")
	}
	return l
}

// place returns where a strand's state goes, some symbols on.
func (l strandLoop) place(strand, symbol int) Mem {
	return at(l.states, strand*sizeOf("strandState")+2*symbol)
}

// advance moves on by two symbols, and compares with the end.
func (l strandLoop) advance() {
	ADDQ(U8(4), l.states)
	CMPQ(l.states, l.end)
}

// run takes the strands through a matrix. row gives the address of the row for a
// strand's symbol, and next is called just before advance.
//
// One store takes the states after both symbols. Half of the strands are a symbol
// ahead of the others, so that few instructions wait in the processor for their loads.
func (l strandLoop) run(row func(strand, symbol int) GPVirtual, next func()) {
	const half = strands / 2
	first := func(strand int) { MOVWQZX(words(row(strand, 0), l.state[strand]), l.state[strand]) }
	second := func(strand, symbol int) {
		state := l.state[strand]
		from := words(row(strand, symbol+1), state)
		between := GP32()
		both := GP32()
		MOVL(state.As32(), between)
		MOVWQZX(from, state)
		RORXL(U8(16), state.As32(), both)
		ORL(between, both)
		MOVL(both, l.place(strand, symbol))
	}
	for strand := range half {
		first(strand)
	}
	alignLoop() // worth a fifth of its time on a Zen 5
	Label("step")
	for strand := range half {
		first(half + strand)
		second(strand, 0)
	}
	next()
	l.advance()
	JAE(LabelRef("last"))
	for strand := range half {
		first(strand)
		second(half+strand, -2)
	}
	JMP(LabelRef("step"))
	Label("last")
	for strand := range half {
		second(half+strand, -2)
	}
	RET()
}

func runStrands() {
	kernel("runStrandsAMD64", "func(cells *uint16, pitchLog int, ranks *uint8, states *uint16, first, start uint16, length int)")
	l := newStrandLoop()
	cells := param("cells")
	toRow := times(1, 1, param("pitchLog"))
	ranks := param("ranks")
	l.run(func(strand, symbol int) GPVirtual {
		row := GP64()
		MOVBQZX(at(ranks, strand*strandSize+symbol), row)
		SHLXQ(toRow, row, row)
		ADDQ(cells, row)
		return row
	}, func() { ADDQ(U8(2), ranks) })
}

// runNearStrands is runStrands for a matrix whose rows' addresses differ only in
// their low 16 bits. It first writes those bits where each symbol's state will go.
// One 16-bit load then turns any row's address into the right one.
func (v isa) runNearStrands() {
	v.kernel("runNearStrands", "func(cells *uint16, pitchLog int, ranks *uint8, states *uint16, first, start uint16, length int)")
	ranks := param("ranks")
	states := param("states")
	pitch := v.op(VPSLLW, count(param("pitchLog")), v.words(2))
	repeat(param("length"), v.size/2, func() {
		for strand := range strands {
			r := v.reg()
			VPMOVZXBW(at(ranks, strand*strandSize), r)
			v.move(v.op(VPMULLW, pitch, r), at(states, strand*sizeOf("strandState")))
		}
		ADDQ(U8(v.size/2), ranks)
		ADDQ(U8(v.size), states)
	})
	VZEROUPPER()
	l := newStrandLoop()
	rows := [2]GPVirtual{param("cells"), param("cells")}
	l.run(func(strand, symbol int) GPVirtual {
		MOVW(l.place(strand, symbol), rows[symbol&1].As16())
		return rows[symbol&1]
	}, func() {})
}

// runPairs first writes, where each pair's states will go, the number of the
// first cell in its row.
func runPairs() {
	v := avx2
	v.kernel("runPairs", "func(cells *uint32, pitchLog, alphabet int, ranks *uint8, states *uint16, first, start uint16, length int)")
	ranks := param("ranks")
	states := param("states")
	factors := v.reg()
	VPBROADCASTD(count(times(1, 1<<16, param("alphabet"))), factors)
	toCells := count(param("pitchLog"))
	repeat(param("length"), v.size/2, func() {
		for strand := range strands {
			r := v.reg()
			VPMOVZXBW(at(ranks, strand*strandSize), r)
			v.move(v.op(VPSLLD, toCells, v.op(VPMADDWD, factors, r)), at(states, strand*sizeOf("strandState")))
		}
		ADDQ(U8(v.size/2), ranks)
		ADDQ(U8(v.size), states)
	})
	VZEROUPPER()
	cells := param("cells")
	l := newStrandLoop()
	alignLoop()
	Label("step")
	for strand, state := range l.state {
		to := l.place(strand, 0)
		ADDL(to, state.As32())
		MOVL(Mem{Base: cells, Index: state, Scale: 4}, state.As32())
		MOVL(state.As32(), to)
		SHRL(U8(16), state.As32())
	}
	l.advance()
	JB(LabelRef("step"))
	RET()
}

// walk is the kernel of walkMatrix. It joins a strand's parse where the upper byte of
// the strand's state equals fresh plus twice the chapter that would follow.
func walk() {
	kernel("walkAVX2", "func(cells *uint16, pitchLog int, zeros, states *uint16, ranks []uint8, chapterMask uint16, fresh int) bool")
	cells := param("cells")
	toRow := times(1, 1, param("pitchLog"))
	zeros := param("zeros")
	states := param("states")
	ranks, left := slice("ranks")
	mask := param("chapterMask")
	fresh := param("fresh")
	state := GP64()
	MOVWQZX(at(states, 0), state)
	repeat(left, stride, func() {
		CMPQ(at(ranks, 0), U8(0))
		JNE(LabelRef("singly"))
		run := XMM()
		ADDQ(state, state)
		VMOVDQU(Mem{Base: zeros, Index: state, Scale: stride}, run)
		MOVWQZX(Mem{Base: zeros, Index: state, Scale: stride, Disp: 2 * (stride - 1)}, state)
		VMOVDQU(run, at(states, 2))
		JMP(LabelRef("next"))
		Label("singly")
		for i := range stride {
			wanted := copyOf(state)
			upper := GP64()
			row := GP64()
			ANDQ(mask, wanted)
			LEAQ(words(fresh, wanted), wanted)
			MOVBQZX(at(states, 2*(i+1)+1), upper)
			CMPQ(wanted, upper)
			JE(LabelRef("done"))
			MOVBQZX(at(ranks, i), row)
			SHLXQ(toRow, row, row)
			ADDQ(cells, row)
			MOVWQZX(words(row, state), state)
			MOVW(state.As16(), at(states, 2*(i+1)))
		}
		Label("next")
		ADDQ(U8(stride), ranks)
		ADDQ(U8(2*stride), states)
	})
	Label("done")
	joined := GP8()
	TESTQ(left, left)
	SETNE(joined)
	Store(joined, ReturnIndex(0))
	RET()
}

func findJoin() {
	v := avx2
	kernel("findJoinAsm", "func(before, states *[64]uint16, chapterMask uint16) int")
	before := param("before")
	states := param("states")
	mask := v.spreadWord(param("chapterMask"))
	one := v.words(1)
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
		a := v.op(VPSLLW, U8(7), v.load(at(states, 2)))
		b := v.op(VPSLLW, U8(7), v.load(at(states, 34)))
		VPACKSSWB(b, a, a)
		VPERMQ(U8(0xD8), a, a)
		fresh := GP64()
		VPMOVMSKB(a, fresh.As32())
		trim(fresh)
		for i := range 4 {
			eight := GP64()
			words := XMM()
			MOVBQZX(fresh.As8(), eight)
			if i < 3 {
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
	// 64 states give 63 pairs: the low byte of a state, and the high byte of the next.
	const pairs = 63
	lows := v.load(table(64, func(i int) byte { return byte(2 * i) }))
	highs := v.load(table(64, func(i int) byte { return byte(2*i + 3) }))
	ones := v.load(table(64, func(i int) byte { return byte(1 - i/pairs) }))
	emitting(pairs, func(out, states GPVirtual, trim func(GPVirtual)) {
		codewords := v.load(at(states, 0))
		second := v.load(at(states, 64))
		flags := v.load(codewords)
		VPERMT2B(second, lows, codewords)
		VPERMT2B(second, highs, flags)
		fresh := K()
		n := GP64()
		VPTESTMB(ones, flags, fresh)
		VPCOMPRESSB(codewords, fresh, codewords)
		v.move(codewords, at(out, 0))
		KMOVQ(fresh, n)
		trim(n)
		POPCNTQ(n, n)
		ADDQ(n, out)
	})
}
