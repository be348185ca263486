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

func cellKernels() {
	Kernel("measureCellsNEON", "func(loud *byte, symbols *uint16, width, rows int)", func() {
		const count = cellSide * cellSide
		source.SameConstants(map[string]int{"logUnit": 8})
		symbols := gridAt("symbols", H)
		eachCell("loud", []grid{symbols}, func(loud Mem) {
			sum := reduce(symbols.load(), V.Uqadd).Umin(Splat(H, math.MaxInt16)).Uaddlv().Add(Splat(S, count))
			log := sum.Ucvtf().Ushr(20).Sub(Splat(S, int(math.Float32bits(count)>>20)))
			StoreFirst(loud, log.Umin(Splat(S, source.Constant("loudest"))).As(B))
		})
	})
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
