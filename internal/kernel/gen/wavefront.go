package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package weights, which says what a wavefront is.
const (
	tracks   = 16
	lag      = 4
	unrolled = 8

	stepBytes = 2 * tracks
)

func wavefrontKernels() {
	sameConstants(map[string]int{"tracks": tracks, "lag": lag, "unrolled": unrolled})
	trackBytes := sizeOf("byTrack") / tracks
	dealRows()
	transposing("toSteps", 8, func(to, from GPVirtual) {
		transpose(at(to, 0), stepBytes, at(from, 0), trackBytes)
		ADDQ(U32(8*stepBytes), to)
		ADDQ(U8(16), from)
	})
	advance()
	transposing("toTracks", 16, func(to, from GPVirtual) {
		transpose(at(to, 0), trackBytes, at(from, 0), stepBytes)
		transpose(at(to, 8*trackBytes), trackBytes, at(from, 16), stepBytes)
		ADDQ(U8(32), to)
		ADDQ(U32(16*stepBytes), from)
	})
	collectRows()
}

// eachPlace runs body with the place of each row among the tracks.
func eachPlace(rows Register, body func(place Mem)) {
	values, places := param("values"), param("places")
	repeat(rows, 1, func() {
		place := GP64()
		MOVWQZX(at(places, 0), place)
		ADDQ(values, place)
		body(at(place, 0))
		ADDQ(U8(2), places)
	})
}

func dealRows() {
	v := avx2
	kernel("dealAsm", "func(values, places, residuals, ref *uint16, width, rows int, notLast *uint16, weights *int16)")
	in, ref, width, rows, notLast, weights := param("residuals"), param("ref"), param("width"), param("rows"), param("notLast"), param("weights")
	toFractions := offsetOf("wavefront", "fractions") - offsetOf("wavefront", "values")
	half := v.dwords(128)
	zero := v.zero()
	withAndWithout(ref, func(hasRef bool) {
		eachPlace(rows, func(place Mem) {
			below := rowBelow(ref, rows)
			for x := 0; x < rowBytes; x += v.size {
				whole := zero
				if hasRef {
					sum := wideSum{half, half}
					sum.addAll(neighbourhoodAt(ref, notLast, x).ofReference(ref, below), at(weights, 2*(ownTerms+1)))
					v.move(sum.narrow(0, 1), place.Offset(toFractions+x))
					whole = sum.narrow(1, 2)
				}
				v.move(v.op(VPSUBW, v.unzigzagger()(v.load(at(in, x))), whole), place.Offset(x))
			}
			LEAQ(words(in, width), in)
			ADDQ(U32(rowBytes), ref)
		})
	})
}

func collectRows() {
	v := avx2
	kernel("collectAsm", "func(row, values, places *uint16, rows int)")
	row := param("row")
	eachPlace(param("rows"), func(place Mem) {
		for x := 0; x < rowBytes; x += v.size {
			v.move(v.load(place.Offset(x)), at(row, x))
		}
		ADDQ(U32(rowBytes), row)
	})
	leave()
}

func transposing(name string, stepsAtOnce int, body func(to, from GPVirtual)) {
	kernel(name+"Asm", "func(to, from *uint16, steps int)")
	to, from := param("to"), param("from")
	repeat(param("steps"), stepsAtOnce, func() { body(to, from) })
	leave()
}

// transpose turns 16 rows of 8 elements into 8 rows of 16.
func transpose(to Mem, toPitch int, from Mem, fromPitch int) {
	v := avx2
	var rows [8]VecVirtual
	for i := range rows {
		rows[i] = v.reg()
		VBROADCASTI128(from.Offset(i*fromPitch), rows[i])
		VINSERTI128(U8(1), from.Offset((i+8)*fromPitch), rows[i], rows[i])
	}
	// Three perfect shuffles of the 64 elements in each half.
	for range 3 {
		var next [8]VecVirtual
		for i := range 4 {
			next[2*i] = v.op(VPUNPCKLWD, rows[i+4], rows[i])
			next[2*i+1] = v.op(VPUNPCKHWD, rows[i+4], rows[i])
		}
		rows = next
	}
	for i, row := range rows {
		v.move(row, to.Offset(i*toPitch))
	}
}

