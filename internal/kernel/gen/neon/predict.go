package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// These mirror constants of package predict.
const (
	above = iota
	constant
	left
	gradient
	smooth
	predictors

	side       = 64
	rowBytes   = 2 * side
	rowVectors = rowBytes / 16
)

func predictKernels() {
	source.SameConstants(map[string]int{
		"Above": above, "Constant": constant, "Left": left, "Gradient": gradient, "Smooth": smooth, "predictors": predictors, "Side": side,
	})
	subtract()
	restore()
	columnMedians()
	estimate()
	transformKernels()
}

const rowsSignature = "func(residuals, row *uint16, predictor, width, rows int, notLast *uint16, constant uint16)"

// fromColumn returns a mask of the elements from n on.
func fromColumn(n int) V { return Elements(H, func(i int) int { return -min(max(i-n+1, 0), 1) }) }

func smoothed(aboveLeft, above, aboveRight V) V {
	return aboveLeft.Urhadd(aboveRight).Uhadd(above.Umax(Splat(H, 1)))
}

func zigzag(samples, guesses V) V {
	d := guesses.Sub(samples)
	return d.Add(d).Eor(d.Sshr(15))
}

func subtract() {
	Kernel("subtractNEON", rowsSignature, func() {
		out := Param("residuals")
		row := Param("row")
		pitch := Param("width").Lsl(1)
		rows := Param("rows")
		Switch(Param("predictor"), 0, predictors-1, func(k int) {
			var level V
			var notLast []V
			switch k {
			case constant:
				level = Dup(H, Param("constant"))
			case smooth:
				notLast = LoadN(H, Param("notLast").Next(), rowVectors)
			}
			Repeat(rows, 1, func() {
				// A load of two vectors needs an offset of whole vectors, so each dx has its base.
				bases := map[int]X{0: row}
				for x := 0; x < rowVectors; x += 2 {
					var ups []V
					at := func(dx, dy int) []V {
						if _, ok := bases[dx]; !ok {
							bases[dx] = row.Plus(2 * dx)
						}
						v := LoadN(H, bases[dx].At(16*x+dy*rowBytes), 2)
						if dx < 0 && x == 0 { // column 0 has nothing to its left, and takes the sample above
							v[0].Bif(ups[0], fromColumn(1))
						}
						return v
					}
					guesses := []V{level, level}
					if k != constant && (k != left || x == 0) {
						ups = at(0, -1)
					}
					switch k {
					case above:
						guesses = ups
					case left:
						guesses = at(-1, 0)
					case gradient:
						lefts := at(-1, 0)
						upLefts := at(-1, -1)
						guesses = times(2, func(i int) V { return lefts[i].Sub(upLefts[i]).Add(ups[i]) })
					case smooth:
						lefts, rights := at(-1, -1), at(1, -1)
						guesses = times(2, func(i int) V { return smoothed(lefts[i], ups[i], rights[i].Bif(ups[i], notLast[x+i])) })
					}
					samples := at(0, 0)
					Store(out.At(16*x), times(2, func(i int) V { return zigzag(samples[i], guesses[i]) })...)
				}
				out.Set(out.Add(pitch))
				row.Advance(rowBytes)
			})
		})
	})
}

func columnMedians() {
	median := func(v []V) V { return v[0].Umin(v[1]).Umax(v[0].Umax(v[1]).Umin(v[2])) }
	Kernel("columnMediansNEON", "func(medians *[64]uint16, row *uint16, step int)", func() {
		out := Param("medians")
		top := Param("row")
		pitch := Param("step").Mul(Int(rowBytes))
		Repeat(Int(rowVectors), 1, func() {
			row := top.Copy().Then(pitch)
			nine := times(9, func(int) V { return Load(row) })
			Store(out.Next(), median(times(3, func(i int) V { return median([]V{nine[i], nine[i+3], nine[i+6]}) })))
			top.Advance(16)
		})
	})
}

