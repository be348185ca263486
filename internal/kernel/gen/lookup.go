package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (v isa) lookUp() {
	v.kernel("lookUp", "func(to, from *uint16, rows int, table *uint16)")
	from := param("from")
	entries := param("table")
	low := v.dwords(0xFFFF)
	gather := func(indices VecVirtual) VecVirtual {
		r := v.zero()
		source := Mem{Base: entries, Index: indices, Scale: 2}
		if v.wide() {
			all := K()
			KXNORW(K0, K0, all)
			VPGATHERDD(source, all, r)
		} else {
			VPGATHERDD(v.op(VPCMPEQD, low, low), source, r)
		}
		return r
	}
	v.mapRows(func(place func(Register) Mem) VecVirtual {
		s := v.load(place(from))
		even, odd := gather(v.op(v.and, low, s)), gather(v.op(VPSRLD, U8(16), s))
		return v.op(v.or, v.op(v.and, low, even), v.op(VPSLLD, U8(16), odd))
	})
}

func sampleRange() {
	v := avx512
	v.kernel("range", "func(row *uint16, rows int, columns uint64) (low, high uint16)")
	row := param("row")
	inUse := [2]OpmaskVirtual{K(), K()}
	KMOVQ(param("columns"), inUse[0])
	KSHIFTRQ(U8(32), inUse[0], inUse[1])
	low := [2]VecVirtual{v.words(0xFFFF), v.words(0xFFFF)}
	high := [2]VecVirtual{v.words(0), v.words(0)}
	repeat(param("rows"), 1, func() {
		for i, k := range inUse {
			s := v.load(at(row, i*v.size))
			VPMINUW(s, low[i], k, low[i])
			VPMAXUW(s, high[i], k, high[i])
		}
		ADDQ(U32(rowBytes), row)
	})
	for i, bound := range []struct {
		halves [2]VecVirtual
		op     func(...Op)
	}{{low, VPMINUW}, {high, VPMAXUW}} {
		x := v.foldDwords(v.op(bound.op, bound.halves[0], bound.halves[1]), bound.op)
		odd := XMM()
		result := GP32()
		VPSRLD(U8(16), x, odd)
		bound.op(odd, x, x)
		VMOVD(x, result)
		Store(result.As16(), ReturnIndex(i))
	}
	leave()
}

// lookUpSome looks up the samples from first on in 64 entries. It gets those
// above them wrong, for a later pass to mend.
func lookUpSome() {
	v := avx512
	v.kernel("lookUpSome", "func(to, from *uint16, rows int, entries *uint16, first uint16)")
	to := param("to")
	from := param("from")
	entries := param("entries")
	first := v.spreadWord(param("first"))
	lower, upper := v.load(at(entries, 0)), v.load(at(entries, 64))
	repeat(param("rows"), 1, func() {
		for x := 0; x < rowBytes; x += v.size {
			s := v.load(at(from, x))
			reached := K()
			VPCMPUW(U8(5), first, s, reached) // not less than
			VPSUBW(first, s, s)
			VPERMI2W(upper, lower, s)
			VMOVDQU16(s, reached, at(to, x))
		}
		ADDQ(U32(rowBytes), to)
		ADDQ(U32(rowBytes), from)
	})
	leave()
}

// expand gathers eight samples at a time, of 32 bits or, if double is 1, of 64.
func expand() {
	v := avx2
	kernel("expandAsm", "func(samples, places *byte, n int, table *uint64, last, double int)")
	samples, places, left, entries := param("samples"), param("places"), param("n"), param("table")
	last := v.spreadWord(param("last")) // the upper words of an index are 0, and stay so
	branches(param("double"), 2, func(double int) {
		repeat(left, 8, func() {
			for half := range 1 + double {
				indices := v.reg()
				all := v.zero()
				r := v.zero()
				VPCMPEQD(all, all, all)
				source := Mem{Base: entries, Index: indices, Scale: 8}
				if double == 0 {
					VPMOVZXWD(at(places, 0), indices)
					VPMINUW(last, indices, indices)
					VPGATHERDD(all, source, r)
				} else {
					VPMOVZXWQ(at(places, 8*half), indices)
					VPMINUW(last, indices, indices)
					VPGATHERQQ(all, source, r)
				}
				v.move(r, at(samples, half*v.size))
			}
			ADDQ(U8(16), places)
			ADDQ(U8(v.size<<double), samples)
		})
	})
}

