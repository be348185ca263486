package main

import (
	"slices"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// These mirror constants of package weights, which says what a wavefront is.
const (
	tracks = 16
	lag    = 4

	stepBytes = 2 * tracks
)

func wavefrontKernels() {
	source.SameConstants(map[string]int{"tracks": tracks, "lag": lag, "unrolled": 2 * lag})
	dealRows()
	transposingKernels()
	advance()
	Kernel("collectAsm", "func(row, values, places *uint16, rows int)", func() {
		row := Param("row")
		eachPlace(Param("rows"), func(place X) { Store(row.Next(), LoadN(H, place.Next(), rowVectors)...) })
	})
}

// eachPlace runs body with the place of each row among the tracks.
func eachPlace(rows X, body func(place X)) {
	values, places := Param("values"), Param("places")
	Repeat(rows, 1, func() { body(values.Add(Ldr(H, places.Next()))) })
}

func dealRows() {
	Kernel("dealAsm", "func(values, places, residuals, ref *uint16, width, rows int, notLast *uint16, weights *int16)", func() {
		in := Param("residuals")
		ref := Param("ref")
		pitch := Param("width").Lsl(1)
		rows := Param("rows")
		notLast := Param("notLast")
		negated := func() []V {
			z := LoadN(H, in.At(0), rowVectors)
			in.Set(in.Add(pitch))
			return each(z, unzigzag)
		}
		If(ref.Is(Equal, 0), func() {
			eachPlace(rows, func(place X) { Store(place.Next(), each(negated(), V.Neg)...) })
		}, func() {
			toFractions := Int(source.OffsetOf("wavefront", "fractions") - source.OffsetOf("wavefront", "values"))
			_, weights := loadWeights()
			eachPlace(rows, func(place X) {
				below := rowBelow(ref, rows)
				fractions := place.Add(toFractions)
				for i, d := range negated() {
					sum := wideSum{Splat(S, 128).Copy(), Splat(S, 128).Copy()}
					sum.addAll(neighbourhoodAt(ref, notLast, 16*i).ofReference(below), weights)
					Store(fractions.At(16*i), sum.bytes(0, 1))
					Store(place.At(16*i), sum.bytes(1, 2).Sub(d))
				}
				ref.Advance(rowBytes)
			})
		})
	})
}

// zipped interleaves the elements of the first half of the vectors with those of
// the second. Four such shuffles turn 16 tracks into steps, and a store that
// interleaves four vectors does the last two.
func zipped(v []V) []V {
	half := len(v) / 2
	return slices.Concat(times(half, func(i int) []V { return []V{v[i].Zip1(v[i+half]), v[i].Zip2(v[i+half])} })...)
}

// unzipped undoes zipped.
func unzipped(v []V) []V { return append(inPairs(v, V.Uzp1), inPairs(v, V.Uzp2)...) }

func transposingKernels() {
	trackBytes := source.SizeOf("byTrack") / tracks
	eightSteps := func(name string, body func(to, from X)) {
		Kernel(name, "func(to, from *uint16, steps int)", func() {
			to, from := Param("to"), Param("from")
			Repeat(Param("steps"), 8, func() { body(to, from) })
		})
	}
	eightSteps("toStepsAsm", func(to, from X) {
		// Each quarter of the result needs one vector from each of four sets of tracks.
		sets := times(4, func(first int) []V {
			return zipped(zipped(times(4, func(i int) V { return Load(from.At((first + 4*i) * trackBytes)) })))
		})
		for quarter := range 4 {
			StoreTogether(to.Next(), each(sets, func(set []V) V { return set[quarter] })...)
		}
		from.Advance(16)
	})
	eightSteps("toTracksAsm", func(to, from X) {
		quarters := times(4, func(int) []V { return LoadApart(H, from.Next(), 4) })
		for first := range 4 {
			set := each(quarters, func(quarter []V) V { return quarter[first] })
			for i, track := range unzipped(unzipped(set)) {
				Store(to.At((first+4*i)*trackBytes), track)
			}
		}
		to.Advance(16)
	})
}

// A front is an element for each track. Its two vectors do not wait for each other
// within a lag, so one fills the other's pauses.
type front [2]V

func loadFront(m Mem) front { return front(LoadN(H, m, 2)) }

// rotated gives each track the element of the one n before it.
func (f front) rotated(n int) front { return front{f[1].Ext(f[0], 8-n), f[0].Ext(f[1], 8-n)} }

func (f front) set(value front) {
	f[0].Set(value[0])
	f[1].Set(value[1])
}

// A wave is what a step of advance takes from the one before.
type wave struct {
	left                           front // the term, not the samples
	above, aboveLeft, twoAboveLeft front
}

// advance restores the values, a step at a time. It finds the rows above by rotating
// the samples of a lag and of two lags before.
//
// Before their own first rows, the last two tracks carry the plane's row 0. It is then
// above the first track as any other row would be, and stands for the row above itself.
func advance() {
	Kernel("advanceAsm", "func(values, fractions *uint16, fractionStep int, firstRow, notStarting *uint16, width, steps int, weights *int16)", func() {
		a := advancer{values: Param("values"), fractions: Param("fractions"), masks: Param("notStarting")}
		placeFirstRow(a.values)
		a.weights, _ = loadWeights()
		a.fractionStep = Param("fractionStep").Lsr(1)
		a.step = Int(0)
		a.lastColumn = Param("width").Plus(-1)
		a.left = front(zeros(H, 2))
		all := func(median bool) func() {
			return func() {
				a.median = median
				eachLag(a.step, a.steps)
			}
		}
		// With fractions there is a reference, and no weights make that a median.
		ifMedian(a.weights.Orr(Dup(H, a.fractionStep).Cmtst(Splat(H, -1))), all(true), all(false))
	})
}

// A phase is a stretch of steps in which the same vectors of a front have work.
type phase struct {
	idle    [2]bool // no track of the vector is in a row, so it keeps its values
	waiting *V      // a mask of the second vector's tracks that have not started, or nil
}

// eachLag writes the loops over all steps.
func eachLag(step X, body func(phase)) {
	const half = side / 2
	Repeat(Int(half), lag, func() { body(phase{idle: [2]bool{false, true}}) })
	starts := Elements(H, func(i int) int { return lag + (8+i)*lag })
	Repeat(Int(half), lag, func() {
		waiting := starts.Cmhi(Dup(H, step))
		body(phase{waiting: &waiting})
	})
	Repeat(Param("steps").Plus(-side-half), lag, func() { body(phase{}) })
	Repeat(Int(half), lag, func() { body(phase{idle: [2]bool{true, false}}) })
}

// placeFirstRow puts the plane's row 0 into the last two tracks.
func placeFirstRow(values X) {
	const atOnce = 8
	firstRow := Param("firstRow")
	to := values.Copy()
	Repeat(Int(side), atOnce, func() {
		for i := range atOnce {
			sample := Ldr(H, firstRow.Next())
			Str(H, to.At(i*stepBytes+2*(tracks-1)), sample)
			Str(H, to.At((i-lag)*stepBytes+2*(tracks-2)), sample)
		}
		to.Advance(atOnce * stepBytes)
	})
}

type advancer struct {
	left                            front // as in a wave. There are no registers to carry the rest around the loop
	values, fractions, fractionStep X
	masks, step, lastColumn         X
	weights                         V
	median                          bool
}

// steps writes a lag of steps. Only in the first can a track be in column 0.
func (a *advancer) steps(p phase) {
	maskAt := func(step X) X { return a.masks.AddShifted(step.Ubfx(0, 6), 5) }
	notStarting := loadFront(maskAt(a.step).At(0))
	endings := maskAt(a.step.Sub(a.lastColumn))
	w := wave{left: a.left}
	for i := range lag {
		earlier := func(steps int) front { return loadFront(a.values.At((i - steps) * stepBytes)) }
		if i == 0 {
			w.above = earlier(lag).rotated(1)
			w.aboveLeft = earlier(lag + 1).rotated(1)
			if !a.median {
				w.twoAboveLeft = earlier(2*lag + 1).rotated(2)
			}
		}
		values := earlier(0)
		next := wave{above: earlier(lag - 1).rotated(1), aboveLeft: w.above}
		var leftLefts, fractions, notEnding, samples front
		if !a.median {
			leftLefts = earlier(2)
			next.twoAboveLeft = earlier(2 * lag).rotated(2)
			fractions = loadFront(a.fractions.At(i * stepBytes))
			notEnding = loadFront(endings.At(i * stepBytes))
		}
		for h, above := range w.above {
			if p.idle[h] {
				next.left[h] = w.left[h]
				samples[h] = values[h]
				continue
			}
			// reaching returns a term that is 0 in the given number of first columns.
			reaching := func(columns int, d V) V {
				if i >= columns {
					return d
				}
				return d.And(notStarting[h])
			}
			rest := values[h].Add(above)
			restOfLeft := rest.Sub(next.above[h])
			l, al := reaching(1, w.left[h]), reaching(1, w.aboveLeft[h].Sub(above))
			var correction V
			if a.median {
				correction = l.Sub(bound(l, al))
			} else {
				sum := wideSum{fractions[h].Uxtl(Lower), fractions[h].Uxtl(Upper)}
				sum.add(al, a.weights.Factor(aboveLeft))
				sum.add(next.above[h].Sub(above).And(notEnding[h]), a.weights.Factor(aboveRight))
				sum.add(next.twoAboveLeft[h].Sub(above), a.weights.Factor(twoAbove))
				sum.add(reaching(1, w.twoAboveLeft[h].Sub(above)), a.weights.Factor(twoAboveLeft))
				sum.add(reaching(2, leftLefts[h].Sub(above)), a.weights.Factor(leftLeft))
				// Only these two wait for the step before, so they come last.
				sum.add(l, a.weights.Factor(leftTerm))
				sum.add(bound(l, al), a.weights.Factor(bounded))
				correction = sum.bytes(1, 2)
			}
			next.left[h] = correction.Add(restOfLeft)
			samples[h] = correction.Add(rest)
		}
		if p.waiting != nil {
			samples[1].Bit(values[1], *p.waiting)
		}
		Store(a.values.At(i*stepBytes), samples[:]...)
		w = next
	}
	a.left.set(w.left)
	if !a.median {
		a.fractions.Set(a.fractions.Add(a.fractionStep))
	}
	a.values.Advance(lag * stepBytes)
	a.step.Advance(lag)
}
