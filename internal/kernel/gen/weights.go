package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package weights.
const (
	ownTerms  = 7
	allTerms  = 13
	fitBlock  = 3
	variables = 15
)

func weightKernels() {
	sameConstants(map[string]int{
		"left": 0, "bounded": 1, "leftLeft": 2, "aboveLeft": 3, "aboveRight": 4, "twoAbove": 5, "twoAboveLeft": 6,
		"refHere": 7, "refLeft": 8, "refRight": 9, "refBelow": 10, "refAboveLeft": 11, "refAboveRight": 12,
		"Own": ownTerms, "All": allTerms, "target": ownTerms, "block": fitBlock, "variables": variables, "side": rowBytes / 2,
	})
	subtractWeighted()
	gatherVariables()
	multiplyVariables()
	wavefrontKernels()
}

// A term makes one term for a vector of samples.
type term func() VecVirtual

// neighbourhood makes the terms for the vector that starts x bytes into a row.
type neighbourhood struct {
	notLast Register // a mask of the columns that have one to their right
	x       int
	above   VecVirtual
}

func neighbourhoodAt(row, notLast Register, x int) neighbourhood {
	return neighbourhood{notLast, x, avx2.load(at(row, x-rowBytes))}
}

// term returns the samples dx to the right in a row, less those above.
func (n neighbourhood) term(row Mem, dx int) term {
	v := avx2
	return func() VecVirtual {
		d := v.op(VPSUBW, n.above, v.load(row.Offset(n.x+2*dx)))
		switch {
		case dx > 0:
			v.and(at(n.notLast, n.x), d, d)
		case dx < 0 && n.x == 0:
			v.and(v.wordTable(func(column int) int { return -min(max(column+dx+1, 0), 1) }), d, d)
		}
		return d
	}
}

// bound returns the median of 0, left and aboveLeft.
func bound(left, aboveLeft, zero VecVirtual) VecVirtual {
	v := avx2
	low, high := v.op(VPMINSW, zero, aboveLeft), v.op(VPMAXSW, zero, aboveLeft)
	return v.op(VPMINSW, high, v.op(VPMAXSW, low, left))
}

func (n neighbourhood) own(row Register, higher Mem) []term {
	l, al := n.term(at(row, 0), -1)(), n.term(at(row, -rowBytes), -1)()
	return []term{
		func() VecVirtual { return l },
		func() VecVirtual { return bound(l, al, avx2.zero()) },
		n.term(at(row, 0), -2),
		func() VecVirtual { return al },
		n.term(at(row, -rowBytes), 1),
		n.term(higher, 0),
		n.term(higher, -1),
	}
}

func (n neighbourhood) ofReference(ref Register, below Mem) []term {
	here, up := at(ref, 0), at(ref, -rowBytes)
	return []term{n.term(here, 0), n.term(here, -1), n.term(here, 1), n.term(below, 0), n.term(up, -1), n.term(up, 1)}
}

// wideSum is 32 bits for each element of a vector, in the order that unpacking gives.
type wideSum struct{ low, high VecVirtual }

// add weighs a pair of terms, and adds them.
func (s *wideSum) add(a, b Op, weights VecVirtual) {
	v := avx2
	low := v.op(VPMADDWD, weights, v.op(VPUNPCKLWD, b, a))
	high := v.op(VPMADDWD, weights, v.op(VPUNPCKHWD, b, a))
	if s.low != nil {
		VPADDD(s.low, low, low)
		VPADDD(s.high, high, high)
	}
	s.low, s.high = low, high
}

// addAll adds terms, whose paired weights start at from.
func (s *wideSum) addAll(terms []term, from Mem) {
	for i := 0; i < len(terms); i += 2 {
		a := terms[i]()
		b := terms[i+1]()
		weights := avx2.reg()
		VPBROADCASTD(from.Offset(2*i), weights)
		s.add(a, b, weights)
	}
}

// narrow returns size bytes of each sum, from byte first on.
func (s *wideSum) narrow(first, size int) VecVirtual {
	return shuffled([]VecVirtual{s.low, s.high}, func(half, i int) byte {
		if i/8 != half || i%2 >= size {
			return dropByte
		}
		return byte(i%8/2*4 + first + i%2)
	})
}

// withAndWithout generates a kernel's body twice: for a reference, and for nil.
func withAndWithout(ref Register, body func(hasRef bool)) {
	TESTQ(ref, ref)
	JZ(LabelRef("alone"))
	body(true)
	leave()
	Label("alone")
	body(false)
	leave()
}

