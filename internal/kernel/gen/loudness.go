package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The kernels that measure the cells of a grid, and weigh the results.

// fullRow is the bytes in a row of symbols that is gridSide cells across.
const fullRow = 2 * gridSide * cellSide

// loudnessMaker returns a generator that turns the 32-bit sums of cells into their loudness.
func loudnessMaker() func(sums VecVirtual) {
	v := avx2
	count := v.dwords(cellSide * cellSide)
	top := v.dwords(loudest)
	bias := v.dwords((127 + 6) * logUnit) // 127 is a float's, and 6 is log2 of count
	return func(sums VecVirtual) {
		VPADDD(count, sums, sums)
		VCVTDQ2PS(sums, sums)
		VPMINUD(top, v.op(VPSUBD, bias, v.op(VPSRLD, U8(20), sums)), sums)
	}
}

func measureCells() {
	v := avx2
	v.kernel("measureCells", "func(loud *byte, symbols *uint16, width, rows int)")
	loud, symbols := param("loud"), param("symbols")
	ceiling := v.words(0x7FFF)
	ones := v.words(1)
	toLoudness := loudnessMaker()
	eachCell(2, func(g gridWalk) {
		var sum VecVirtual
		g.down(func(symbol GPVirtual) {
			if sum == nil {
				sum = v.load(words(symbols, symbol))
			} else {
				VPADDUSW(words(symbols, symbol), sum, sum)
			}
		})
		sum = v.op(VPMADDWD, ones, v.op(VPMINUW, ceiling, sum))
		for _, order := range []U8{0x4E, 0xB1} {
			other := v.reg()
			VPSHUFD(order, sum, other)
			VPADDD(other, sum, sum)
		}
		toLoudness(sum)
		second := XMM()
		VEXTRACTI128(U8(1), sum, second)
		VPUNPCKLBW(second, sum.AsX(), second)
		VPEXTRW(U8(0), second, Mem{Base: loud, Index: g.cell, Scale: 1})
	}, nil)
	leave()
}

// measureFullRows is measureCells for a grid of the full width, a row of cells at a time.
func (v isa) measureFullRows() {
	v.kernel("measureFullRows", "func(loud *byte, symbols *uint16, rows int)")
	loud, symbols := param("loud"), param("symbols")
	ceiling := v.words(0x7FFF)
	ones := v.words(1)
	toLoudness := loudnessMaker()
	lowBytes := avx2.dwords(0x0C080400)
	repeat(param("rows"), 1, func() {
		var pairs []Op // of cells
		for x := 0; x < fullRow; x += v.size {
			sum := v.load(at(symbols, x))
			for y := 1; y < cellSide; y++ {
				VPADDUSW(at(symbols, y*fullRow+x), sum, sum)
			}
			sum = v.op(VPMADDWD, ones, v.op(VPMINUW, ceiling, sum))
			pairs = append(pairs, sum.AsY())
			if v.wide() {
				upper := YMM()
				VEXTRACTI64X4(U8(1), sum, upper)
				pairs = append(pairs, upper)
			}
		}
		add := func(a, b Op) VecVirtual {
			r := YMM()
			VPHADDD(b, a, r)
			return r
		}
		// The even cells end up in the lower 128 bits, and the odd ones in the upper.
		sums := add(add(pairs[0], pairs[1]), add(pairs[2], pairs[3]))
		odd := XMM()
		toLoudness(sums)
		VPSHUFB(lowBytes, sums, sums)
		VEXTRACTI128(U8(1), sums, odd)
		VPUNPCKLBW(odd, sums.AsX(), odd)
		VMOVQ(odd, at(loud, 0))
		ADDQ(U8(gridSide), loud)
		ADDQ(U32(cellSide*fullRow), symbols)
	})
	leave()
}

// inGrid returns masks for the two halves of a perCell. They have the bytes that
// are set in the parameter used, in the rows from top up to the parameter down.
func inGrid(top GPVirtual) (masks [2]VecVirtual) {
	v := avx2
	spread := func(r GPVirtual) VecVirtual {
		all := v.reg()
		VPBROADCASTQ(count(r), all)
		return all
	}
	used := spread(param("used"))
	down := spread(param("down"))
	for half := range masks {
		y := v.load(table(v.size, func(i int) byte { return byte((4*half + i/8) * (1 - min(i%8, 1))) }))
		masks[half] = v.op(v.and, used, v.op(VPCMPGTQ, y, down))
		if top != nil {
			VPANDN(masks[half], v.op(VPCMPGTQ, y, spread(top)), masks[half])
		}
	}
	return masks
}

// differences adds up, in each 64 bits, how far the bytes of a lie from those of b.
func differences(a, b VecVirtual) VecVirtual {
	r := YMM()
	VPSADBW(a, b, r)
	return r
}

// returnTotal returns from a kernel with the sum of the 64-bit elements of two vectors.
func returnTotal(halves [2]VecVirtual) {
	v := avx2
	sum := GP64()
	VMOVQ(v.fold(v.op(VPADDQ, halves[0], halves[1]), VPADDQ), sum)
	Store(sum, ReturnIndex(0))
	leave()
}

func distance() {
	v := avx2
	v.kernel("distance", "func(loud *byte, used uint64, top, down, from int) int")
	loud := param("loud")
	from := v.reg()
	VPBROADCASTB(count(param("from")), from)
	var sums [2]VecVirtual
	for half, mask := range inGrid(param("top")) {
		sums[half] = differences(v.op(v.and, at(loud, half*v.size), mask), v.op(v.and, from, mask))
	}
	returnTotal(sums)
}

func wishFor() {
	v := avx2
	v.kernel("wishFor", "func(wishes, loud *byte, used uint64, down int) int")
	wishes := param("wishes")
	loud := param("loud")
	masks := inGrid(nil)
	var halves, sums [2]VecVirtual
	for half, mask := range masks {
		halves[half] = v.pick(mask, at(loud, half*v.size), v.words(loudest*0x0101))
	}
	lowest := v.fold(v.op(VPMINUB, halves[0], halves[1]), VPMINUB)
	least := v.reg()
	high := XMM()
	VPSRLW(U8(8), lowest, high)
	VPMINUB(high, lowest, lowest)
	VPHMINPOSUW(lowest, lowest)
	VPBROADCASTB(lowest, least)
	for half, mask := range masks {
		above := v.op(VPADDB, v.words(0x0101), v.op(VPSUBB, least, halves[half]))
		wish := v.op(v.and, v.op(v.and, mask, v.words(0x0F0F)), v.op(VPSRLW, U8(bits.Len(logUnit-1)), above))
		v.move(wish, at(wishes, half*v.size))
		sums[half] = differences(v.zero(), v.op(VPSUBUSB, v.words(0x0404), wish))
	}
	returnTotal(sums)
}
