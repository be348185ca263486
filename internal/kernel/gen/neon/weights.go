package main

import (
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

	fitBlock = 3
)

func weightKernels() {
	source.SameConstants(map[string]int{
		"left": leftTerm, "bounded": bounded, "leftLeft": leftLeft, "aboveLeft": aboveLeft, "aboveRight": aboveRight,
		"twoAbove": twoAbove, "twoAboveLeft": twoAboveLeft, "Own": ownTerms, "target": ownTerms, "block": fitBlock, "side": side,
		"refHere": 7, "refLeft": 8, "refRight": 9, "refBelow": 10, "refAboveLeft": 11, "refAboveRight": 12, "All": 13,
	})
	subtractWeighted()
	gatherVariables()
	multiplyVariables()
	wavefrontKernels()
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
		all := func(hasRef bool) func() {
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
						variables = each(variables, func(v V) V { return v.Sshl(down) })
						largest := reduce(inPairs(variables, func(a, b V) V { return a.Abs().Umax(b.Abs()) }), V.Umax)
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
		If(ref.Is(NotEqual, 0), all(true), all(false))
	})
}

// multiplyVariables sets a block of products. One on the diagonal is symmetric,
// which saves a third of the work.
func multiplyVariables() {
	Kernel("multiplyAsm", "func(products *int32, a, b *int16, n int)", func() {
		const atOnce = 2 // vectors of each variable
		a := Param("a")
		b := Param("b")
		n := Param("n")
		products := Param("products")
		pitch := Int(variablePitch())
		variables := func(first X) []X { return []X{first, first.Add(pitch), first.AddShifted(pitch, 1)} }
		load := func(from X) []V { return LoadN(H, from.Next(), atOnce) }
		block := func(symmetric bool) func() {
			return func() {
				sums := times(fitBlock, func(int) []V { return zeros(S, fitBlock) })
				rowsAt := variables(a)
				columnsAt := variables(b)
				Repeat(n, 8*atOnce, func() {
					rows := each(rowsAt, load)
					columns := rows
					if !symmetric {
						columns = each(columnsAt, load)
					}
					for half := range 2 * atOnce {
						for cell := range fitBlock * fitBlock {
							if i, j := cell/fitBlock, cell%fitBlock; j <= i || !symmetric {
								sums[i][j].Smlal(Halves[half%2], rows[i][half/2], columns[j][half/2])
							}
						}
					}
				})
				for cell := range fitBlock * fitBlock {
					i, j := cell/fitBlock, cell%fitBlock
					sum := sums[i][j]
					if symmetric && j > i {
						sum = sums[j][i]
					}
					StoreFirst(products.At(4*(i*source.Constant("variables")+j)), sum.Addv())
				}
			}
		}
		If(a.Compare(Equal, b), block(true), block(false))
	})
}
