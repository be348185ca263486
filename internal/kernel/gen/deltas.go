package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The kernels that make deltas, for package ricemarlin.

// toDeltas moves each symbol up by seven bits. Its upper byte is then its half, and
// the top bit of its lower byte says whether that is inverted.
func toDeltas() {
	v := avx2
	v.kernel("toDeltas", "func(deltas []byte, symbols *uint16)")
	deltas, left := slice("deltas")
	symbols := param("symbols")
	apart := v.load(table(v.size, func(i int) byte { return byte(i%8*2 + i/8%2) }))
	zero := v.zero()
	repeat(left, group, func() {
		for x := 0; x < group; x += v.size {
			var halves [2]VecVirtual
			for i := range halves {
				halves[i] = v.op(VPSHUFB, apart, v.op(VPSLLW, U8(7), v.load(at(symbols, 2*x+i*v.size))))
			}
			lower, upper := v.unpack(halves[0], halves[1])
			inverted := v.op(VPCMPGTB, lower, zero)
			v.move(v.op(VPERMQ, U8(0xD8), v.op(v.xor, inverted, upper)), at(deltas, x))
		}
		ADDQ(U8(group), deltas)
		ADDQ(U32(2*group), symbols)
	})
	leave()
}

// unpack returns the lower 64 bits of each 128 of two vectors in turn, and then the upper.
func (v isa) unpack(first, second VecVirtual) (lower, upper VecVirtual) {
	return v.op(VPUNPCKLQDQ, second, first), v.op(VPUNPCKHQDQ, second, first)
}

// transposeEights takes eight vectors as the rows of a square of 64-bit elements, and returns its columns.
func transposeEights(rows [8]VecVirtual) (columns [8]VecVirtual) {
	v := avx512
	// Each stage pairs neighbours, and puts their even pieces in the first half of the result.
	for i := range 4 {
		columns[i], columns[4+i] = v.unpack(rows[2*i], rows[2*i+1])
	}
	for range 2 {
		rows = columns
		for i := range 4 {
			columns[i], columns[4+i] = v.reg(), v.reg()
			VSHUFI64X2(U8(0x88), rows[2*i+1], rows[2*i], columns[i])
			VSHUFI64X2(U8(0xDD), rows[2*i+1], rows[2*i], columns[4+i])
		}
	}
	return columns
}

// A byteUnpacker reads narrow remainders with the bytePlan at plans.
type byteUnpacker struct {
	packed, shifts, plans GPVirtual
}

// byShift returns a field of the plan, with the entry for each cell of a row in its 64 bits.
func (u byteUnpacker) byShift(field string) VecVirtual {
	v := avx512
	shifts := v.reg()
	VPMOVZXBQ(at(u.shifts, 0), shifts)
	return v.op(VPERMQ, at(u.plans, offsetOf("bytePlan", field)), shifts)
}

// eights returns the eights of the eight rows of symbols in a row of cells, each as a
// 64-bit number. Without cells, the remainders come row by row, and else cell by cell.
func (u byteUnpacker) eights(hasCells bool) (rows [cellSide]VecVirtual) {
	v := avx512
	for i := range rows {
		shift := GP64()
		MOVBQZX(at(u.shifts, i), shift)
		SHLQ(U8(3), shift)
		ADDQ(shift, u.packed)
		rows[i] = v.op(VPERMB, at(u.packed, 0), v.load(Mem{Base: u.plans, Index: shift, Scale: 8}))
	}
	if !hasCells {
		return rows
	}
	ADDQ(U8(gridSide), u.shifts)
	return transposeEights(rows)
}

func joinDeltas() {
	v := avx512
	v.kernel("joinDeltas", "func(ranks []byte, packed, shifts, plans *byte, hasCells int)")
	ranks, left := slice("ranks")
	u := byteUnpacker{param("packed"), param("shifts"), param("plans")}
	times := func(matrices, bytes VecVirtual) VecVirtual {
		VGF2P8AFFINEQB(U8(0), matrices, bytes, bytes)
		return bytes
	}
	branches(param("hasCells"), 2, func(hasCells int) {
		repeat(left, cellSide*v.size, func() {
			fields := u.byShift("fields")
			ofQuotient := u.byShift("ofQuotient")
			ofRemainder := u.byShift("ofRemainder")
			for y, eights := range u.eights(hasCells == 1) {
				row := at(ranks, y*v.size)
				remainders := v.op(VPMULTISHIFTQB, eights, fields)
				v.move(v.op(v.xor, times(ofRemainder, remainders), times(ofQuotient, v.load(row))), row)
			}
			ADDQ(U32(cellSide*v.size), ranks)
		})
	})
}
