package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

func sampleKernels() {
	source.SameConstants(map[string]int{"unit": 16, "vectorSamples": 16})
	strideKernels()
	packingKernels()
}

// strideKernels move one channel between a plane and interleaved pixels. Each
// 16 bytes of the plane belong to as many 16-byte pieces as there are channels,
// and each piece has its shuffle.
func strideKernels() {
	eachUnit := func(name string, move func(plane, pixels X, shuffles []V)) {
		Kernel(name, "func(plane, pixels []byte, shuffles [][16]byte)", func() {
			plane, left := Slice("plane")
			pixels := Param("pixels_base")
			Switch(Param("shuffles_len"), 1, source.Constant("mostChannels"), func(channels int) {
				shuffles := LoadN(B, Param("shuffles_base").Next(), channels)
				Repeat(left, 16, func() { move(plane, pixels, shuffles) })
			})
		})
	}
	eachUnit("extractAsm", func(plane, pixels X, shuffles []V) {
		pieces := LoadN(B, pixels.Next(), len(shuffles))
		all := Tbl(shuffles[0], pieces[0])
		for i := 1; i < len(pieces); i++ {
			all.Tbx(shuffles[i], pieces[i])
		}
		Store(plane.Next(), all)
	})
	eachUnit("insertAsm", func(plane, pixels X, shuffles []V) {
		all := Load(plane.Next())
		pieces := LoadN(B, pixels.Copy().Next(), len(shuffles))
		Store(pixels.Next(), times(len(pieces), func(i int) V { return pieces[i].Tbx(shuffles[i], all) })...)
	})
}

// packingKernels move two vectors of eight samples at a time, by the tables of a
// plan, which package sample explains.
func packingKernels() {
	const signature = "func(unpacked, packed []byte, plan *byte)"
	inPlan := func(field string) Mem { return Param("plan").At(source.OffsetOf("plan", field)) }
	inField := func(field, table string) X {
		return Param("plan").Plus(source.OffsetOf("plan", field) + source.OffsetOf("field", table))
	}
	table := func(field, table string) V { return Load(inField(field, table).At(0)) }

	Kernel("unpackAsm", signature, func() {
		unpacked, left := Slice("unpacked")
		packed := Param("packed_base").Then(Ldr(D, inPlan("step")))
		order := Load(Param("plan").Plus(source.OffsetOf("plan", "order")).At(0))
		fetchHigh := table("high", "fetch")
		raiseHigh := table("high", "raise")
		fetchLow := table("low", "fetch")
		raiseLow := table("low", "raise")
		down := Dup(H, Ldr(D, inPlan("lowBits")).Plus(-8))
		Repeat(left, 32, func() {
			Store(unpacked.Next(), each([]V{Load(packed), Load(packed)}, func(bytes V) V {
				high := Tbl(fetchHigh, bytes).Mul(raiseHigh)
				low := Tbl(fetchLow, bytes).Mul(raiseLow)
				// Joined, the fields start at the top. Moving them down drops the bits that follow.
				return Tbl(order, low.As(B).Trn2(high).As(H).Ushl(down))
			})...)
		})
	})

	Kernel("packAsm", signature+" (fits bool)", func() {
		unpacked, left := Slice("unpacked")
		packed := Param("packed_base").Then(Ldr(D, inPlan("step")))
		order := Load(Param("plan").Plus(source.OffsetOf("plan", "order")).At(0))
		placeHigh := table("high", "place")
		placeLow := table("low", "place")
		lowBits := Dup(H, Ldr(D, inPlan("lowBits")))
		down := lowBits.Neg()
		aboveLow := Splat(H, -1).Ushl(lowBits)
		seen := Zero(H)
		// No byte has bits of more than two high fields.
		dealHigh := LoadN(B, inField("high", "deal").Next(), 2)
		dealLow := LoadN(B, inField("low", "deal").Next(), 4)
		Switch(Ldr(D, inField("low", "rounds").At(0)), 1, len(dealLow), func(rounds int) {
			Repeat(left, 32, func() {
				for _, v := range LoadN(H, unpacked.Next(), 2) {
					v = Tbl(order, v)
					high := v.Ushl(down)
					low := v.Bic(aboveLow).Mul(placeLow)
					seen.Set(seen.Orr(high))
					high = high.Mul(placeHigh)
					out := Tbl(dealHigh[0], high).Orr(Tbl(dealHigh[1], high))
					for _, deal := range dealLow[:rounds] {
						out = out.Orr(Tbl(deal, low))
					}
					Store(packed, out)
				}
			})
		})
		Result("fits", Select(seen.Umaxv().Umov(0).Is(AtMost, 0xFF), Int(1), Int(0)))
	})
}
