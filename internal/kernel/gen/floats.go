package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// floatKernels writes the kernels of lanes.Whole and lanes.Mask. They need only AVX2.
func floatKernels() {
	sameConstants(map[string]int{"wholeUnit": 8, "MaskRowBytes": 8})
	toIntegers()
	toFloats()
	markOthers()
	pack()
	unpack()
}

const wholeArguments = "integers, floats *byte, n int, order *[16]byte, bias uint64, double int"

// whole holds the arguments of a kernel of lanes.Whole.
type whole struct {
	integers, floats, n Register
	order, bias         VecVirtual
}

func newWhole() whole {
	w := whole{integers: param("integers"), floats: param("floats"), n: param("n"), bias: YMM()}
	w.order = avx2.spread128(at(param("order"), 0))
	VMOVQ(param("bias"), w.bias.AsX())
	VPBROADCASTQ(w.bias.AsX(), w.bias)
	return w
}

// each writes a loop over 8 samples at a time.
func (w whole) each(double int, body func()) {
	repeat(w.n, 8, func() {
		body()
		ADDQ(U8(16), w.integers)
		ADDQ(U8(32<<double), w.floats)
	})
}

// wholeForms has what differs between floats of 32 and of 64 bits. high is the upper 32 bits
// of the first float from which floats are 1 apart.
var wholeForms = [2]struct {
	add, subtract func(...Op)
	high          uint32
}{{VADDPS, VSUBPS, 0x4B000000}, {VADDPD, VSUBPD, 0x43300000}}

// spreadFloat returns a vector of floats that have the given upper 32 bits, and no others.
func spreadFloat(high uint32, double int) VecVirtual {
	if double == 1 {
		return avx2.op(VPSLLQ, U8(32), avx2.dwords(high))
	}
	return avx2.dwords(high)
}

func toIntegers() {
	v := avx2
	kernel("toIntegersAsm", "func("+wholeArguments+") (wrong int)")
	w := newWhole()
	branches(param("double"), 2, func(double int) {
		form := wholeForms[double]
		start := spreadFloat(form.high, double)
		low := v.dwords(0xFFFF)
		if double == 1 {
			low = v.op(VPSRLQ, U8(32), low)
		}
		wrong := v.zero()
		convert := func(offset int) VecVirtual {
			floats := v.op(VPSHUFB, w.order, v.load(at(w.floats, offset)))
			integers := v.op(v.and, low, v.op(form.add, w.bias, floats))
			back := v.op(form.subtract, w.bias, v.op(v.or, start, integers))
			v.or(v.op(v.xor, back, floats), wrong, wrong)
			return integers
		}
		w.each(double, func() {
			integers := convert(0)
			if double == 1 {
				integers = v.op(VPERMQ, U8(0xD8), v.op(VPACKUSDW, convert(32), integers))
			}
			integers = v.op(VPERMQ, U8(0xD8), v.op(VPACKUSDW, integers, integers))
			VMOVDQU(integers.AsX(), at(w.integers, 0))
		})
		result := GP64()
		XORQ(result, result)
		VPTEST(wrong, wrong)
		SETNE(result.As8())
		Store(result, Return("wrong"))
	})
}

func toFloats() {
	v := avx2
	kernel("toFloatsAsm", "func("+wholeArguments+")")
	w := newWhole()
	branches(param("double"), 2, func(double int) {
		form := wholeForms[double]
		start := spreadFloat(form.high, double)
		w.each(double, func() {
			for half := range 1 + double {
				integers := YMM()
				if double == 1 {
					VPMOVZXWQ(at(w.integers, 8*half), integers)
				} else {
					VPMOVZXWD(at(w.integers, 0), integers)
				}
				floats := v.op(form.subtract, w.bias, v.op(v.or, start, integers))
				v.move(v.op(VPSHUFB, w.order, floats), at(w.floats, 32*half))
			}
		})
	})
}

// eachMaskRow writes a loop over the rows of a mask and its plane.
func eachMaskRow(body func(mask, plane Register)) {
	mask, plane := param("mask"), param("plane")
	repeat(param("rows"), 1, func() {
		body(mask, plane)
		ADDQ(U8(8), mask)
		ADDQ(U32(128), plane)
	})
	leave()
}

func markOthers() {
	v := avx2
	kernel("markOthersAsm", "func(mask *byte, plane *uint16, rows int, value uint16)")
	value := v.spreadWord(param("value"))
	eachMaskRow(func(mask, plane Register) {
		for half := range 2 {
			first, second := v.op(VPCMPEQW, at(plane, 64*half), value), v.op(VPCMPEQW, at(plane, 64*half+32), value)
			marks := GP32()
			VPMOVMSKB(v.op(VPERMQ, U8(0xD8), v.op(VPACKSSWB, second, first)), marks)
			NOTL(marks)
			ORL(marks, at(mask, 4*half))
		}
	})
}

const packArguments = "mask *byte, plane *uint16, rows int, packed *uint16, shuffles *[16]byte"

// eachShuffle writes a loop over the bytes of a mask. Each has 8 samples of the plane, a
// place among the packed samples, and the order of its shuffle.
func eachShuffle(body func(samples, packed, order Mem)) {
	packed, shuffles := param("packed"), param("shuffles")
	eachMaskRow(func(mask, plane Register) {
		for i := range 8 {
			offset := GP64()
			MOVBQZX(at(mask, i), offset)
			SHLQ(U8(5), offset)
			shuffle := at(shuffles, 0).Idx(offset, 1)
			body(at(plane, 16*i), at(packed, 0), shuffle)
			ADDQ(shuffle.Offset(16), packed)
		}
	})
}

func pack() {
	kernel("packAsm", "func("+packArguments+")")
	eachShuffle(func(samples, packed, order Mem) {
		r := XMM()
		VMOVDQU(samples, r)
		VPSHUFB(order, r, r)
		VMOVDQU(r, packed)
	})
}

// unpack inverts the bits of fill before and after a shuffle, so that its zeros become fill.
func unpack() {
	kernel("unpackAsm", "func("+packArguments+", fill uint16)")
	fill := avx2.spreadWord(param("fill")).AsX()
	eachShuffle(func(samples, packed, order Mem) {
		r := XMM()
		VPXOR(packed, fill, r)
		VPSHUFB(order, r, r)
		VPXOR(fill, r, r)
		VMOVDQU(r, samples)
	})
}
