package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package lanes.
const (
	maxLanes = 6
	unit     = 16
)

func laneKernels() {
	fence()
	sameConstants(map[string]int{"Max": maxLanes, "unit": unit})
	moveLanes("load", pixel.load)
	moveLanes("store", pixel.store)
	moveOneLane("load")
	moveOneLane("store")
	sampleRange()
	lookUpSome()
	narrowRange()
	lookUpNear()
	expand()
	floatKernels()
	for _, v := range isas {
		v.restoreTo("restoreTo")
		v.restoreTo("streamTo")
		v.lookUp()
	}
}

// pixel is a layout of lanes. Each half of a vector takes eight pixels, whose
// bytes are read and written in pieces of 16.
type pixel struct {
	lanes, size int
	swap        bool
}

func (p pixel) step() int { return p.lanes * p.size }

// pieces returns where the pieces of eight pixels start. The last may overlap.
func (p pixel) pieces() (starts []int) {
	for start := 0; start < 8*p.step(); start += 16 {
		starts = append(starts, max(0, min(start, 8*p.step()-16)))
	}
	return starts
}

// source returns which byte of eight pixels is byte i of a lane's eight
// samples, or -1 for the upper byte of an 8-bit lane.
func (p pixel) source(lane, i int) int {
	within := i % 2
	if within >= p.size {
		return -1
	}
	if p.swap {
		within ^= 1
	}
	return i/2*p.step() + lane*p.size + within
}

const dropByte = 0x80

// shuffled returns the union of the inputs, each shuffled by its own pattern.
func shuffled(inputs []VecVirtual, pattern func(input, i int) byte) (all VecVirtual) {
	v := avx2
	for n, in := range inputs {
		piece := v.op(VPSHUFB, table(v.size, func(i int) byte { return pattern(n, i%16) }), in)
		if n > 0 {
			v.or(all, piece, piece)
		}
		all = piece
	}
	return all
}

func (p pixel) load(pix Mem, planes []Mem, flips []VecVirtual) {
	v := avx2
	if p.step() == 1 {
		r := v.reg()
		VPMOVZXBW(pix, r)
		v.move(v.op(v.xor, flips[0], r), planes[0])
		return
	}
	var pieces []VecVirtual
	for _, start := range p.pieces() {
		r := v.reg()
		if p.step() == 2 {
			v.move(pix, r)
		} else {
			VBROADCASTI128(pix.Offset(start), r)
			VINSERTI128(U8(1), pix.Offset(start+8*p.step()), r, r)
		}
		pieces = append(pieces, r)
	}
	for lane, plane := range planes {
		samples := shuffled(pieces, func(piece, i int) byte {
			from := p.source(lane, i) - p.pieces()[piece]
			if from < 0 || from >= 16 {
				return dropByte
			}
			return byte(from)
		})
		v.move(v.op(v.xor, flips[lane], samples), plane)
	}
}

func (p pixel) store(pix Mem, planes []Mem, flips []VecVirtual) {
	v := avx2
	var samples []VecVirtual
	for lane, plane := range planes {
		samples = append(samples, v.op(v.xor, plane, flips[lane]))
	}
	for _, start := range p.pieces() {
		piece := shuffled(samples, func(lane, i int) byte {
			for from := range 16 {
				if p.source(lane, from) == start+i {
					return byte(from)
				}
			}
			return dropByte
		})
		switch p.step() {
		case 1:
			VPERMQ(U8(0x08), piece, piece)
			VMOVDQU(piece.AsX(), pix)
		case 2:
			v.move(piece, pix)
		default:
			VMOVDQU(piece.AsX(), pix.Offset(start))
			VEXTRACTI128(U8(1), piece, pix.Offset(start+8*p.step()))
		}
	}
}

// prefetch asks for the same row of the next block. A block has more rows than the
// processor follows by itself.
func (p pixel) prefetch(row Register) {
	for x := 0; x < 64*p.step(); x += 64 {
		PREFETCHT1(at(row, 64*p.step()+x+63))
	}
}

func pixelOf(shape int) pixel {
	return pixel{lanes: shape%maxLanes + 1, size: min(shape/maxLanes+1, 2), swap: shape/maxLanes == 2}
}