// narrowRange is sampleRange for AVX2, which has no masked minimum.
func narrowRange() {
	v := avx2
	v.kernel("range", "func(row *uint16, rows int, inUse *uint16) (low, high uint16)")
	row, inUse := param("row"), param("inUse")
	var low, high [rowBytes / 32]VecVirtual
	for i := range low {
		low[i], high[i] = v.words(0xFFFF), v.zero()
	}
	repeat(param("rows"), 1, func() {
		for i := range low {
			s := v.load(at(row, i*v.size))
			VPMINUW(s, low[i], low[i])
			VPMAXUW(s, high[i], high[i])
		}
		ADDQ(U32(rowBytes), row)
	})
	// The least sample is the greatest of the inverted ones.
	ones := v.words(0xFFFF)
	for result, columns := range [][rowBytes / 32]VecVirtual{low, high} {
		all := v.zero()
		for i, c := range columns {
			if result == 0 {
				v.xor(ones, c, c)
			}
			VPMAXUW(v.op(v.and, at(inUse, i*v.size), c), all, all)
		}
		x := v.foldDwords(all, VPMAXUW)
		odd := XMM()
		bound := GP32()
		VPSRLD(U8(16), x, odd)
		VPMAXUW(odd, x, x)
		VMOVD(x, bound)
		if result == 0 {
			NOTL(bound)
		}
		Store(bound.As16(), ReturnIndex(result))
	}
	leave()
}

// lookUpNear looks up samples from first on in some banks of 16 entries. A byte
// shuffle looks in one bank, and gives 0 for a sample that is not in it. The
// parameter pages is the number of banks.
func lookUpNear() {
	const mostBanks = 16
	v := avx2
	v.kernel("lookUpNear", "func(to, from *uint16, rows int, entries *uint16, first uint16, pages int)")
	// Each bank becomes its low bytes and then its high ones.
	split := GP64()
	entries := param("entries")
	LEAQ(AllocLocal(mostBanks*v.size), split)
	order := v.load(table(v.size, func(i int) byte { return byte(i%8*2 + i/8%2) }))
	end := copyOf(split)
	repeat(param("pages"), 1, func() {
		bank := v.op(VPSHUFB, order, v.load(at(entries, 0)))
		VPERMQ(U8(0xD8), bank, bank)
		v.move(bank, at(end, 0))
		ADDQ(U8(v.size), entries)
		ADDQ(U8(v.size), end)
	})

	to, from := param("to"), param("from")
	first := v.spreadWord(param("first"))
	bankSize := v.words(0x1010)
	toTop := v.words(0x7070) // sets the top bit of an index that is past the bank
	repeat(param("rows"), 1, func() {
		var indices, low, high [2]VecVirtual
		for i := range indices {
			near := func(half int) VecVirtual { return v.op(VPSUBW, first, v.load(at(from, (2*i+half)*v.size))) }
			indices[i] = v.op(VPACKUSWB, near(1), near(0))
			low[i], high[i] = v.zero(), v.zero()
		}
		bank := copyOf(split)
		top := newLabel("page")
		Label(string(top))
		lows, highs := v.reg(), v.reg()
		VBROADCASTI128(at(bank, 0), lows)
		VBROADCASTI128(at(bank, 16), highs)
		for i, index := range indices {
			inBank := v.op(VPADDUSB, toTop, index)
			v.or(v.op(VPSHUFB, inBank, lows), low[i], low[i])
			v.or(v.op(VPSHUFB, inBank, highs), high[i], high[i])
			VPSUBB(bankSize, index, index)
		}
		ADDQ(U8(v.size), bank)
		CMPQ(bank, end)
		JNE(top)
		for i := range indices {
			v.move(v.op(VPUNPCKLBW, high[i], low[i]), at(to, 2*i*v.size))
			v.move(v.op(VPUNPCKHBW, high[i], low[i]), at(to, (2*i+1)*v.size))
		}
		ADDQ(U32(rowBytes), to)
		ADDQ(U32(rowBytes), from)
	})
	leave()
}