// estimate goes down eight columns at a time, with a sum for each predictor.
func estimate() {
	Kernel("estimateNEON", "func(costs *[5]uint32, row *uint16, rows, step int, notLast *uint16, constant uint16)", func() {
		top := Param("row")
		pitch := Param("step").Mul(Int(rowBytes))
		notLast := Param("notLast")
		level := Dup(H, Param("constant"))
		costs := zeros(S, predictors)
		notFirst := fromColumn(1)
		Repeat(Int(rowVectors), 1, func() {
			sums := zeros(H, predictors)
			row := top.Copy()
			Repeat(Param("rows"), 1, func() {
				l := Load(row.At(-2))
				upLeft := Load(row.At(-rowBytes - 2))
				up := Load(row.At(-rowBytes))
				upRight := Load(row.At(-rowBytes + 2))
				samples := Load(row.Then(pitch))
				fromLeft := samples.Sub(l)
				for k, size := range each([]V{
					above:    samples.Sub(up),
					constant: samples.Sub(level),
					left:     fromLeft,
					gradient: fromLeft.Sub(up.Sub(upLeft)),
					smooth:   samples.Sub(smoothed(upLeft, up, upRight)),
				}, V.Abs) {
					sums[k].Set(sums[k].Uqadd(size))
				}
			})
			inner := Load(notLast.Next()).And(notFirst)
			for _, h := range Halves {
				counted := inner.Sxtl(h)
				for k, sum := range sums {
					costs[k].Usra(sum.Uaddl(h, Splat(H, source.Constant("sumFloor"))).Ucvtf().And(counted), 15)
				}
			}
			notFirst.Set(notFirst.Cmeq(notFirst))
			top.Advance(16)
		})
		out := Param("costs")
		for _, cost := range costs {
			StoreFirst(out.Next(), cost.Addv())
		}
	})
}

func transformKernels() {
	Kernel("varyingNEON", "func(row *uint16, rows int, inUse *uint16) uint16", func() {
		row := Param("row")
		first := LoadSplats(H, row.At(0), 1)[0]
		seen := zeros(H, rowVectors)
		Repeat(Param("rows"), 1, func() {
			for i, differing := range each(LoadN(H, row.Next(), rowVectors), first.Eor) {
				seen[i].Set(seen[i].Orr(differing))
			}
		})
		inUse := LoadN(H, Param("inUse").Next(), rowVectors)
		all := reduce(times(rowVectors, func(i int) V { return seen[i].And(inUse[i]) }), V.Orr)
		for n := 4; n > 0; n /= 2 {
			all = all.Orr(all.Ext(all, n))
		}
		Result("ret", all.Umov(0))
	})
	Kernel("rescaleNEON", "func(to, from *uint16, rows, down, up int, low uint16)", func() {
		to, from := Param("to"), Param("from")
		down := Dup(H, Param("down").Neg())
		up := Dup(H, Param("up"))
		low := Dup(H, Param("low"))
		Repeat(Param("rows"), 1, func() {
			lowered := each(LoadN(H, from.Next(), rowVectors), func(v V) V { return v.Ushl(down) })
			Store(to.Next(), each(each(lowered, func(v V) V { return v.Ushl(up) }), low.Orr)...)
		})
	})
	Kernel("mixNEON", "func(to, from, ref *uint16, rows, down int, factor, offset uint16)", func() {
		to, from, ref := Param("to"), Param("from"), Param("ref")
		down := Dup(H, Param("down").Neg())
		factor := Dup(H, Param("factor"))
		offset := Dup(H, Param("offset"))
		Repeat(Param("rows"), 1, func() {
			lowered := each(LoadN(H, ref.Next(), rowVectors), func(v V) V { return v.Ushl(down) })
			sums := each(LoadN(H, from.Next(), rowVectors), offset.Add)
			Store(to.Next(), times(rowVectors, func(i int) V { return sums[i].Mla(lowered[i], factor) })...)
		})
	})
}
