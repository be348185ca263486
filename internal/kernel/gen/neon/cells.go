package main

import (
	"math"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// A grid is an array with an item for each symbol, and the place in it of a cell.
type grid struct {
	at, pitch X
	size      Size
}

func gridAt(name string, size Size) grid {
	return grid{Param(name), Param("width").Lsl(int(size)), size}
}

// down returns the address of one row of the cell after another.
func (g grid) down() Mem { return g.at.Copy().Then(g.pitch) }

// load returns the rows of the cell.
func (g grid) load() []V {
	row := g.down()
	return times(cellSide, func(int) V { return Load(row) })
}

// eachCell runs body with the grids at each cell. body must pass over the cell's
// byte of the perCell at the address that it is given.
func eachCell(perCell string, grids []grid, body func(number Mem)) {
	numbers := Param(perCell)
	width := Param("width")
	Repeat(Param("rows"), 1, func() {
		number := numbers.Copy()
		Repeat(width.Copy(), cellSide, func() {
			body(number.Next())
			for _, g := range grids {
				g.at.Advance(cellSide << g.size)
			}
		})
		numbers.Advance(source.Constant("gridSide"))
		for _, g := range grids {
			g.at.Set(g.at.AddShifted(g.pitch, 3).Sub(g.pitch))
		}
	})
}

// loudness returns that of the cells whose sums are given.
func loudness(sums V) V {
	const count = cellSide * cellSide
	source.SameConstants(map[string]int{"logUnit": 8})
	log := sums.Add(Splat(S, count)).Ucvtf().Ushr(20).Sub(Splat(S, int(math.Float32bits(count)>>20)))
	return log.Umin(Splat(S, source.Constant("loudest")))
}

func measureCells() {
	Kernel("measureCellsNEON", "func(loud *byte, symbols *uint16, width, rows int)", func() {
		symbols := gridAt("symbols", H)
		eachCell("loud", []grid{symbols}, func(loud Mem) {
			columns := reduce(symbols.load(), V.Uqadd).Umin(Splat(H, math.MaxInt16))
			StoreFirst(loud, loudness(columns.Uaddlv()).As(B))
		})
	})
}

// fullRowKernels writes kernels for grids of the full width, which they take a row at a time.
func fullRowKernels() {
	source.SameConstants(map[string]int{"gridSide": rowVectors})
	Kernel("measureFullRowsNEON", "func(loud *byte, symbols *uint16, rows int)", func() {
		loud := Param("loud")
		symbols := Param("symbols")
		Repeat(Param("rows"), 1, func() {
			columns := LoadN(H, symbols.Next(), rowVectors)
			for range cellSide - 1 {
				row := LoadN(H, symbols.Next(), rowVectors)
				columns = times(rowVectors, func(i int) V { return columns[i].Uqadd(row[i]) })
			}
			// Two clamped columns still fit in 16 bits.
			pairs := inPairs(each(columns, Splat(H, math.MaxInt16).Umin), V.Addp)
			halves := each(inPairs(each(pairs, V.Uaddlp), V.Addp), loudness)
			all := halves[0].As(H).Uzp1(halves[1])
			StoreLow(loud.Next(), lowBytes(all, all))
		})
	})
	Kernel("lowerFullRowsNEON", "func(lowered, symbols *uint16, extra *byte, rows int)", func() {
		lowered := Param("lowered")
		symbols := Param("symbols")
		extra := Param("extra")
		Repeat(Param("rows"), 1, func() {
			down := times(rowVectors, LoadLow(extra.Next()).Neg().Dup)
			for range cellSide {
				row := LoadN(H, symbols.Next(), rowVectors)
				Store(lowered.Next(), times(rowVectors, func(i int) V { return row[i].Ushl(down[i]) })...)
			}
		})
	})
}

// cellsInUse returns a mask of a perCell, for the columns in the argument used and
// the rows from top up to the argument down.
func cellsInUse(top V) []V {
	columns := Dup(D, Param("used"))
	count := Dup(B, Param("down")).Sub(top)
	return times(4, func(i int) V {
		rows := Elements(B, func(k int) int { return 2*i + k/8 })
		return count.Cmhi(rows.Sub(top)).And(columns)
	})
}

// byteSum returns the sum of all bytes of the vectors.
func byteSum(vectors []V) X { return reduce(each(vectors, V.Uaddlp), V.Add).Addv().Umov(0) }

func loudnessKernels() {
	Kernel("distanceNEON", "func(loud *byte, used uint64, top, down, from int) int", func() {
		inUse := cellsInUse(Dup(B, Param("top")))
		loud := LoadN(B, Param("loud").At(0), 4)
		from := Dup(B, Param("from"))
		Result("ret", byteSum(times(4, func(i int) V { return loud[i].Uabd(from).And(inUse[i]) })))
	})
	Kernel("wishForNEON", "func(wishes, loud *byte, used uint64, down int) int", func() {
		inUse := cellsInUse(Zero(B))
		loud := LoadN(B, Param("loud").At(0), 4)
		least := reduce(times(4, func(i int) V { return loud[i].Orn(inUse[i]) }), V.Umin).Uminv()
		origin := least.Dup(0).Sub(Splat(B, 1))
		wishes := times(4, func(i int) V { return loud[i].Sub(origin).Ushr(3).And(inUse[i]) })
		Store(Param("wishes").At(0), wishes...)
		four := Splat(B, 4)
		Result("ret", byteSum(each(wishes, func(wish V) V { return wish.Uqsub(four) })))
	})
}

func cellKernels() {
	measureCells()
	fullRowKernels()
	loudnessKernels()
	Kernel("lowerCellsNEON", "func(lowered, symbols *uint16, extra *byte, width, rows int)", func() {
		lowered := gridAt("lowered", H)
		symbols := gridAt("symbols", H)
		eachCell("extra", []grid{lowered, symbols}, func(extra Mem) {
			down := LoadSplats(B, extra, 1)[0].Neg()
			row := lowered.down()
			for _, v := range each(symbols.load(), func(s V) V { return s.Ushl(down) }) {
				Store(row, v)
			}
		})
	})
	Kernel("packCellsNEON", "func(out *byte, symbols *uint16, shifts *byte, width, rows int) int", func() {
		out := Param("out")
		symbols := gridAt("symbols", H)
		plans := planTable(packPlan)
		eachCell("shifts", []grid{symbols}, func(shift Mem) {
			packing(plans, Ldr(B, shift), out, func(pack func([]V)) { pack(symbols.load()) })
		})
		Result("ret", out.Sub(Param("out")))
	})
	Kernel("joinCellsNEON", "func(symbols *uint16, quotients, before, shifts *byte, width, rows int) int", func() {
		first := Param("before").Plus(source.Constant("reachBack"))
		symbols := gridAt("symbols", H)
		quotients := gridAt("quotients", B)
		packed := first.Copy()
		plans := planTable(joinPlan)
		eachCell("shifts", []grid{symbols, quotients}, func(number Mem) {
			shift := Ldr(B, number)
			from := quotients.down()
			to := symbols.down()
			joining(plans, shift, packed, func(join func([]V) []V) {
				for range 2 {
					bytes := times(cellSide/2, func(int) V { return LoadLow(from) })
					for _, v := range join(each(bytes, func(q V) V { return q.Uxtl(Lower) })) {
						Store(to, v)
					}
				}
			})
			packed.Set(packed.AddShifted(shift, 3))
		})
		Result("ret", packed.Sub(first))
	})
}
