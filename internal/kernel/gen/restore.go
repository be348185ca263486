package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A rowWork is what it takes to undo the prediction of rows of 16-bit values.
type rowWork struct {
	isa
	up             []VecVirtual // the row above, or the constant
	in             GPVirtual    // the row's residuals
	width, notLast GPVirtual    // nil for rows of the full width
	unzigzag       func(VecVirtual) VecVirtual
	put            func(i int, samples VecVirtual)
}

// negated returns the guesses less the samples, for vector i of the row.
func (w rowWork) negated(i int) VecVirtual { return w.unzigzag(w.load(at(w.in, i*w.size))) }

// rowRestorer returns a generator that restores a row from the residuals at in,
// and passes its vectors to put. up holds the row above, or the constant, and stays
// in registers. For rows of the full width, width and notLast may be nil.
// The generator may read the residuals of the next row.
func (v isa) rowRestorer(k int, up []VecVirtual, in, width, notLast GPVirtual, put func(i int, samples VecVirtual)) func() {
	w := rowWork{v, up, in, width, notLast, v.unzigzagger(), put}
	switch {
	case k == left || k == gradient:
		return w.summed(k)
	case k == smooth && v.wide():
		return w.smoothedApart()
	case k == smooth:
		return w.smoothed()
	}
	return func() {
		for i, u := range up {
			to := u
			if k == constant {
				to = v.reg()
			}
			VPSUBW(w.negated(i), u, to)
			put(i, to)
		}
	}
}

// summed generates a row of a predictor that takes running sums.
func (w rowWork) summed(k int) func() {
	sums := w.prefixSums
	if w.wide() {
		sums = w.pairedSums
	}
	next := sums()
	return func() {
		first := w.up[0]
		if k == left {
			first = w.reg()
			VPBROADCASTW(w.up[0].AsX(), first)
		}
		next(func(i int, sum VecVirtual) {
			if k == left {
				VPSUBW(sum, first, w.up[i])
			} else {
				VPSUBW(sum, w.up[i], w.up[i])
			}
			w.put(i, w.up[i])
		})
	}
}

// A summer generates the running sums along a row, and passes each vector of them to use.
type summer func(use func(i int, sum VecVirtual))

// inPairs is a 32-bit factor that adds the first of two 16-bit elements to the second.
const inPairs = 0x0001_0001

// lastOfFirstHalf returns the shuffle that gives the second half of each piece the last
// element of its first half, and the first half zeros. Both sizes are in bytes.
func (v isa) lastOfFirstHalf(piece, element int) VecVirtual {
	return v.load(table(v.size, func(i int) byte {
		if i%piece < piece/2 {
			return dropByte
		}
		return byte(i - i%piece + piece/2 - element + i%element)
	}))
}

func (w rowWork) prefixSums() summer {
	fourth := w.lastOfFirstHalf(16, 2)
	last := w.words(0x0F0E)
	return func(use func(int, VecVirtual)) {
		var carry VecVirtual
		for i := range w.up {
			s := w.negated(i)
			VPADDW(w.op(VPSLLQ, U8(16), s), s, s)
			VPADDW(w.op(VPSLLQ, U8(32), s), s, s)
			VPADDW(w.op(VPSHUFB, fourth, s), s, s)
			before := w.op(VPSHUFB, last, s)
			VPERM2I128(U8(0x08), before, before, before)
			VPADDW(before, s, s)
			if i > 0 {
				VPADDW(carry, s, s)
			}
			if i < len(w.up)-1 {
				carry = w.op(VPSHUFB, last, s)
				VPERM2I128(U8(0x11), carry, carry, carry)
			}
			use(i, s)
		}
	}
}

// pairedSums sums each pair of neighbours. Those sums fill one vector, so its running
// sums take half the work of the row's. They are then added to the pairs that follow.
// That is a long chain of instructions, so each row starts the next one's.
func (w rowWork) pairedSums() summer {
	factor := w.dwords(inPairs)
	seconds := w.load(w.wordTable(func(element int) int { return 2*element + 1 }))
	within := []VecVirtual{w.lastOfFirstHalf(8, 2), w.lastOfFirstHalf(16, 2)}
	across := []VecVirtual{w.lastOfFirstHalf(32, 2), w.lastOfFirstHalf(64, 2)}
	secondHalves := []OpmaskVirtual{maskOf(0xFF00FF00), maskOf(0xFFFF0000)}
	var pairBefore [2]VecVirtual
	for i := range pairBefore {
		pairBefore[i] = w.load(table(w.size, func(at int) byte { return byte(2*(16*i+at/4-1) + at%2) }))
	}
	hasPairBefore := maskOf(0xFFFFFFFC)

	pairs := [2]VecVirtual{w.reg(), w.reg()}
	sums := w.reg()
	start := func(row Mem) {
		for i := range pairs {
			VPMULLD(factor, w.unzigzag(w.load(row.Offset(i*w.size))), pairs[i])
		}
		w.move(seconds, sums)
		VPERMI2W(pairs[1], pairs[0], sums)
		VPMULLD(factor, sums, sums)
		VPADDW(w.op(VPSHUFB, within[0], sums), sums, sums)
	}
	nextRow := at(w.in, rowBytes)
	if w.width != nil {
		nextRow = words(w.in, w.width)
	}
	start(at(w.in, 0))
	return func(use func(int, VecVirtual)) {
		all := w.op(VPADDW, w.op(VPSHUFB, within[1], sums), sums)
		first, second := w.load(pairs[0]), w.load(pairs[1])
		start(nextRow)
		for stage, pattern := range across {
			VPADDW(w.op(VPERMB, all, pattern), all, secondHalves[stage], all)
		}
		VPADDW(w.op(VPERMB, all, pairBefore[0]), first, hasPairBefore, first)
		use(0, first)
		use(1, w.op(VPADDW, w.op(VPERMB, all, pairBefore[1]), second))
	}
}

