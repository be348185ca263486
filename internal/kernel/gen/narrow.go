package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A narrowPacker holds a narrowPlan in registers.
type narrowPacker struct {
	isa
	shift                            GPVirtual
	low, twos, fours, eights, gather VecVirtual
}

// narrowPacker takes its mask from the field low of the plan, or from lowBytes.
func (v isa) narrowPacker(plans Register, shift GPVirtual, mask string) narrowPacker {
	plan := elementAt(plans, "narrowPlan", shift)
	field := func(name string) Mem { return plan.Offset(offsetOf("narrowPlan", name)) }
	p := narrowPacker{
		isa: v, shift: shift, low: v.spread128(field(mask)),
		twos: v.spread128(field("twos")), fours: v.spread128(field("fours")), eights: v.spread128(field("eights")),
	}
	if v.wide() {
		p.gather = v.load(field("gather"))
	} else {
		p.gather = v.spread128(field("gather"))
	}
	return p
}

// remainders returns a byte for each symbol, eight of first and eight of second in turn.
func (p narrowPacker) remainders(first, second Op) VecVirtual {
	return p.op(VPACKUSWB, p.op(p.and, second, p.low), p.op(p.and, first, p.low))
}

// put packs a vector of remainders to out, and advances that.
func (p narrowPacker) put(out GPVirtual, remainders VecVirtual) {
	x := p.op(VPMADDWD, p.fours, p.op(VPMADDUBSW, remainders, p.twos))
	x = p.op(p.or, p.op(VPMULUDQ, p.eights, x), p.op(VPSRLQ, U8(32), x))
	if p.wide() {
		p.move(p.op(VPERMB, x, p.gather), at(out, 0))
	} else {
		VPSHUFB(p.gather, x, x)
		VMOVDQU(x.AsX(), at(out, 0))
		VEXTRACTI128(U8(1), x, words(out, p.shift))
	}
	LEAQ(Mem{Base: out, Index: p.shift, Scale: uint8(p.size / 8)}, out)
}

func (v isa) packNarrow() {
	v.kernel("packNarrow", "func(out []byte, symbols []uint16, shift int, plans *uint16)")
	out := sliceBase("out")
	p := v.narrowPacker(param("plans"), param("shift"), "low")
	inOrder := v.unpacker()
	symbols, left := slice("symbols")
	repeat(left, v.size, func() {
		p.put(out, inOrder(p.remainders(at(symbols, 0), at(symbols, v.size))))
		ADDQ(U32(2*v.size), symbols)
	})
	leave()
}

func (v isa) packNarrowCells() {
	v.kernel("packNarrowCells", "func(out *byte, symbols *uint16, shifts *byte, plans *uint16, width, rows int) int")
	out, symbols, shifts, plans := param("out"), param("symbols"), param("shifts"), param("plans")
	eachCell(1, func(g gridWalk) {
		p := v.narrowPacker(plans, g.shift(shifts, 0), "low")
		row := 0
		atOnce := v.size / cellSide
		var rows [2]VecVirtual // the even ones, and the odd
		g.down(func(symbol GPVirtual) {
			rows[row%2] = v.withPiece(rows[row%2], row%atOnce/2, words(symbols, symbol))
			row++
			if row%atOnce == 0 {
				p.put(out, p.remainders(rows[0], rows[1]))
			}
		})
	}, nil)
	SUBQ(param("out"), out)
	Store(out, ReturnIndex(0))
	leave()
}

// packFullRows is packNarrowCells for a grid of the full width. It makes a vector of the
// low bytes of each row, and transposes eight of those into a vector for each cell.
func packFullRows() {
	v := avx512
	v.kernel("packFullRows", "func(out *byte, symbols *uint16, shifts *byte, plans *uint16, rows int) int")
	out, symbols, shifts, plans := param("out"), param("symbols"), param("shifts"), param("plans")
	lowBytes := v.narrower()
	repeat(param("rows"), 1, func() {
		var rows [cellSide]VecVirtual
		for y := range rows {
			rows[y] = lowBytes(v.load(at(symbols, y*fullRow)), v.load(at(symbols, y*fullRow+v.size)))
		}
		for x, cell := range transposeEights(rows) {
			shift := GP64()
			MOVBQZX(at(shifts, x), shift)
			p := v.narrowPacker(plans, shift, "lowBytes")
			p.put(out, v.op(v.and, p.low, cell))
		}
		ADDQ(U8(gridSide), shifts)
		ADDQ(U32(cellSide*fullRow), symbols)
	})
	SUBQ(param("out"), out)
	Store(out, ReturnIndex(0))
	leave()
}
