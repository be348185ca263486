package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package ricemarlin.
const (
	cellSide = 8
	gridSide = 8
	logUnit  = 8
	loudest  = 79
)

func cellKernels() {
	sameConstants(map[string]int{"cellSide": cellSide, "gridSide": gridSide, "logUnit": logUnit, "loudest": loudest})
	measureCells()
	lowerCells()
	joinCells()
	lowerFullRows()
	distance()
	wishFor()
	joinFourCells()
	for _, v := range isas {
		v.measureFullRows()
		v.packCells()
		v.packNarrowCells()
	}
}

// A gridWalk is a place in a grid of cells.
type gridWalk struct {
	cell   GPVirtual // its number, gridSide to a row
	symbol GPVirtual // the number of its first symbol
	width  GPVirtual
}

// eachCell runs body on the cells of a grid, one at a time or in pairs side by
// side. Where a row has an odd number, the last pair starts at the cell that
// ended the pair before; back, if not nil, is told of that cell first.
func eachCell(atOnce int, body, back func(g gridWalk)) {
	g := gridWalk{GP64(), GP64(), param("width")}
	XORQ(g.cell, g.cell)
	XORQ(g.symbol, g.symbol)
	repeat(param("rows"), 1, func() {
		left := copyOf(g.width)
		repeat(left, atOnce*cellSide, func() {
			if atOnce == 2 {
				whole := newLabel("pair")
				CMPQ(left, U8(cellSide))
				JNE(whole)
				DECQ(g.cell)
				SUBQ(U8(cellSide), g.symbol)
				if back != nil {
					back(g)
				}
				Label(string(whole))
			}
			body(g)
			ADDQ(U8(atOnce), g.cell)
			ADDQ(U8(atOnce*cellSide), g.symbol)
		})
		ADDQ(U8(gridSide-1), g.cell)
		ANDQ(I8(-gridSide), g.cell)
		LEAQ(Mem{Base: g.symbol, Index: g.width, Scale: cellSide}, g.symbol)
		SUBQ(g.width, g.symbol)
	})
}

// down runs body with the number of the first symbol in each of a cell's rows.
func (g gridWalk) down(body func(symbol GPVirtual)) {
	symbol := copyOf(g.symbol)
	for y := range cellSide {
		if y > 0 {
			ADDQ(g.width, symbol)
		}
		body(symbol)
	}
}

// shift returns the shift of the cell, or with next set to 1, of the one after it.
func (g gridWalk) shift(shifts Register, next int) GPVirtual {
	s := GP64()
	MOVBQZX(Mem{Base: shifts, Index: g.cell, Scale: 1, Disp: next}, s)
	return s
}

// cellPlanFor returns a loader of the fields of the cellPlans for one shift, or
// for one in each 128 bits of a vector.
func (v isa) cellPlanFor(plans Register, shifts ...GPVirtual) func(field string) VecVirtual {
	var places []Mem
	for _, s := range shifts {
		places = append(places, elementAt(plans, "cellPlan", s))
	}
	return func(field string) (r VecVirtual) {
		for i, place := range places {
			r = v.withPiece(r, i, place.Offset(offsetOf("cellPlan", field)))
		}
		return r
	}
}

func words(base, index Register) Mem { return Mem{Base: base, Index: index, Scale: 2} }

func lowerCells() {
	v := avx2
	v.kernel("lowerCells", "func(lowered, symbols *uint16, extra, plans *byte, width, rows int)")
	lowered, symbols, extra, plans := param("lowered"), param("symbols"), param("extra"), param("plans")
	eachCell(2, func(g gridWalk) {
		plan := v.cellPlanFor(plans, g.shift(extra, 0), g.shift(extra, 1))
		count := plan("count")
		remaining := plan("remaining")
		g.down(func(symbol GPVirtual) {
			v.move(v.op(v.and, remaining, v.op(VPSRLVD, count, v.load(words(symbols, symbol)))), words(lowered, symbol))
		})
	}, nil)
	leave()
}

// lowerFullRows is lowerCells for a grid of the full width.
func lowerFullRows() {
	v := avx512
	v.kernel("lowerFullRows", "func(lowered, symbols *uint16, extra *byte, rows int)")
	lowered, symbols, extra := param("lowered"), param("symbols"), param("extra")
	toPieces := v.load(v.wordTable(func(element int) int { return dropByte<<8 | element/cellSide }))
	repeat(param("rows"), 1, func() {
		for x := 0; x < fullRow; x += v.size {
			counts := v.reg()
			VPBROADCASTD(at(extra, x/2/cellSide), counts)
			VPSHUFB(toPieces, counts, counts)
			for y := range cellSide {
				v.move(v.op(VPSRLVW, counts, v.load(at(symbols, y*fullRow+x))), at(lowered, y*fullRow+x))
			}
		}
		ADDQ(U8(gridSide), extra)
		ADDQ(U32(cellSide*fullRow), symbols)
		ADDQ(U32(cellSide*fullRow), lowered)
	})
	leave()
}

