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

// unzigzagger returns a generator of the guesses less the samples. That is half of a
// residual, rounded up, and negated if the residual is odd. It avoids shifts where it
// can, since they compete with the shuffles.
func (v isa) unzigzagger() func(z VecVirtual) VecVirtual {
	if !v.wide() {
		return func(z VecVirtual) VecVirtual {
			half := v.op(VPAVGW, v.wordTable(func(int) int { return 0 }), z)
			VPSIGNW(v.op(v.or, half, v.op(VPSLLW, U8(15), z)), half, half)
			return half
		}
	}
	zero := v.zero()
	one := v.words(1)
	return func(z VecVirtual) VecVirtual {
		odd := K()
		VPTESTMW(one, z, odd)
		half := v.op(VPAVGW, zero, z)
		VPSUBW(half, zero, odd, half)
		return half
	}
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
