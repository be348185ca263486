package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package predict.
const (
	above = iota
	constant
	left
	gradient
	smooth
	predictors

	rowBytes = 128
	sumFloor = 3
)

func predictKernels() {
	sameConstants(map[string]int{
		"Above": above, "Constant": constant, "Left": left, "Gradient": gradient, "Smooth": smooth,
		"predictors": predictors, "Side": rowBytes / 2, "sumFloor": sumFloor,
	})
	columnMedians()
	sumMedians()
	varying()
	for _, v := range isas {
		v.subtract()
		v.restore()
		v.estimate()
		v.rescale()
		v.mix()
	}
}

const rowsSignature = "func(residuals, row *uint16, predictor, width, rows int, notLast *uint16, constant uint16)"

// notFirst returns a mask of all 16-bit elements but the first.
func (v isa) notFirst() VecVirtual {
	return v.load(v.wordTable(func(element int) int { return -min(element, 1) }))
}

func (v isa) smooth(aboveLeft Op, above VecVirtual, aboveRight, one VecVirtual) VecVirtual {
	return v.op(VPAVGW, v.op(VPAVGW, aboveLeft, aboveRight), v.op(VPSUBUSW, one, above))
}

func (v isa) zigzag(samples Op, guesses VecVirtual) VecVirtual {
	d := v.op(VPSUBW, samples, guesses)
	return v.op(v.xor, v.op(VPADDW, d, d), v.op(VPSRAW, U8(15), d))
}

// unzigzag returns the guesses less the samples.
func (v isa) unzigzag(z VecVirtual) VecVirtual {
	return v.op(v.xor, v.op(VPSRAW, U8(15), v.op(VPSLLW, U8(15), z)), v.op(VPSRLW, U8(1), z))
}

// eachRow runs a predictor's body down the rows.
func eachRow(residuals, row, width, rows GPVirtual, body func()) {
	repeat(rows, 1, func() {
		body()
		LEAQ(Mem{Base: residuals, Index: width, Scale: 2}, residuals)
		ADDQ(U32(rowBytes), row)
	})
}

func (v isa) subtract() {
	v.kernel("subtract", rowsSignature)
	out, row, width, rows, notLast := param("residuals"), param("row"), param("width"), param("rows"), param("notLast")
	level := v.spreadWord(param("constant"))
	notFirst := v.notFirst()
	one := v.words(1)
	branches(param("predictor"), predictors, func(k int) {
		eachRow(out, row, width, rows, func() {
			for x := 0; x < rowBytes; x += v.size {
				up := func(dx int) Mem { return at(row, x-rowBytes+2*dx) }
				// Column 0 has nothing to its left, and takes the sample above.
				orAbove := func(guess VecVirtual) VecVirtual {
					if x > 0 {
						return guess
					}
					return v.pick(notFirst, guess, v.load(up(0)))
				}
				guess := level
				switch k {
				case above:
					guess = v.load(up(0))
				case left:
					guess = orAbove(v.load(at(row, x-2)))
				case gradient:
					guess = orAbove(v.op(VPADDW, up(0), v.op(VPSUBW, up(-1), v.load(at(row, x-2)))))
				case smooth:
					b := v.load(up(0))
					guess = v.smooth(orAbove(v.load(up(-1))), b, v.pick(v.load(at(notLast, x)), up(1), b), one)
				}
				v.move(v.zigzag(at(row, x), guess), at(out, x))
			}
		})
	})
}

func (v isa) restore() {
	v.kernel("restore", rowsSignature)
	in, row, width, rows, notLast := param("residuals"), param("row"), param("width"), param("rows"), param("notLast")
	branches(param("predictor"), predictors, func(k int) {
		up := make([]VecVirtual, rowBytes/v.size)
		for i := range up {
			if k == constant {
				up[i] = v.spreadWord(param("constant"))
			} else {
				up[i] = v.load(at(row, i*v.size-rowBytes))
			}
		}
		eachRow(in, row, width, rows, v.rowRestorer(k, up, in, width, notLast, func(i int, samples VecVirtual) {
			v.move(samples, at(row, i*v.size))
		}))
	})
}

// rowRestorer returns a generator that restores a row from the residuals at in,
// and passes its vectors to put. up holds the row above, or the constant, and stays
// in registers. For rows of the full width, width and notLast may be nil.
func (v isa) rowRestorer(k int, up []VecVirtual, in, width, notLast GPVirtual, put func(i int, samples VecVirtual)) func() {
	negated := func(i int) VecVirtual { return v.unzigzag(v.load(at(in, i*v.size))) }
	switch k {
	case left, gradient:
		sums := v.prefixSums()
		return func() {
			first := up[0]
			if k == left {
				VPBROADCASTW(up[0].AsX(), up[0])
				first = v.load(up[0])
			}
			sums(len(up), negated, func(i int, sum VecVirtual) {
				if k == left {
					VPSUBW(sum, first, up[i])
				} else {
					VPSUBW(sum, up[i], up[i])
				}
				put(i, up[i])
			})
		}
	case smooth:
		sides := v.neighbours(up, width, notLast)
		one := v.words(1)
		return func() {
			sides(func(i int, aboveLeft, aboveRight VecVirtual) {
				VPSUBW(negated(i), v.smooth(aboveLeft, up[i], aboveRight, one), up[i])
				put(i, up[i])
			})
		}
	}
	return func() {
		for i, u := range up {
			to := u
			if k == constant {
				to = v.reg()
			}
			VPSUBW(negated(i), u, to)
			put(i, to)
		}
	}
}