// rowBelow returns the row after ref, or ref itself if it is the last of those left.
func rowBelow(ref, left Register) Mem {
	below := GP64()
	LEAQ(at(ref, rowBytes), below)
	CMPQ(left, U8(1))
	CMOVQEQ(ref, below)
	return at(below, 0)
}

func subtractWeighted() {
	v := avx2
	kernel("subtractAsm", "func(residuals, row, ref *uint16, width, rows int, notLast *uint16, weights *int16)")
	out, row, ref, width, rows := param("residuals"), param("row"), param("ref"), param("width"), param("rows")
	notLast := param("notLast")
	weights := param("weights")
	half := v.words(128)
	higher := GP64()
	LEAQ(at(row, -rowBytes), higher)
	withAndWithout(ref, func(hasRef bool) {
		eachRow(out, row, width, rows, func() {
			below := rowBelow(ref, rows)
			for x := 0; x < rowBytes; x += v.size {
				var sum wideSum
				n := neighbourhoodAt(row, notLast, x)
				sum.addAll(append(n.own(row, at(higher, 0)), func() VecVirtual { return half }), at(weights, 0))
				if hasRef {
					sum.addAll(neighbourhoodAt(ref, notLast, x).ofReference(ref, below), at(weights, 2*(ownTerms+1)))
				}
				v.move(v.zigzag(at(row, x), v.op(VPADDW, n.above, sum.narrow(1, 2))), at(out, x))
			}
			LEAQ(at(row, -rowBytes), higher)
			ADDQ(U32(rowBytes), ref)
		})
	})
}

func variablePitch() int { return sizeOf("sample") / variables }

func gatherVariables() {
	v := avx2
	kernel("gatherAsm", "func(sample *int16, row, ref *uint16, rows, step, down int, notLast *uint16, limit int16)")
	out := param("sample")
	row := param("row")
	ref := param("ref")
	rows := param("rows")
	step := times(0, rowBytes, param("step"))
	notLast := param("notLast")
	down := count(param("down"))
	limit := v.spreadWord(param("limit"))
	withAndWithout(ref, func(hasRef bool) {
		repeat(rows, 1, func() {
			for x := 0; x < rowBytes; x += v.size {
				n := neighbourhoodAt(row, notLast, x)
				terms := append(n.own(row, at(row, -2*rowBytes)), n.term(at(row, 0), 0))
				if hasRef {
					terms = append(terms, neighbourhoodAt(ref, notLast, x).ofReference(ref, at(ref, rowBytes))...)
				}
				largest := v.zero()
				for i, t := range terms {
					d := v.op(VPSRAW, down, t())
					size := v.reg()
					v.move(d, at(out, i*variablePitch()+x))
					VPABSW(d, size)
					VPMAXUW(size, largest, largest)
				}
				// A column is in use if the one before it is not the last.
				dropped := v.op(VPCMPEQW, limit, v.op(VPMINUW, limit, largest))
				inUse := v.reg()
				VPANDN(at(notLast, x-2), dropped, inUse)
				for i := range terms {
					place := at(out, i*variablePitch()+x)
					v.move(v.op(v.and, place, inUse), place)
				}
			}
			ADDQ(step, row)
			ADDQ(step, ref)
			ADDQ(U32(rowBytes), out)
		})
	})
}

func multiplyVariables() {
	v := avx2
	kernel("multiplyAsm", "func(products *int32, a, b *int16, n int)")
	a, b := param("a"), param("b")
	var sums [fitBlock][fitBlock]VecVirtual
	for i := range fitBlock * fitBlock {
		sums[i/fitBlock][i%fitBlock] = v.zero()
	}
	repeat(param("n"), v.size/2, func() {
		var columns [fitBlock]VecVirtual
		for j := range columns {
			columns[j] = v.load(at(b, j*variablePitch()))
		}
		for i := range sums {
			row := v.load(at(a, i*variablePitch()))
			for j, sum := range sums[i] {
				VPADDD(v.op(VPMADDWD, columns[j], row), sum, sum)
			}
		}
		ADDQ(U8(v.size), a)
		ADDQ(U8(v.size), b)
	})
	products := param("products")
	for i := range sums {
		for j, sum := range sums[i] {
			VMOVD(v.foldDwords(sum, VPADDD), at(products, 4*(i*variables+j)))
		}
	}
	leave()
}
