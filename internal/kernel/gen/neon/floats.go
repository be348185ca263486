package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// floatKernels writes the kernels of lanes.Whole and lanes.Mask.
func floatKernels() {
	source.SameConstants(map[string]int{"wholeUnit": 8, "MaskRowBytes": 8})
	wholeKernels()
	maskKernels()
}

// whole holds the arguments of a kernel of lanes.Whole, for floats of one size.
type whole struct {
	integers, floats, n X
	order, bias         V
	start               V // the first float from which floats are 1 apart
	vectors             int
}

// eachWhole writes body for floats of 32 and of 64 bits.
func eachWhole(body func(w whole)) {
	Switch(Param("double"), 0, 1, func(double int) {
		size := S + Size(double)
		w := whole{integers: Param("integers"), floats: Param("floats"), n: Param("n"), vectors: 2 << double}
		w.order = LoadN(B, Param("order").At(0), 1)[0]
		w.bias = Dup(size, Param("bias"))
		w.start = Dup(size, Int([]int{0x4B000000, 0x4330000000000000}[double]))
		body(w)
	})
}

// floatsOf returns the floats that 8 integers stand for, as they lie in memory.
func (w whole) floatsOf(integers V) []V {
	wide := []V{integers}
	for len(wide) < w.vectors {
		wide = times(2*len(wide), func(i int) V { return wide[i/2].Uxtl(Half(i % 2)) })
	}
	return each(wide, func(v V) V { return Tbl(w.order, v.Orr(w.start).Fsub(w.bias)) })
}

func wholeKernels() {
	const arguments = "integers, floats *byte, n int, order *[16]byte, bias uint64, double int"
	Kernel("toIntegersAsm", "func("+arguments+") (wrong int)", func() {
		eachWhole(func(w whole) {
			wrong := Zero(B)
			Repeat(w.n, 8, func() {
				floats := LoadN(B, w.floats.Next(), w.vectors)
				sums := each(floats, func(v V) V { return w.bias.Fadd(Tbl(w.order, v)) })
				integers := reduce(sums, func(a, b V) V { return a.As(H).Uzp1(b) })
				Store(w.integers.Next(), integers)
				for i, back := range w.floatsOf(integers) {
					wrong.Set(wrong.Orr(back.Eor(floats[i])))
				}
			})
			Result("wrong", wrong.Umaxv().Umov(0))
		})
	})
	Kernel("toFloatsAsm", "func("+arguments+")", func() {
		eachWhole(func(w whole) {
			Repeat(w.n, 8, func() { Store(w.floats.Next(), w.floatsOf(Load(w.integers.Next()))...) })
		})
	})
}

// eachShuffle writes a loop over the bytes of a mask. Each has 8 samples of the plane, a
// place among the packed samples, and the order of its shuffle.
func eachShuffle(body func(samples, packed Mem, order V)) {
	mask, plane, packed, shuffles := Param("mask"), Param("plane"), Param("packed"), Param("shuffles")
	Repeat(Param("rows"), 1, func() {
		for range 8 {
			shuffle := shuffles.AddShifted(Ldr(B, mask.Next()), 5)
			body(plane.Next(), packed.At(0), Load(shuffle.At(0)).As(B))
			packed.Set(packed.Add(Ldr(D, shuffle.At(16))))
		}
	})
}

func maskKernels() {
	const rows = "mask *byte, plane *uint16, rows int"
	Kernel("markOthersAsm", "func("+rows+", value uint16)", func() {
		mask, plane := Param("mask"), Param("plane")
		value := Dup(H, Param("value"))
		weights := Elements(B, func(i int) int { return 1 << (i % 8) })
		Repeat(Param("rows"), 1, func() {
			samples := append(LoadN(H, plane.Next(), 4), LoadN(H, plane.Next(), 4)...)
			equal := inPairs(each(samples, value.Cmeq), lowBytes)
			marks := reduce(each(equal, weights.Bic), V.Addp)
			row := marks.Addp(marks).As(D).Umov(0).Orr(Ldr(D, mask.At(0)))
			Str(D, mask.Next(), row)
		})
	})
	const packing = rows + ", packed *uint16, shuffles *[16]byte"
	Kernel("packAsm", "func("+packing+")", func() {
		eachShuffle(func(samples, packed Mem, order V) { Store(packed, Tbl(order, Load(samples))) })
	})
	// The bits of fill are inverted before and after a shuffle, so that its zeros become fill.
	Kernel("unpackAsm", "func("+packing+", fill uint16)", func() {
		fill := Dup(H, Param("fill"))
		eachShuffle(func(samples, packed Mem, order V) { Store(samples, Tbl(order, Load(packed).Eor(fill)).Eor(fill)) })
	})
}
