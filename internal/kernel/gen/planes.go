package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (v isa) median(s [3]VecVirtual) VecVirtual {
	return v.op(VPMAXUW, v.op(VPMINUW, s[0], s[1]), v.op(VPMINUW, v.op(VPMAXUW, s[0], s[1]), s[2]))
}

func sumMedians() {
	v := avx2
	v.kernel("sumMedians", "func(values *uint16, third int) int")
	values, third := param("values"), param("third")
	mediansAt := func(offset int) VecVirtual {
		return v.median([3]VecVirtual{
			v.load(at(values, offset)), v.load(words(values, third).Offset(offset)),
			v.load(Mem{Base: values, Index: third, Scale: 4, Disp: offset}),
		})
	}
	first := mediansAt(0)
	LEAQ(words(values, third), values)
	// Element i of the last vector is number third-16+i, and the first has those below 16.
	further := v.op(VPCMPGTW, v.wordTable(func(i int) int { return 31 - i }), v.spreadWord(third))
	last := v.op(v.and, further, mediansAt(-v.size))
	low := v.dwords(0xFFFF)
	widened := func(r VecVirtual) VecVirtual { return v.op(VPADDD, v.op(v.and, low, r), v.op(VPSRLD, U8(16), r)) }
	sum := GP64()
	VMOVD(v.foldDwords(v.op(VPADDD, widened(first), widened(last)), VPADDD), sum.As32())
	Store(sum, ReturnIndex(0))
	leave()
}

func columnMedians() {
	v := avx2
	v.kernel("columnMedians", "func(medians *[64]uint16, row *uint16, step int)")
	medians, step := param("medians"), param("step")
	SHLQ(U8(7), step)
	for x := 0; x < rowBytes; x += v.size {
		var nine [3][3]VecVirtual
		row := param("row")
		for i := range 9 {
			nine[i%3][i/3] = v.load(at(row, x))
			ADDQ(step, row)
		}
		v.move(v.median([3]VecVirtual{v.median(nine[0]), v.median(nine[1]), v.median(nine[2])}), at(medians, x))
	}
	leave()
}

func (v isa) estimate() {
	v.kernel("estimate", "func(costs *[5]uint32, row *uint16, rows, step int, notLast *uint16, constant uint16)")
	level := v.spreadWord(param("constant"))
	one := v.words(1)
	notLast := param("notLast")
	step := times(0, rowBytes, param("step"))
	totals := AllocLocal(predictors * v.size)
	for x := 0; x < rowBytes; x += v.size {
		var sums [predictors]VecVirtual
		for k := range sums {
			sums[k] = v.zero()
		}
		add := func(k int, d VecVirtual) {
			size := v.reg()
			VPABSW(d, size)
			VPADDUSW(size, sums[k], sums[k])
		}
		row := param("row")
		repeat(param("rows"), 1, func() {
			sample := v.load(at(row, x))
			up := v.load(at(row, x-rowBytes))
			upLeft := v.load(at(row, x-rowBytes-2))
			add(above, v.op(VPSUBW, up, sample))
			add(constant, v.op(VPSUBW, level, sample))
			across := v.op(VPSUBW, at(row, x-2), sample)
			add(left, across)
			add(gradient, v.op(VPSUBW, v.op(VPSUBW, upLeft, up), across))
			add(smooth, v.op(VPSUBW, v.smooth(at(row, x-rowBytes+2), up, upLeft, one), sample))
			ADDQ(step, row)
		})
		inner := v.load(at(notLast, x))
		zero := v.zero()
		floor := v.dwords(sumFloor)
		if x == 0 {
			v.and(v.notFirst(), inner, inner)
		}
		for k, sum := range sums {
			total := v.zero()
			if x > 0 {
				v.move(totals.Offset(k*v.size), total)
			}
			for _, half := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
				log := v.op(VPADDD, floor, v.op(half, zero, sum))
				VCVTDQ2PS(log, log)
				VPADDD(v.op(v.and, v.op(half, inner, inner), v.op(VPSRLD, U8(15), log)), total, total)
			}
			if x+v.size < rowBytes {
				v.move(total, totals.Offset(k*v.size))
			} else {
				VMOVD(v.foldDwords(total, VPADDD), at(param("costs"), 4*k))
			}
		}
	}
	leave()
}

func varying() {
	v := avx2
	v.kernel("varying", "func(row *uint16, rows int, inUse *uint16) uint16")
	row := param("row")
	inUse := param("inUse")
	first := v.reg()
	VPBROADCASTW(at(row, 0), first)
	var seen [rowBytes / 32]VecVirtual
	for i := range seen {
		seen[i] = v.zero()
	}
	repeat(param("rows"), 1, func() {
		for i, s := range seen {
			v.or(v.op(v.xor, at(row, i*v.size), first), s, s)
		}
		ADDQ(U32(rowBytes), row)
	})
	all := v.zero()
	for i, s := range seen {
		v.or(v.op(v.and, at(inUse, i*v.size), s), all, all)
	}
	both := GP32()
	high := GP32()
	VMOVD(v.foldDwords(all, v.or), both)
	RORXL(U8(16), both, high)
	ORL(high, both)
	Store(both.As16(), ReturnIndex(0))
	leave()
}

// mapRows sets each vector of the rows at "to" to f of its place.
func (v isa) mapRows(f func(place func(base Register) Mem) VecVirtual) {
	to := param("to")
	offset := GP64()
	XORQ(offset, offset)
	repeat(param("rows"), 1, func() {
		for x := 0; x < rowBytes; x += v.size {
			place := func(base Register) Mem { return Mem{Base: base, Index: offset, Scale: 1, Disp: x} }
			v.move(f(place), place(to))
		}
		ADDQ(U32(rowBytes), offset)
	})
	leave()
}

func (v isa) rescale() {
	v.kernel("rescale", "func(to, from *uint16, rows, down, up int, low uint16)")
	from := param("from")
	down := count(param("down"))
	up := count(param("up"))
	low := v.spreadWord(param("low"))
	v.mapRows(func(place func(Register) Mem) VecVirtual {
		return v.op(v.or, low, v.op(VPSLLW, up, v.op(VPSRLW, down, v.load(place(from)))))
	})
}

func (v isa) mix() {
	v.kernel("mix", "func(to, from, ref *uint16, rows, down int, factor, offset uint16)")
	from := param("from")
	ref := param("ref")
	down := count(param("down"))
	factor := v.spreadWord(param("factor"))
	offset := v.spreadWord(param("offset"))
	v.mapRows(func(place func(Register) Mem) VecVirtual {
		term := v.op(VPMULLW, factor, v.op(VPSRLW, down, v.load(place(ref))))
		return v.op(VPADDW, term, v.op(VPADDW, place(from), offset))
	})
}
