package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (v isa) lookUp() {
	v.kernel("lookUp", "func(to, from *uint16, rows int, table *uint16)")
	from, entries, low := param("from"), param("table"), v.dwords(0xFFFF)
	gather := func(indices VecVirtual) VecVirtual {
		r, source := v.zero(), Mem{Base: entries, Index: indices, Scale: 2}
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
	row, inUse := param("row"), [2]OpmaskVirtual{K(), K()}
	KMOVQ(param("columns"), inUse[0])
	KSHIFTRQ(U8(32), inUse[0], inUse[1])
	low, high := [2]VecVirtual{v.words(0xFFFF), v.words(0xFFFF)}, [2]VecVirtual{v.words(0), v.words(0)}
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
		x, odd, result := v.foldDwords(v.op(bound.op, bound.halves[0], bound.halves[1]), bound.op), XMM(), GP32()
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
	to, from, entries, first := param("to"), param("from"), param("entries"), v.spreadWord(param("first"))
	lower, upper := v.load(at(entries, 0)), v.load(at(entries, 64))
	repeat(param("rows"), 1, func() {
		for x := 0; x < rowBytes; x += v.size {
			s, reached := v.load(at(from, x)), K()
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
	v.kernel("expand", "func(samples, places *byte, n int, table *uint64, last, double int)")
	samples, places, left, entries := param("samples"), param("places"), param("n"), param("table")
	last := v.spreadWord(param("last")) // the upper words of an index are 0, and stay so
	branches(param("double"), 2, func(double int) {
		repeat(left, 8, func() {
			for half := range 1 + double {
				indices, all, r := v.reg(), v.zero(), v.zero()
				VPCMPEQD(all, all, all)
				if source := (Mem{Base: entries, Index: indices, Scale: 8}); double == 0 {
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