// smoothedApart keeps the even columns in one vector, and the odd ones in another. A
// row then waits for one shuffle of each, where it would for two shuffles of both.
// Column c is element place(c) of its vector.
func (w rowWork) smoothedApart() func() {
	const columns = rowBytes / 2
	place := func(column int) int { return column%32/2*2 + column/32 }
	evenColumn := func(element int) int { return element/2*2 + element%2*32 }
	swap := w.load(table(w.size, func(i int) byte { return byte(i%16 ^ 2) }))
	firsts, seconds := maskOf(0x3333_3333_3333_3333), maskOf(0xCCCC_CCCC_CCCC_CCCC)
	// exchange takes the two halves of a row apart into even and odd columns, or back.
	exchange := func(a, b VecVirtual) (VecVirtual, VecVirtual) {
		c, d := w.load(a), w.load(b)
		VPSHUFB(swap, b, seconds, c)
		VPSHUFB(swap, a, firsts, d)
		return c, d
	}
	// The first column is its own left neighbour, and the last its own right one.
	fromLeft := w.load(w.wordTable(func(element int) int { return place(max(evenColumn(element)-1, 0)) }))
	fromRight := w.load(w.wordTable(func(element int) int { return place(min(evenColumn(element)+2, columns-2)) }))
	last := w.words(columns - 1)
	if w.width != nil {
		last = w.spreadWord(times(-1, 1, w.width))
	}
	evenNotFirst := maskOf(0xFFFFFFFE)
	evenNotLast, oddNotLast := K(), K()
	const differs = 4
	VPCMPW(U8(differs), w.wordTable(evenColumn), last, evenNotLast)
	VPCMPW(U8(differs), w.wordTable(func(element int) int { return evenColumn(element) + 1 }), last, oddNotLast)
	one := w.words(1)
	even, odd := exchange(w.up[0], w.up[1])
	return func() {
		negatedEven, negatedOdd := exchange(w.negated(0), w.negated(1))
		leftOfEven, rightOfOdd := w.load(even), w.load(odd)
		VPERMW(odd, fromLeft, evenNotFirst, leftOfEven)
		VPERMW(even, fromRight, oddNotLast, rightOfOdd)
		rightOfEven := odd
		if w.width != nil {
			rightOfEven = w.reg()
			VPBLENDMW(odd, even, evenNotLast, rightOfEven)
		}
		guessEven := w.smooth(leftOfEven, even, rightOfEven, one)
		guessOdd := w.smooth(even, odd, rightOfOdd, one)
		VPSUBW(negatedEven, guessEven, even)
		VPSUBW(negatedOdd, guessOdd, odd)
		first, second := exchange(even, odd)
		w.put(0, first)
		w.put(1, second)
	}
}

// smoothed finds the neighbours of each vector in those beside it.
func (w rowWork) smoothed() func() {
	one := w.words(1)
	return func() {
		// A seam is the 128 bits on each side of the start of a vector.
		seam := w.reg()
		VPSLLDQ(U8(14), w.up[0], seam)
		VINSERTI128(U8(1), w.up[0].AsX(), seam, seam)
		for i, above := range w.up {
			next := w.reg()
			aboveLeft := w.reg()
			aboveRight := w.reg()
			VPERM2I128(U8(0x21), w.up[min(i+1, len(w.up)-1)], above, next)
			VPALIGNR(U8(14), seam, above, aboveLeft)
			VPALIGNR(U8(2), above, next, aboveRight)
			switch {
			case w.notLast != nil:
				aboveRight = w.pick(w.load(at(w.notLast, i*w.size)), aboveRight, above)
			case i == len(w.up)-1:
				notLast := w.wordTable(func(column int) int { return -min(w.size/2-1-column, 1) })
				aboveRight = w.pick(w.load(notLast), aboveRight, above)
			}
			VPSUBW(w.negated(i), w.smooth(aboveLeft, above, aboveRight, one), above)
			w.put(i, above)
			seam = next
		}
	}
}
