package main

import (
	"slices"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// These mirror constants of package weights.
const (
	leftTerm = iota
	bounded
	leftLeft
	aboveLeft
	aboveRight
	twoAbove
	twoAboveLeft
	ownTerms

	allTerms     = ownTerms + 6
	fractionBits = 6
)

func weightKernels() {
	source.SameConstants(map[string]int{
		"left": leftTerm, "bounded": bounded, "leftLeft": leftLeft, "aboveLeft": aboveLeft, "aboveRight": aboveRight,
		"twoAbove": twoAbove, "twoAboveLeft": twoAboveLeft, "Own": ownTerms, "target": ownTerms, "fractionBits": fractionBits, "side": side,
		"refHere": 7, "refLeft": 8, "refRight": 9, "refBelow": 10, "refAboveLeft": 11, "refAboveRight": 12, "All": allTerms,
	})
	subtractWeighted()
	gatherVariables()
	multiplyVariables()
	wavefrontKernels()
	narrowKernels()
}

// neighbourhood makes the terms for the vector that starts x bytes into a row.
type neighbourhood struct {
	row, notLast X // the latter is a mask of the columns that have one to their right
	x            int
	above        V
}

func neighbourhoodAt(row, notLast X, x int) neighbourhood {
	return neighbourhood{row, notLast, x, Load(row.At(x - rowBytes))}
}

// term returns the samples dx to the right in the row at row+offset, less those above.
func (n neighbourhood) term(row X, offset, dx int) V {
	d := Load(row.At(offset + n.x + 2*dx)).Sub(n.above)
	switch {
	case dx > 0:
		return d.And(Load(n.notLast.At(n.x)))
	case dx < 0 && n.x == 0:
		return d.And(fromColumn(-dx))
	}
	return d
}

// bound returns the median of 0, left and aboveLeft.
func bound(left, aboveLeft V) V {
	low, high := aboveLeft.Smin(Splat(H, 0)), aboveLeft.Smax(Splat(H, 0))
	return left.Smax(low).Smin(high)
}

func (n neighbourhood) own(higher X) []V {
	l, al := n.term(n.row, 0, -1), n.term(n.row, -rowBytes, -1)
	return []V{l, bound(l, al), n.term(n.row, 0, -2), al, n.term(n.row, -rowBytes, 1), n.term(higher, 0, 0), n.term(higher, 0, -1)}
}

func (n neighbourhood) ofReference(below X) []V {
	return []V{n.term(n.row, 0, 0), n.term(n.row, 0, -1), n.term(n.row, 0, 1), n.term(below, 0, 0), n.term(n.row, -rowBytes, -1), n.term(n.row, -rowBytes, 1)}
}

// loadWeights returns those of the plane's own terms, and of the reference's. They are in 256ths.
func loadWeights() (own, reference V) {
	weights := Param("weights")
	// The second load ends with the last weight.
	last := Load(weights.At(source.SizeOf("paired") - 16))
	return Load(weights.At(0)), last.Ext(last, 2)
}

// ifMedian writes both ways on from whether own weights are those of weights.Median.
// Two terms and no multiplication then give the guess.
func ifMedian(own V, then, otherwise func()) {
	median := Elements(H, func(i int) int { return map[int]int{leftTerm: 256, bounded: -256, ownTerms: 1}[i] })
	If(own.Eor(median).Umaxv().Umov(0).Is(Equal, 0), then, otherwise)
}

// wideSum is 32 bits for each element of a vector, by halves. The zero value is 0.
type wideSum []V

func (s *wideSum) add(term V, weight Factor) {
	if *s == nil {
		*s = wideSum{term.SmullBy(Lower, weight), term.SmullBy(Upper, weight)}
		return
	}
	for _, h := range Halves {
		(*s)[h].SmlalBy(h, term, weight)
	}
}

func (s *wideSum) addAll(terms []V, weights V) {
	for i, term := range terms {
		s.add(term, weights.Factor(i))
	}
}

// bytes returns count bytes of each sum, from byte first on.
func (s wideSum) bytes(first, count int) V {
	return Tbl(Elements(B, func(i int) int {
		if i%2 >= count {
			return dropByte
		}
		return i/2*4 + first + i%2
	}), s...).As(H)
}

// rowBelow returns the row after ref, or ref itself if it is the last of those left.
func rowBelow(ref, left X) X { return Select(left.Is(Equal, 1), ref, ref.Plus(rowBytes)) }

func subtractWeighted() {
	Kernel("subtractAsm", "func(residuals, row, ref *uint16, width, rows int, notLast *uint16, weights *int16)", func() {
		out := Param("residuals")
		row := Param("row")
		ref := Param("ref")
		pitch := Param("width").Lsl(1)
		rows := Param("rows")
		notLast := Param("notLast")
		higher := row.Plus(-rowBytes)
		own, reference := loadWeights()
		// with writes the loop for a way to find the guess less the sample above.
		with := func(correction func(n neighbourhood, below X) V) func() {
			return func() {
				Repeat(rows, 1, func() {
					below := rowBelow(ref, rows)
					for x := 0; x < rowBytes; x += 16 {
						n := neighbourhoodAt(row, notLast, x)
						Store(out.At(x), zigzag(Load(row.At(x)), n.above.Add(correction(n, below))))
					}
					higher.Set(row.Plus(-rowBytes))
					out.Set(out.Add(pitch))
					row.Advance(rowBytes)
					ref.Advance(rowBytes)
				})
			}
		}
		weighted := func(hasRef bool) func() {
			return with(func(n neighbourhood, below X) V {
				var sum wideSum
				sum.addAll(n.own(higher), own)
				if hasRef {
					sum.addAll(neighbourhoodAt(ref, notLast, n.x).ofReference(below), reference)
				}
				return Rshrn(sum[Lower], sum[Upper], 8)
			})
		}
		median := with(func(n neighbourhood, _ X) V {
			l := n.term(row, 0, -1)
			return l.Sub(bound(l, n.term(row, -rowBytes, -1)))
		})
		If(ref.Is(NotEqual, 0), weighted(true), func() { ifMedian(own, median, weighted(false)) })
	})
}

func variablePitch() int { return source.SizeOf("sample") / source.Constant("variables") }

func gatherVariables() {
	Kernel("gatherAsm", "func(sample *int16, row, ref *uint16, rows, step, down int, notLast *uint16, limit int16)", func() {
		out := Param("sample")
		row := Param("row")
		ref := Param("ref")
		rows := Param("rows")
		step := Param("step").Mul(Int(rowBytes))
		notLast := Param("notLast")
		down := Dup(H, Param("down").Neg())
		limit := Dup(H, Param("limit"))
		pitch := Int(variablePitch())
		all := func(hasRef, shifts bool) func() {
			return func() {
				Repeat(rows, 1, func() {
					higher := row.Plus(-2 * rowBytes)
					below := ref.Plus(rowBytes)
					for x := 0; x < rowBytes; x += 16 {
						n := neighbourhoodAt(row, notLast, x)
						variables := append(n.own(higher), n.term(row, 0, 0))
						if hasRef {
							variables = append(variables, neighbourhoodAt(ref, notLast, x).ofReference(below)...)
						}
						if shifts {
							variables = each(variables, func(v V) V { return v.Sshl(down) })
						}
						// The bounded term is never larger than the left one.
						largest := variables[leftTerm].Abs()
						for _, v := range variables[bounded+1:] {
							largest = largest.Umax(v.Abs())
						}
						// A column is in use if the one before it is not the last.
						inUse := limit.Cmhi(largest).And(Load(notLast.At(x - 2)))
						to := out.Plus(x).Then(pitch)
						for _, v := range variables {
							Store(to, v.And(inUse))
						}
					}
					row.Set(row.Add(step))
					ref.Set(ref.Add(step))
					out.Advance(rowBytes)
				})
			}
		}
		either := func(shifts bool) func() {
			return func() { If(ref.Is(NotEqual, 0), all(true, shifts), all(false, shifts)) }
		}
		If(Param("down").Is(NotEqual, 0), either(true), either(false))
	})
}

// multiplyVariables sets the products on and below the diagonal, in blocks whose
// sums fit in the registers.
func multiplyVariables() {
	Kernel("multiplyAsm", "func(products *int32, sample *int16, terms, n int)", func() {
		inBlocks := func(sizes ...int) func() {
			return func() {
				var blocks [][]int
				next := 0
				for _, size := range sizes {
					blocks = append(blocks, times(size, func(i int) int { return next + i }))
					next += size
				}
				for i, rows := range blocks {
					for _, columns := range blocks[:i+1] {
						multiplyBlock(rows, columns)
					}
				}
			}
		}
		If(Param("terms").Is(Equal, ownTerms), inBlocks(4, 4), inBlocks(5, 5, 4))
	})
}

// multiplyBlock sets the products of two lists of variables, which are the same
// or have none in common.
func multiplyBlock(rows, columns []int) {
	const vectors = 4 // of each variable, in a turn of the loop
	sample := Param("sample")
	places := map[int]X{}
	for _, v := range slices.Concat(columns, rows) {
		if _, ok := places[v]; !ok {
			places[v] = sample.Add(Int(v * variablePitch()))
		}
	}
	sums := each(rows, func(row int) []V { return zeros(S, min(len(columns), row+1-columns[0])) })
	// As many vectors of a variable are loaded at once as there are registers for.
	atOnce := vectors
	for len(slices.Concat(sums...))+atOnce*(len(columns)+1) > 32 {
		atOnce /= 2
	}
	Repeat(Param("n"), 8*vectors, func() {
		for range vectors / atOnce {
			load := func(v int) []V { return LoadN(H, places[v].Next(), atOnce) }
			across := each(columns, load)
			for i, row := range rows {
				var down []V
				if slices.Contains(columns, row) {
					down = across[i]
				} else {
					down = load(row)
				}
				for half := range 2 * atOnce {
					for j, sum := range sums[i] {
						sum.Smlal(Halves[half%2], down[half/2], across[j][half/2])
					}
				}
			}
		}
	})
	products := Param("products")
	for i, row := range rows {
		for j, sum := range sums[i] {
			StoreFirst(products.At(4*(row*source.Constant("variables")+columns[j])), sum.Addv())
		}
	}
}
