package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// keyOf returns the byte that stands for a bin: the top two bits of its symbols,
// less twice their leading zeros.
func keyOf(bin int) byte {
	top := 2 + bin%2
	leadingZeros := 15 - bin/2
	if bin < 2 {
		top = 2 * bin
		leadingZeros = 16 - bin
	}
	return byte(top - 2*leadingZeros)
}

const binsAtOnce = 8

// tallyTables returns a table for each pair of bins, which gives 1 for the first
// bin and 16 for the second. Its index is a key, less that of the first of binsAtOnce bins.
func tallyTables() []byte {
	bins := source.Constant("bins")
	tables := make([]byte, bins/2*16)
	for bin := range bins {
		index := keyOf(bin) - keyOf(bin-bin%binsAtOnce)
		tables[bin/2*16+int(index)] = 1 << (bin % 2 * 4)
	}
	return tables
}

// countEightBins returns how many keys in scratch belong to each bin of the tables.
func countEightBins(firstKey V, tables []V) V {
	both := zeros(H, len(tables))
	seconds := zeros(B, len(tables))
	in, left := Slice("scratch")
	Repeat(left, group, func() {
		indexes := each(LoadN(B, in.Next(), group/16), func(keys V) V { return keys.Sub(firstKey) })
		for i, table := range tables {
			tally := reduce(each(indexes, func(index V) V { return Tbl(index, table) }), V.Add)
			both[i].Sadalp(tally)
			seconds[i].Usra(tally, 4)
		}
	})
	totals := func(sums []V) V {
		halves := reduce(sums, V.Addp)
		return halves.Addp(halves)
	}
	second := totals(each(seconds, V.Uaddlp))
	return totals(both).Sub(second.Shl(4)).Zip1(second)
}

// countBins writes each symbol's key to scratch, and then counts eight bins at a
// time until all are accounted for. It takes at most 63 groups, since it counts in bytes.
func countBins() {
	Kernel("countBinsNEON", "func(counts *[32]uint16, scratch []uint8, symbols *uint16, step int)", func() {
		symbols := Param("symbols")
		step := Param("step").Lsl(7).Plus(-group)
		out, left := Slice("scratch")
		Repeat(left, group, func() {
			s := append(LoadN(H, symbols.Next(), 4), LoadN(H, symbols.Then(step), 4)...)
			leading := each(s, V.Clz)
			tops := inPairs(times(len(s), func(i int) V { return s[i].Ushl(leading[i]) }), highBytes)
			keys := each(inPairs(leading, lowBytes), Splat(B, 256-2).Mul)
			Store(out.Next(), times(len(keys), func(i int) V { return keys[i].Usra(tops[i], 6) })...)
		})

		counts := Param("counts")
		firstKeys := Table(times(8, func(pass int) byte { return keyOf(pass * binsAtOnce % source.Constant("bins")) }))
		tables := Table(tallyTables())
		uncounted := Param("scratch_len")
		Loop(func() Condition {
			found := countEightBins(LoadSplats(B, firstKeys.Next(), 1)[0], LoadN(B, tables.Next(), binsAtOnce/2))
			before := Load(counts.At(0))
			Store(counts.Next(), found.Add(before))
			uncounted.Set(uncounted.Sub(found.Addv().Umov(0)))
			return uncounted.Is(Greater, 0)
		})
	})
}

func cheapest() {
	Kernel("cheapestNEON", "func(prices *uint16, counts []uint16) uint32", func() {
		const together = 64 // dictionaries
		rowBytes := source.SizeOf("priceList") / (source.Constant("bins") / 2)
		prices := Param("prices")
		best := Splat(S, -1)
		ids := Elements(S, func(i int) int { return i })
		Repeat(Int(rowBytes), 4*together, func() {
			costs := zeros(S, together/4)
			row := prices.Copy()
			counts, bins := Slice("counts")
			Repeat(bins, 2, func() {
				pair := LoadSplats(S, counts.Next(), 1)[0]
				for i := 0; i < len(costs); i += 2 {
					for bin, price := range LoadApart(H, row.Next(), 2) {
						costs[i].UmlalBy(Lower, price, pair.Factor(bin))
						costs[i+1].UmlalBy(Upper, price, pair.Factor(bin))
					}
				}
				row.Advance(rowBytes - 4*together)
			})
			best.Set(best.Umin(reduce(each(costs, func(cost V) V {
				entry := cost.Shl(8-3).Bit(ids, Splat(S, 0xFF))
				ids.Set(ids.Add(Splat(S, 4)))
				return entry
			}), V.Umin)))
			prices.Advance(4 * together)
		})
		Result("ret", best.Uminv().Umov(0))
	})
}
