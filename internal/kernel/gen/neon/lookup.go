package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

func lookUpKernels() {
	sampleRange()
	lookUpNear()
	lookUp()
	expand()
}

func sampleRange() {
	Kernel("rangeNEON", "func(row *uint16, rows int, inUse *uint16) (low, high uint16)", func() {
		row := Param("row")
		lows := times(rowVectors, func(int) V { return Splat(H, -1) })
		highs := zeros(H, rowVectors)
		Repeat(Param("rows"), 1, func() {
			for i, s := range LoadN(H, row.Next(), rowVectors) {
				lows[i].Set(lows[i].Umin(s))
				highs[i].Set(highs[i].Umax(s))
			}
		})
		inUse := LoadN(H, Param("inUse").Next(), rowVectors)
		Result("low", reduce(times(rowVectors, func(i int) V { return lows[i].Orn(inUse[i]) }), V.Umin).Uminv().Umov(0))
		Result("high", reduce(times(rowVectors, func(i int) V { return highs[i].And(inUse[i]) }), V.Umax).Umaxv().Umov(0))
	})
}

// lookUpNear looks up samples from first on in some banks of entries, which stay in
// registers: four for a bank's low bytes, and four for its high ones. The parameter
// pages is the number of banks.
func lookUpNear() {
	const bank = 64
	source.SameConstants(map[string]int{"bank": bank})
	Kernel("lookUpNearNEON", "func(to, from *uint16, rows int, entries *uint16, first uint16, pages int)", func() {
		to, from, entries := Param("to"), Param("from"), Param("entries")
		first := Dup(B, Param("first"))
		left := Param("rows").Lsl(6)
		Switch(Param("pages"), 1, source.Constant("mostBanks"), func(banks int) {
			var lows, highs []V
			for range banks * bank / 16 {
				e := LoadN(H, entries.Next(), 2)
				lows = append(lows, lowBytes(e[0], e[1]))
				highs = append(highs, highBytes(e[0], e[1]))
			}
			Repeat(left, 32, func() {
				for range 2 {
					s := LoadN(H, from.Next(), 2)
					index := lowBytes(s[0], s[1]).Sub(first)
					low, high := Tbl(index, lows[:4]...), Tbl(index, highs[:4]...)
					for p := 1; p < banks; p++ {
						index = index.Sub(Splat(B, bank))
						low.Tbx(index, lows[4*p:][:4]...)
						high.Tbx(index, highs[4*p:][:4]...)
					}
					StoreTogether(to.Next(), low, high)
				}
			})
		})
	})
}

// eightPlaces loads eight 16-bit numbers.
func eightPlaces(from X) []X {
	fours := Ldp(from.Next())
	return times(8, func(i int) X { return fours[i/4].Ubfx(i%4*16, 16) })
}

func lookUp() {
	Kernel("lookUpARM64", "func(to, from *uint16, rows int, table *uint16)", func() {
		to, from, table := Param("to"), Param("from"), Param("table")
		Repeat(Param("rows").Lsl(6), 32, func() {
			for range 32 / 8 {
				entries := each(eightPlaces(from), func(place X) X { return Ldr(H, table.Index(place)) })
				for bits := 16; bits < 64; bits *= 2 {
					entries = times(len(entries)/2, func(i int) X { return entries[2*i].OrrShifted(entries[2*i+1], bits) })
				}
				Stp(D, to.Next(), entries[0], entries[1])
			}
		})
	})
}

func expand() {
	Kernel("expandAsm", "func(samples, places *byte, n int, table *uint64, last, double int)", func() {
		samples := Param("samples")
		places := Param("places")
		n := Param("n")
		table := Param("table")
		last := Dup(H, Param("last"))
		Switch(Param("double"), 0, 1, func(double int) {
			Repeat(n, 8, func() {
				inTable := Load(places.Next()).Umin(last).As(D)
				fours := times(2, inTable.Umov)
				entries := times(8, func(i int) X { return Ldr(D, table.Index(fours[i/4].Ubfx(i%4*16, 16))) })
				for i := 0; i < len(entries); i += 2 {
					Stp(S+Size(double), samples.Next(), entries[i], entries[i+1])
				}
			})
		})
	})
}
