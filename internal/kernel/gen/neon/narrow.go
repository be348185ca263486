package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// This file has the narrow kernels of package weights, which says when they apply.

func narrowKernels() {
	measureSpread()
	subtractNarrow()
	dealNarrow()
	advanceNarrow()
}

func measureSpread() {
	Kernel("spreadAsm", "func(row *uint16, rows int) int", func() {
		row := Param("row")
		low := Load(row.At(0))
		high := low.Copy()
		Repeat(Param("rows"), 1, func() {
			samples := LoadN(H, row.Next(), rowVectors)
			low.Set(low.Umin(reduce(samples, V.Umin)))
			high.Set(high.Umax(reduce(samples, V.Umax)))
		})
		Result("ret", high.Umaxv().Sub(low.Uminv()).Umov(0))
	})
}

// loadFactors returns the plane's own factors, and the reference's.
func loadFactors() (own, reference V) {
	both := LoadN(H, Param("factors").At(0), 2)
	return both[0], both[1]
}

// median returns the middle one of three samples.
func median(a, b, c V) V { return a.Umax(b.Umin(c)).Umin(b.Umax(c)) }

// addWeighted returns sum, if any, plus each neighbour times its factor. The sample
// above has the last factor. It goes first, and the left ones go last, since a
// wavefront waits for those.
func addWeighted(sum *V, above V, neighbours []V, factors V) V {
	if sum == nil {
		product := above.MulBy(factors.Factor(ownTerms))
		sum = &product
	} else {
		sum.MlaBy(above, factors.Factor(ownTerms))
	}
	for i := len(neighbours) - 1; i >= 0; i-- {
		sum.MlaBy(neighbours[i], factors.Factor(i))
	}
	return *sum
}

// A fullRow is a row of side samples. It loads each vector once.
type fullRow struct {
	base   X
	offset int
	pairs  map[int][]V
}

func fullRowAt(base X, offset int) fullRow { return fullRow{base, offset, map[int][]V{}} }

// vector returns vector i of the row.
func (r fullRow) vector(i int) V {
	if r.pairs[i/2] == nil {
		r.pairs[i/2] = LoadN(H, r.base.At(r.offset+i/2*32), 2)
	}
	return r.pairs[i/2][i%2]
}

// beside returns the samples dx to the right of vector i. Those above stand in for
// any that lie outside the row, which makes their terms 0.
func (r fullRow) beside(i, dx int, above V) V {
	samples := Load(r.base.At(r.offset + 16*i + 2*dx))
	switch {
	case dx < 0 && i == 0:
		return samples.Bif(above, fromColumn(-dx))
	case dx > 0 && i == rowVectors-1:
		return samples.Bit(above, fromColumn(8-dx))
	}
	return samples
}

// referenceSums returns a function that sums the reference's terms for vector i of a row.
func referenceSums(ref, rowsLeft X, factors V) func(i int, start *V) V {
	here := fullRowAt(ref, 0)
	upper := fullRowAt(ref, -rowBytes)
	lower := fullRowAt(rowBelow(ref, rowsLeft), 0)
	return func(i int, start *V) V {
		above := upper.vector(i)
		return addWeighted(start, above, []V{
			here.vector(i), here.beside(i, -1, above), here.beside(i, 1, above),
			lower.vector(i), upper.beside(i, -1, above), upper.beside(i, 1, above),
		}, factors)
	}
}

func subtractNarrow() {
	Kernel("subtractNarrowAsm", "func(residuals, row, ref *uint16, rows int, factors *int16)", func() {
		out := Param("residuals")
		row := Param("row")
		ref := Param("ref")
		rows := Param("rows")
		higherAt := row.Plus(-rowBytes)
		own, reference := loadFactors()
		subtractRow := func(hasRef bool) {
			here := fullRowAt(row, 0)
			upper := fullRowAt(row, -rowBytes)
			higher := fullRowAt(higherAt, 0)
			var referenceSum func(int, *V) V
			if hasRef {
				referenceSum = referenceSums(ref, rows, reference)
			}
			residuals := func(i int) V {
				above := upper.vector(i)
				miss := above.Sub(here.vector(i))
				var start *V
				if hasRef {
					sum := referenceSum(i, nil)
					miss.Ssra(sum, fractionBits)
					fraction := sum.And(Splat(H, 1<<fractionBits-1))
					start = &fraction
				}
				l, al := here.beside(i, -1, above), upper.beside(i, -1, above)
				miss.Srsra(addWeighted(start, above, []V{
					l, median(l, al, above), here.beside(i, -2, above), al,
					upper.beside(i, 1, above), higher.vector(i), higher.beside(i, -1, above),
				}, own), fractionBits)
				return miss.Add(miss).Eor(miss.Sshr(15))
			}
			for i := 0; i < rowVectors; i += 4 {
				Store(out.Next(), times(4, func(k int) V { return residuals(i + k) })...)
			}
			higherAt.Set(row.Plus(-rowBytes))
			row.Advance(rowBytes)
			ref.Advance(rowBytes)
		}
		all := func(hasRef bool) func() {
			return func() { Repeat(rows, 1, func() { subtractRow(hasRef) }) }
		}
		If(ref.Is(NotEqual, 0), all(true), all(false))
	})
}

