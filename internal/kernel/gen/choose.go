package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// countBinsAVX2 writes the bins to scratch, in any order, and then counts them
// four at a time until all are accounted for.
func countBinsAVX2() {
	v := avx2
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
	Label("four")
	var hits [4]VecVirtual // at most 128 in a byte
	for i := range hits {
		hits[i] = v.zero()
	}
	in := copyOf(scratch)
	repeat(copyOf(total), v.size, func() {
		b := v.load(at(in, 0))
		for i, h := range hits {
			VPSUBB(v.op(VPCMPEQB, bin[i], b), h, h)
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

// binOf mirrors the function of package ricemarlin.
func binOf(symbol int) int {
	if symbol < 2 {
		return symbol
	}
	top := bits.Len(uint(symbol)) - 1
	return 2*top + symbol>>(top-1)&1
}

// countBinsAVX512 looks up a symbol's bin by each of three ranges of its bits, and the
// largest answer is the right one. For each eight bins, it then makes a byte with a bit
// for each. Transposing those bits lets one instruction count them.
func countBinsAVX512() {
	v := avx512
	v.kernel("countBins", "func(counts *[32]uint16, symbols *uint16, groups, step int)")
	symbols, step := param("symbols"), param("step")
	SHLQ(U8(7), step)
	downs := []int{0, 5, 10}
	var binsBy []VecVirtual
	for _, down := range downs {
		binsBy = append(binsBy, v.load(table(v.size, func(i int) byte { return byte(binOf(i << down)) })))
	}
	var bitOf, hits [4]VecVirtual
	for eight := range hits {
		hits[eight] = v.zero()
		bitOf[eight] = v.load(table(v.size, func(bin int) byte { return byte(uint64(1) << bin >> (8 * eight)) }))
	}
	eachBit := v.load(table(v.size, func(i int) byte { return 1 << (i % 8) }))
	repeat(param("groups"), 1, func() {
		first, second := v.load(at(symbols, 0)), v.load(at(symbols, v.size))
		bins := v.op(VPERMB, binsBy[0], v.op(VPACKUSWB, first, second))
		for i := 1; i < len(downs); i++ {
			upper := v.op(VPACKUSWB, v.op(VPSRLW, U8(downs[i]), first), v.op(VPSRLW, U8(downs[i]), second))
			VPMAXUB(v.op(VPERMB, binsBy[i], upper), bins, bins)
		}
		for eight, h := range hits {
			marks := v.op(VPERMB, bitOf[eight], bins)
			VGF2P8AFFINEQB(U8(0), marks, eachBit, marks)
			VPOPCNTB(marks, marks)
			VPADDB(marks, h, h)
		}
		ADDQ(step, symbols)
	})
	// Each 64 bits of hits hold eight counts.
	zero := v.zero()
	for i, h := range hits {
		hits[i] = v.op(VPADDW, v.op(VPUNPCKLBW, zero, h), v.op(VPUNPCKHBW, zero, h))
	}
	addPieces := func(first, second VecVirtual) VecVirtual {
		even, odd := v.reg(), v.reg()
		VSHUFI64X2(U8(0x88), second, first, even)
		VSHUFI64X2(U8(0xDD), second, first, odd)
		return v.op(VPADDW, even, odd)
	}
	counts := at(param("counts"), 0)
	v.move(v.op(VPADDW, counts, addPieces(addPieces(hits[0], hits[1]), addPieces(hits[2], hits[3]))), counts)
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