// advance restores the values, a step at a time. Only the terms left and bounded
// wait for the step before, so they come last.
func advance() {
	v := avx2
	kernel("advanceAsm", "func(values, fractions *uint16, fractionStep int, firstRow, notStarting *uint16, width, steps int, weights *int16)")
	values, fractions, fractionStep, firstRow, masks := param("values"), param("fractions"), param("fractionStep"), param("firstRow"), param("notStarting")
	var weights [(ownTerms + 1) / 2]VecVirtual
	for i := range weights {
		weights[i] = v.reg()
		VPBROADCASTD(at(param("weights"), 4*i), weights[i])
	}
	// Two rings of the last steps: each rotated once, which is the row above
	// a lag later, and that rotated again, which is the row above that.
	rings := GP64()
	LEAQ(AllocLocal((2*unrolled+1)*stepBytes).Offset(stepBytes-1), rings)
	ANDQ(I8(-stepBytes), rings)
	ring := func(which, step int) Mem { return at(rings, (which*unrolled+(step+unrolled)%unrolled)*stepBytes) }

	// These index the masks: by the step, and by the step less the last column.
	starting := GP64()
	ending := times(stepBytes, -stepBytes, param("width"))
	XORQ(starting, starting)
	zero := v.zero()
	left := v.zero()
	above := v.zero()

	steps := func(first bool) {
		ANDQ(U32(rowBytes/2*stepBytes-1), starting)
		ANDQ(U32(rowBytes/2*stepBytes-1), ending)
		l := left
		a := above
		for i := range unrolled {
			// In the first steps, the first track has the plane's row 0 above it.
			rotated := func(r VecVirtual) VecVirtual {
				before := v.reg()
				if first {
					VPBROADCASTW(at(firstRow, 2*i), before)
					VINSERTI128(U8(1), r.AsX(), before, before)
				} else {
					VPERM2I128(U8(0x01), r, r, before)
				}
				VPALIGNR(U8(14), before, r, before)
				return before
			}
			// reaching returns a term that is 0 in the given number of first columns.
			reaching := func(columns int, d VecVirtual) VecVirtual {
				if i%lag >= columns {
					return d
				}
				return v.op(v.and, Mem{Base: masks, Index: starting, Scale: 1, Disp: i / lag * lag * stepBytes}, d)
			}
			less := func(from Mem) VecVirtual { return v.op(VPSUBW, a, v.load(from)) }

			var sum wideSum
			v.move(rotated(a), ring(1, i))
			sum.add(reaching(1, less(ring(1, i-lag-1))), at(fractions, i*stepBytes), weights[3])
			nextAbove := v.load(ring(0, i-lag+1))
			aboveRight := v.op(v.and, Mem{Base: masks, Index: ending, Scale: 1, Disp: i * stepBytes}, v.op(VPSUBW, a, nextAbove))
			sum.add(aboveRight, less(ring(1, i-lag)), weights[2])
			aboveLeft := reaching(1, less(ring(0, i-lag-1)))
			sum.add(reaching(2, less(at(values, (i-2)*stepBytes))), aboveLeft, weights[1])
			rest := v.op(VPADDW, at(values, i*stepBytes), a)
			restOfLeft := v.op(VPSUBW, nextAbove, rest)
			// Where aboveLeft is 0 so is the bounded term, whatever left is.
			sum.add(reaching(1, l), bound(l, aboveLeft, zero), weights[0])

			correction := sum.narrow(1, 2)
			l = v.op(VPADDW, correction, restOfLeft)
			a = nextAbove
			samples := v.op(VPADDW, correction, rest)
			v.move(samples, at(values, i*stepBytes))
			v.move(rotated(samples), ring(0, i))
		}
		VMOVDQA(l, left)
		VMOVDQA(a, above)
		ADDQ(U32(unrolled*stepBytes), values)
		ADDQ(U32(unrolled*stepBytes), starting)
		ADDQ(U32(unrolled*stepBytes), ending)
		ADDQ(fractionStep, fractions)
		if first {
			ADDQ(U8(2*unrolled), firstRow)
		}
	}
	n := GP64()
	MOVQ(U32(rowBytes/2), n)
	repeat(n, unrolled, func() { steps(true) })
	repeat(times(-rowBytes/2, 1, param("steps")), unrolled, func() { steps(false) })
	leave()
}