// packCells works as packRemainders does, with two or four rows of a cell in a vector.
func (v isa) packCells() {
	v.kernel("packCells", "func(out *byte, symbols *uint16, shifts, plans *byte, width, rows int) int")
	out, symbols, shifts, plans := param("out"), param("symbols"), param("shifts"), param("plans")
	eachCell(1, func(g gridWalk) {
		shift := g.shift(shifts, 0)
		plan := v.cellPlanFor(plans, shift)
		p := packer{plan("low"), plan("pairing"), plan("firstUp"), plan("secondUp"), plan("nudge"), plan("even"), plan("odd")}
		var x VecVirtual
		row := 0
		g.down(func(symbol GPVirtual) {
			x = v.withPiece(x, row%(v.size/16), words(symbols, symbol))
			row++
			if row%(v.size/16) != 0 {
				return
			}
			x = p.pack(v, VPSLLVQ, x)
			if v.wide() {
				v.move(v.op(VPERMB, x, v.load(elementAt(plans, "cellPlan", shift).Offset(offsetOf("cellPlan", "compact")))), at(out, 0))
			} else {
				VMOVDQU(x.AsX(), at(out, 0))
				VEXTRACTI128(U8(1), x, Mem{Base: out, Index: shift, Scale: 1})
			}
			LEAQ(Mem{Base: out, Index: shift, Scale: uint8(v.size / 16)}, out)
		})
	}, nil)
	SUBQ(param("out"), out)
	Store(out, ReturnIndex(0))
	leave()
}

// joinCells works as joinRemainders does, with a row of two cells in a vector.
// Multiplying stands in for shifts, which would have to be the same for both.
func joinCells() {
	v := avx2
	v.kernel("joinCells", "func(symbols *uint16, quotients, packed, shifts, plans *byte, width, rows int) int")
	symbols, quotients, packed := param("symbols"), param("quotients"), param("packed")
	eachCell(2, func(g gridWalk) {
		shifts := param("shifts")
		first, second := g.shift(shifts, 0), g.shift(shifts, 1)
		plan := v.cellPlanFor(param("plans"), first, second)
		gather := plan("gatherBack")
		raise := plan("raise")
		power := plan("power")
		next := GP64()
		LEAQ(Mem{Base: packed, Index: first, Scale: cellSide}, next)
		g.down(func(symbol GPVirtual) {
			ADDQ(first, packed)
			ADDQ(second, next)
			r := v.reg()
			q := v.reg()
			VBROADCASTI128(at(packed, 0), r)
			VINSERTI128(U8(1), at(next, 0), r, r)
			VPMOVZXBW(Mem{Base: quotients, Index: symbol, Scale: 1}, q)
			r = v.op(VPMULHUW, power, v.op(VPMULLW, raise, v.op(VPSHUFB, gather, r)))
			v.move(v.op(v.or, r, v.op(VPMULLW, power, q)), words(symbols, symbol))
		})
		MOVQ(next, packed)
	}, func(g gridWalk) {
		size := g.shift(param("shifts"), 0)
		SHLQ(U8(3), size)
		SUBQ(size, packed)
	})
	SUBQ(param("packed"), packed)
	Store(packed, ReturnIndex(0))
	leave()
}

// joinFourCells is joinCells with a row of four cells in a vector, for a grid
// that is four or eight cells across.
func joinFourCells() {
	const four = 4
	v := avx512
	v.kernel("joinCells", "func(symbols *uint16, quotients, packed, shifts, plans *byte, width, rows int) int")
	symbols, quotients, packed, shifts, rows := param("symbols"), param("quotients"), param("packed"), param("shifts"), param("rows")
	toPieces := v.load(v.wordTable(func(element int) int { return dropByte<<8 | element/cellSide }))
	join := func(first, width int) {
		var shift, from [four]GPVirtual
		for i := range shift {
			shift[i] = GP64()
			MOVBQZX(at(shifts, first+i), shift[i])
		}
		plan := v.cellPlanFor(param("plans"), shift[:]...)
		up := v.reg()
		gather := plan("gatherBack")
		raise := plan("raise")
		VPBROADCASTD(at(shifts, first), up)
		VPSHUFB(toPieces, up, up)
		from[0] = packed
		for i := 1; i < four; i++ {
			from[i] = GP64()
			LEAQ(Mem{Base: from[i-1], Index: shift[i-1], Scale: cellSide}, from[i])
		}
		for y := range cellSide {
			var r VecVirtual
			for i := range from {
				ADDQ(shift[i], from[i])
				r = v.withPiece(r, i, at(from[i], 0))
			}
			symbol := y*width + first*cellSide
			q := v.reg()
			VPMOVZXBW(at(quotients, symbol), q)
			VPSHLDVW(up, v.op(VPMULLW, raise, v.op(VPSHUFB, gather, r)), q)
			v.move(q, at(symbols, 2*symbol))
		}
		MOVQ(from[four-1], packed)
	}
	whole := param("width")
	SHRQ(U8(6), whole)
	branches(whole, 2, func(whole int) {
		across := four << whole
		repeat(rows, 1, func() {
			for first := 0; first < across; first += four {
				join(first, across*cellSide)
			}
			ADDQ(U32(across*cellSide*cellSide), quotients)
			ADDQ(U32(2*across*cellSide*cellSide), symbols)
			ADDQ(U8(gridSide), shifts)
		})
		SUBQ(param("packed"), packed)
		Store(packed, ReturnIndex(0))
	})
}
