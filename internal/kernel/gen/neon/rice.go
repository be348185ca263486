package main

import (
	"encoding/binary"
	"slices"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

func splitQuotients() {
	Kernel("splitQuotientsNEON", "func(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int)", func() {
		ranks, escapes := Param("ranks_base"), Param("escapes_base")
		symbols, left := Slice("symbols")
		down := Dup(H, Param("shift").Neg())
		alphabet := Dup(B, Param("alphabet"))
		Repeat(left, group, func() {
			quotients := inPairs(each(LoadN(H, symbols.Next(), group/8), func(s V) V { return s.Ushl(down) }), Uqxtn)
			represented := each(quotients, alphabet.Cmhi)
			Store(ranks.Next(), times(len(quotients), func(i int) V { return quotients[i].And(represented[i]) })...)
			StoreLow(escapes.Next(), gatherBits(each(represented, bitOfByte().Bic)))
		})
	})
}

// A plan is the eight vectors that pack or join remainders of one shift. A table
// has one for each shift.
const planLog = 7

func planTable(plan func(shift int) []byte) X {
	return Table(slices.Concat(times(source.Constant("maxShift")+1, func(shift int) []byte {
		p := plan(shift)
		return append(p, make([]byte, 1<<planLog-len(p))...)
	})...))
}

// vector returns the bytes of a vector whose element i is f(i).
func vector(size Size, f func(i int) int) []byte {
	return slices.Concat(times(16>>size, func(i int) []byte { return binary.LittleEndian.AppendUint64(nil, uint64(f(i)))[:1<<size] })...)
}

func uniform(size Size, n int) []byte { return vector(size, func(int) int { return n }) }

// Remainders are packed by halving the number of elements: the upper half of each
// is shifted down onto the bits in use of the lower. Those of up to maxByteShift bits
// start as bytes, so that a vector holds two eights.
const maxByteShift = 8

func packPlan(shift int) (plan []byte) {
	first := H
	if shift > maxByteShift {
		first = S
	}
	for size := first; size <= D; size++ {
		used := shift << (size - first)
		plan = slices.Concat(plan, uniform(size, used-4<<size), uniform(size, 1<<used-1))
	}
	// take returns a shuffle that fills count bytes from at on, with those from top down.
	take := func(at, count, top int) []byte {
		return vector(B, func(i int) int {
			if i < at || i >= at+count {
				return dropByte
			}
			return top - (i - at)
		})
	}
	if shift <= maxByteShift {
		return append(plan, slices.Concat(take(0, shift, shift-1)[:shift], take(shift, shift, 8+shift-1)[shift:])...)
	}
	// Each four goes to the top of its 64 bits. With an odd shift, the second starts in the middle of a byte.
	nudge := vector(D, func(i int) int { return -i * (shift % 2) * 4 })
	return slices.Concat(plan, uniform(D, 64-4*shift), nudge, take(0, (shift+1)/2, 7), take(shift/2, (shift+1)/2, 15))
}

// packing writes the code for any shift. It gives body a function that packs the
// remainders of an even number of vectors to out, and may write 16 bytes past them.
func packing(plans, shift, out X, body func(pack func(symbols []V))) {
	at := plans.AddShifted(shift, planLog)
	halve := func(vectors []V, first Size, plan []V) []V {
		for size := first; size <= D; size, plan = size+1, plan[2:] {
			lowered := each(vectors, func(v V) V { return v.As(size).Ushl(plan[0]) })
			vectors = times(len(vectors), func(i int) V { return lowered[i].Bit(vectors[i], plan[1]) })
		}
		return vectors
	}
	If(shift.Is(AtMost, maxByteShift), func() {
		plan := LoadN(B, at.Next(), 7)
		step := shift.Lsl(1)
		body(func(symbols []V) {
			for _, v := range halve(each(inPairs(symbols, lowBytes), V.Rev64), H, plan) {
				Store(out.Then(step), Tbl(plan[6], v))
			}
		})
	}, func() {
		plan := LoadN(B, at.Next(), 8)
		body(func(symbols []V) {
			for _, v := range halve(each(symbols, V.Rev64), S, plan) {
				v = v.Ushl(plan[4]).Ushl(plan[5])
				Store(out.Then(shift), Tbl(plan[6], v).Orr(Tbl(plan[7], v)))
			}
		})
	})
}

// Remainders are joined from a load that ends with eight of them. Each element takes
// the two bytes where its remainder starts, and shifts it to the bottom. One of more
// than maxPairShift bits may reach into a third byte.
const maxPairShift = 10

func joinPlan(shift int) []byte {
	start := func(element int) int { return 16 - shift + element*shift/8 }
	past := func(element int) int { return element*shift%8 + shift - 16 } // bits beyond two bytes
	return slices.Concat(
		vector(B, func(i int) int { return start(i/2) + 1 - i%2 }),
		vector(H, past),
		uniform(H, 1<<shift-1),
		uniform(H, shift),
		vector(H, func(i int) int { return dropByte<<8 | (start(i) + 2) }),
		vector(H, func(i int) int { return past(i) - 8 }),
	)
}

// joining writes the code for any shift. It gives body a function that joins widened
// quotients with the remainders at packed, and reads up to 16 bytes before those.
func joining(plans, shift, packed X, body func(join func(quotients []V) []V)) {
	at := plans.AddShifted(shift, planLog)
	loadEnd := packed.Add(shift).Plus(-16)
	way := func(threeBytes bool, planSize int) func() {
		return func() {
			plan := LoadN(H, at.Next(), planSize)
			gather := plan[0]
			align := plan[1]
			low := plan[2]
			up := plan[3]
			body(func(quotients []V) []V {
				bytes := times(len(quotients), func(int) V { return Load(loadEnd.Then(shift)) })
				remainders := each(each(bytes, func(b V) V { return Tbl(gather, b) }), func(r V) V { return r.Ushl(align) })
				if threeBytes {
					remainders = times(len(bytes), func(i int) V { return remainders[i].Orr(Tbl(plan[4], bytes[i]).Ushl(plan[5])) })
				}
				raised := each(quotients, func(q V) V { return q.Ushl(up) })
				return times(len(raised), func(i int) V { return raised[i].Bit(remainders[i], low) })
			})
		}
	}
	If(shift.Is(AtMost, maxPairShift), way(false, 4), way(true, 6))
}

func widened(bytes []V) []V {
	return times(2*len(bytes), func(i int) V { return bytes[i/2].Uxtl(Halves[i%2]) })
}

func remainderKernels() {
	Kernel("packRemaindersNEON", "func(out []byte, symbols []uint16, shift int)", func() {
		symbols, left := Slice("symbols")
		packing(planTable(packPlan), Param("shift"), Param("out_base"), func(pack func([]V)) {
			Repeat(left, group, func() { pack(LoadN(H, symbols.Next(), group/8)) })
		})
	})
	Kernel("joinRemaindersNEON", "func(symbols []uint16, quotients []uint8, packed []byte, shift int)", func() {
		symbols, left := Slice("symbols")
		quotients, shift := Param("quotients_base"), Param("shift")
		all := func(join func([]V) []V) {
			Repeat(left, group, func() {
				for some := range slices.Chunk(LoadN(B, quotients.Next(), group/16), 2) {
					Store(symbols.Next(), join(widened(some))...)
				}
			})
		}
		If(shift.Is(Equal, 0),
			func() { all(func(q []V) []V { return q }) },
			func() { joining(planTable(joinPlan), shift, Param("packed_base"), all) })
	})
}