// dealNarrow is dealAsm for a plane with a reference.
func dealNarrow() {
	Kernel("dealNarrowAsm", "func(values, places, residuals, ref *uint16, rows int, factors *int16)", func() {
		in := Param("residuals")
		ref := Param("ref")
		rows := Param("rows")
		toFractions := Int(source.OffsetOf("wavefront", "fractions") - source.OffsetOf("wavefront", "values"))
		_, factors := loadFactors()
		eachPlace(rows, func(place X) {
			referenceSum := referenceSums(ref, rows, factors)
			fractions := place.Add(toFractions)
			for i := 0; i < rowVectors; i += 4 {
				values := each(LoadN(H, in.Next(), 4), func(z V) V { return unzigzag(z).Neg() })
				Store(fractions.Next(), times(4, func(k int) V {
					half := Splat(H, 1<<(fractionBits-1)).Copy()
					sum := referenceSum(i+k, &half)
					values[k].Ssra(sum, fractionBits)
					// The product's low byte is the fraction in 256ths, and its high byte is 0.
					return sum.As(B).Mul(Splat(H, 1<<(8-fractionBits)))
				})...)
				Store(place.Next(), values...)
			}
			ref.Advance(rowBytes)
		})
	})
}

// advanceNarrow is advanceAsm. fractions is nil for a plane without a reference.
func advanceNarrow() {
	Kernel("advanceNarrowAsm", "func(values, fractions, firstRow, notStarting *uint16, steps int, factors *int16)", func() {
		a := narrowAdvancer{values: Param("values"), fractions: Param("fractions"), masks: Param("notStarting"), step: Int(0)}
		placeFirstRow(a.values)
		a.factors, _ = loadFactors()
		a.samples = times(lag, func(int) front { return front(zeros(H, 2)) })
		a.aboveLeft = front(zeros(H, 2))
		a.twoAboveLeft = front(zeros(H, 2))
		all := func(hasRef bool) func() {
			return func() {
				a.hasRef = hasRef
				eachLag(a.step, a.steps)
			}
		}
		If(a.fractions.Is(NotEqual, 0), all(true), all(false))
	})
}

type narrowAdvancer struct {
	samples                        []front // of the last lag of steps
	aboveLeft, twoAboveLeft        front   // of the next step
	values, fractions, masks, step X
	factors                        V
	hasRef                         bool
}

// steps writes a lag of steps. Only in the first can a track be in column 0, and
// only in the last at the end of a row.
func (a *narrowAdvancer) steps(p phase) {
	masks := a.masks.AddShifted(a.step.Ubfx(0, 6), 5)
	aboves := each(a.samples, func(f front) front { return f.rotated(1) })
	aboveLeft, twoAboveLeft := a.aboveLeft, a.twoAboveLeft
	for i := range lag {
		above := aboves[i]
		left := a.samples[(i+lag-1)%lag]
		leftLeft := a.samples[(i+lag-2)%lag]
		// These terms are 0 at the ends of a row. No later step needs what they were.
		switch i {
		case 0:
			notStarting := loadFront(masks.At(0))
			for _, f := range []front{left, leftLeft, aboveLeft, twoAboveLeft} {
				f.keep(notStarting, above)
			}
		case 1:
			leftLeft.keep(loadFront(masks.At(0)), above)
		}
		var aboveRight front
		if i < lag-1 {
			aboveRight = aboves[i+1]
		} else {
			aboveRight = a.samples[0].rotated(1)
			aboveRight.keep(loadFront(masks.At(lag*stepBytes)), above)
		}
		twoAbove := loadFront(a.values.At((i - 2*lag) * stepBytes)).rotated(2)
		values := loadFront(a.values.At(i * stepBytes))
		for h, samples := range a.samples[i] {
			if p.idle[h] {
				samples.Set(values[h])
				continue
			}
			neighbours := []V{
				left[h], median(left[h], aboveLeft[h], above[h]), leftLeft[h], aboveLeft[h],
				aboveRight[h], twoAbove[h], twoAboveLeft[h],
			}
			samples.Set(values[h].Add(above[h]))
			if a.hasRef {
				fraction := Load(a.fractions.At(i*stepBytes + 16*h)).Ushr(8 - fractionBits)
				samples.Ssra(addWeighted(&fraction, above[h], neighbours, a.factors), fractionBits)
			} else {
				samples.Srsra(addWeighted(nil, above[h], neighbours, a.factors), fractionBits)
			}
		}
		if p.waiting != nil {
			a.samples[i][1].Bit(values[1], *p.waiting)
		}
		Store(a.values.At(i*stepBytes), a.samples[i][:]...)
		aboveLeft, twoAboveLeft = above, twoAbove
	}
	a.aboveLeft.set(aboveLeft)
	a.twoAboveLeft.set(twoAboveLeft)
	if a.hasRef {
		a.fractions.Advance(lag * stepBytes)
	}
	a.values.Advance(lag * stepBytes)
	a.step.Advance(lag)
}

// keep changes f itself: it takes other's element wherever mask has zeros.
func (f front) keep(mask, other front) {
	f[0].Bif(other[0], mask[0])
	f[1].Bif(other[1], mask[1])
}
