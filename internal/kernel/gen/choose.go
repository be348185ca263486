package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// countBins writes the bins to scratch, in any order, and then counts them
// four at a time until all are accounted for.
func (v isa) countBins() {
	v.kernel("countBins", "func(counts *[32]uint16, scratch []uint8, symbols *uint16, step int)")
	symbols, step := param("symbols"), param("step")
	SHLQ(U8(7), step)
	out, left := slice("scratch")
	low := v.dwords(0xFFFF)
	high := v.dwords(0xFFFF0000)
	bias := v.words(2 * 127)
	one := v.words(1)
	// A float's exponent and first fraction bit are the half octave.
	binsOf := func(from Mem) VecVirtual {
		s := v.load(from)
		even, odd := v.op(v.and, low, s), v.op(VPSRLD, U8(16), s)
		VCVTDQ2PS(even, even)
		VCVTDQ2PS(odd, odd)
		VPSRLD(U8(22), even, even)
		VPSRLD(U8(6), odd, odd)
		v.or(v.op(v.and, high, odd), even, even)
		VPSUBUSW(bias, even, even)
		return v.op(VPMAXUW, v.op(VPMINUW, one, s), even)
	}
	repeat(left, group, func() {
		for i := 0; i < group; i += v.size {
			v.move(v.op(VPACKUSWB, binsOf(at(symbols, 2*i)), binsOf(at(symbols, 2*i+v.size))), at(out, i))
		}
		ADDQ(step, symbols)
		ADDQ(U8(group), out)
	})

	counts := param("counts")
	scratch, total := slice("scratch")
	uncounted := copyOf(total)
	zero := v.zero()
	var bin [4]VecVirtual
	for i := range bin {
		bin[i] = v.words(uint16(i) * 0x0101)
	}
	four := v.words(0x0404)
	minusOne := v.words(0xFFFF)
	Label("four")
	var hits [4]VecVirtual // at most 128 in a byte
	for i := range hits {
		hits[i] = v.zero()
	}
	in := copyOf(scratch)
	repeat(copyOf(total), v.size, func() {
		b := v.load(at(in, 0))
		for i, h := range hits {
			if v.wide() {
				equal := K()
				VPCMPEQB(bin[i], b, equal)
				VPSUBB(minusOne, h, equal, h)
			} else {
				VPSUBB(v.op(VPCMPEQB, bin[i], b), h, h)
			}
		}
		ADDQ(U8(v.size), in)
	})
	for i, h := range hits {
		VPADDB(four, bin[i], bin[i])
		VPSADBW(zero, h, h)
		if i > 0 {
			v.or(v.op(VPSLLQ, U8(16*i), h), hits[0], hits[0])
		}
	}
	sums := GP64()
	adder := GP64()
	VMOVQ(v.fold(hits[0], VPADDW), sums)
	ADDQ(sums, at(counts, 0))
	ADDQ(U8(8), counts)
	MOVQ(U64(0x0001000100010001), adder)
	IMULQ(adder, sums)
	SHRQ(U8(48), sums)
	SUBQ(sums, uncounted)
	JG(LabelRef("four"))
	leave()
}

func (v isa) cheapest() {
	v.kernel("cheapest", "func(prices *uint16, counts []uint16) uint32")
	const together = 8
	rowBytes := sizeOf("priceList") / (32 / 2) // a row for each pair of bins
	prices := param("prices")
	counts, bins := slice("counts")
	best := v.words(0xFFFF)
	step := v.dwords(uint32(v.size / 4))
	ids := v.load(table(v.size, func(i int) byte { return byte(i / 4 * (1 - min(i%4, 1))) }))
	columns := GP64()
	MOVQ(U32(rowBytes), columns)
	repeat(columns, together*v.size, func() {
		var costs [together]VecVirtual
		for i := range costs {
			costs[i] = v.zero()
		}
		row := copyOf(prices)
		pair := copyOf(counts)
		repeat(copyOf(bins), 2, func() {
			n := v.reg()
			VPBROADCASTD(at(pair, 0), n)
			for i, c := range costs {
				VPADDD(v.op(VPMADDWD, at(row, i*v.size), n), c, c)
			}
			ADDQ(U8(4), pair)
			ADDQ(U32(rowBytes), row)
		})
		for _, c := range costs {
			VPMINUD(v.op(v.or, ids, v.op(VPSLLD, U8(8), v.op(VPSRLD, U8(3), c))), best, best)
			VPADDD(step, ids, ids)
		}
		ADDQ(U32(together*v.size), prices)
	})
	result := GP32()
	VMOVD(v.foldDwords(best, VPMINUD), result)
	Store(result, ReturnIndex(0))
	leave()
}