// moveOneLane is moveLanes for gray pixels. Masks keep it within the row.
func moveOneLane(name string) {
	v := avx512
	v.kernel(name, "func(plane *uint16, flip uint16, pix *byte, stride int, columns uint64, rows, shape int)")
	plane := param("plane")
	pix := param("pix")
	stride := param("stride")
	rows := param("rows")
	flip := v.spreadWord(param("flip"))
	inUse := [2]OpmaskVirtual{K(), K()}
	KMOVQ(param("columns"), inUse[0])
	KSHIFTRQ(U8(32), inUse[0], inUse[1])
	lowBytes := v.load(table(64, func(i int) byte { return byte(2 * i) }))
	branches(param("shape"), 3, func(shape int) {
		p := pixelOf(shape * maxLanes)
		swap := func(r VecVirtual) VecVirtual {
			if p.swap {
				VPSHLDW(U8(8), r, r, r)
			}
			return r
		}
		repeat(rows, 1, func() {
			p.prefetch(pix)
			var halves [2]VecVirtual
			for i, k := range inUse {
				place := at(pix, 32*p.size*i)
				samples := at(plane, i*v.size)
				if name == "store" {
					halves[i] = v.op(v.xor, samples, flip)
					if p.size == 2 {
						VMOVDQU16(swap(halves[i]), k, place)
					}
					continue
				}
				r := v.reg()
				if p.size == 1 {
					VPMOVZXBW_Z(place, k, r)
				} else {
					VMOVDQU16_Z(place, k, r)
				}
				v.move(v.op(v.xor, flip, swap(r)), samples)
			}
			if name == "store" && p.size == 1 {
				VPERMT2B(halves[1], lowBytes, halves[0])
				VMOVDQU8(halves[0], inUse[0], at(pix, 0))
			}
			ADDQ(stride, pix)
			ADDQ(U32(rowBytes), plane)
		})
	})
}

func moveLanes(name string, moveUnit func(p pixel, pix Mem, planes []Mem, flips []VecVirtual)) {
	v := avx2
	v.kernel(name, "func(planes *[6]*uint16, flips *[6]uint16, pix *byte, stride, width, rows, shape int)")
	pix, stride, rows := param("pix"), param("stride"), param("rows")
	last := times(-unit, 1, param("width"))
	branches(param("shape"), 3*maxLanes, func(shape int) {
		p := pixelOf(shape)
		planes := make([]GPVirtual, p.lanes)
		flips := make([]VecVirtual, p.lanes)
		for lane := range planes {
			planes[lane] = GP64()
			flips[lane] = v.reg()
			MOVQ(at(param("planes"), 8*lane), planes[lane])
			VPBROADCASTW(at(param("flips"), 2*lane), flips[lane])
		}
		// A unit that would pass the end of the row stops there.
		clamped := func(column GPVirtual) GPVirtual {
			c := copyOf(column)
			CMPQ(c, last)
			CMOVQGT(last, c)
			return c
		}
		move := func(column GPVirtual) {
			offset := GP64()
			samples := make([]Mem, p.lanes)
			IMUL3Q(U8(p.step()), column, offset)
			for lane, plane := range planes {
				samples[lane] = Mem{Base: plane, Index: column, Scale: 2}
			}
			moveUnit(p, Mem{Base: pix, Index: offset, Scale: 1}, samples, flips)
		}
		// With few lanes a unit is quick, so all four of a row are written out.
		var columns []GPVirtual
		for i := 0; i < rowBytes/2 && p.lanes <= 3; i += unit {
			column := GP64()
			MOVQ(U32(i), column)
			columns = append(columns, clamped(column))
		}
		repeat(rows, 1, func() {
			p.prefetch(pix)
			for _, column := range columns {
				move(column)
			}
			if columns == nil {
				column := GP64()
				top := newLabel("unit")
				XORQ(column, column)
				Label(string(top))
				move(clamped(column))
				ADDQ(U8(unit), column)
				CMPQ(column, U8(rowBytes/2))
				JL(top)
			}
			ADDQ(stride, pix)
			for _, plane := range planes {
				ADDQ(U32(rowBytes), plane)
			}
		})
	})
}