// prefixSums returns a generator of the running sums along a row of n vectors.
func (v isa) prefixSums() func(n int, term func(i int) VecVirtual, use func(i int, sum VecVirtual)) {
	const zero = 0x8080
	// Within 128 bits: the fourth element to the upper four, and the last to all.
	fourth := v.load(v.wordTable(func(element int) int { return []int{zero, 0x0706}[element%8/4] }))
	last := v.load(v.wordTable(func(int) int { return 0x0F0E }))
	upperThree, upperTwo := K(), K()
	if v.wide() {
		for i, k := range []OpmaskVirtual{upperThree, upperTwo} {
			bits := GP32()
			MOVL(U32(0xFC<<(2*i)&0xFF), bits)
			KMOVW(bits, k)
		}
	}
	return func(n int, term func(int) VecVirtual, use func(int, VecVirtual)) {
		var carry VecVirtual
		for i := range n {
			s := term(i)
			VPADDW(v.op(VPSLLQ, U8(16), s), s, s)
			VPADDW(v.op(VPSLLQ, U8(32), s), s, s)
			VPADDW(v.op(VPSHUFB, fourth, s), s, s)
			// totals becomes, in each 128 bits, the sum up to their end.
			totals := v.op(VPSHUFB, last, s)
			before := v.reg()
			total := v.reg()
			if v.wide() {
				VSHUFI64X2_Z(U8(0x90), totals, totals, upperThree, before)
				VPADDW(before, s, s)
				VPADDW(before, totals, totals)
				VSHUFI64X2_Z(U8(0x40), totals, totals, upperTwo, before)
			} else {
				VPERM2I128(U8(0x08), totals, totals, before)
			}
			VPADDW(before, s, s)
			if i > 0 {
				VPADDW(carry, s, s)
			}
			if i < n-1 {
				VPSHUFB(last, s, total)
				if v.wide() {
					VSHUFI64X2(U8(0xFF), total, total, total)
				} else {
					VPERM2I128(U8(0x11), total, total, total)
				}
				carry = total
			}
			use(i, s)
		}
	}
}

// neighbours returns a generator of the elements to the left and right of each
// vector of a row, clamped at its ends. use may overwrite row[i].
func (v isa) neighbours(row []VecVirtual, width, notLast GPVirtual) func(use func(i int, left, right VecVirtual)) {
	if v.wide() {
		var from [2][2]VecVirtual
		var lastColumn VecVirtual
		if width == nil {
			lastColumn = v.words(rowBytes/2 - 1)
		} else {
			lastColumn = v.spreadWord(times(-1, 1, width))
		}
		for i := range from {
			from[i][0] = v.load(v.wordTable(func(element int) int { return max(32*i+element-1, 0) }))
			from[i][1] = v.op(VPMINUW, v.wordTable(func(element int) int { return 32*i + element + 1 }), lastColumn)
		}
		return func(use func(int, VecVirtual, VecVirtual)) {
			var sides [2][2]VecVirtual
			for i := range sides {
				for side := range sides[i] {
					sides[i][side] = v.load(from[i][side])
					VPERMI2W(row[1], row[0], sides[i][side])
				}
			}
			for i, s := range sides {
				use(i, s[0], s[1])
			}
		}
	}
	return func(use func(int, VecVirtual, VecVirtual)) {
		// A seam is the 128 bits on each side of the start of a vector.
		seam := v.reg()
		start := v.reg()
		VPSLLDQ(U8(14), row[0], start)
		VINSERTI128(U8(1), row[0].AsX(), start, seam)
		for i, r := range row {
			next := v.reg()
			l := v.reg()
			right := v.reg()
			VPERM2I128(U8(0x21), row[min(i+1, len(row)-1)], r, next)
			VPALIGNR(U8(14), seam, r, l)
			VPALIGNR(U8(2), r, next, right)
			switch {
			case notLast != nil:
				right = v.pick(v.load(at(notLast, i*v.size)), right, r)
			case i == len(row)-1:
				right = v.pick(v.load(v.wordTable(func(column int) int { return -min(v.size/2-1-column, 1) })), right, r)
			}
			use(i, l, right)
			seam = next
		}
	}
}
