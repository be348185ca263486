package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// These mirror constants of package ricemarlin.
const (
	group      = 64
	strands    = 8
	burst      = 7
	maxOverlap = 4
	cellSide   = 8
)

func riceMarlinKernels() {
	source.SameConstants(map[string]int{
		"group": group, "overrun": group, "strands": strands, "burst": burst, "maxOverlap": maxOverlap, "cellSide": cellSide, "freshFlag": 1 << 8,
	})
	runStrands()
	runPairs()
	pairRanks()
	findJoin()
	emitWords()
	expandWords("expandWordsNEON", false)
	expandWords("expandWideWordsNEON", true)
	countBins()
	cheapest()
	splitQuotients()
	remainderKernels()
	cellKernels()
}

// A quartet is four strands that take their steps in turn.
type quartet struct {
	states []X
	input  func(strand, step int) Mem
	output func(strand, step int) Mem
}

// parsing writes a kernel that parses strands. A symbol takes a byte of the input
// and two of the output, and steps writes four for each strand of a quartet. The
// pitch is encoded in an instruction, so there is a loop for each.
func parsing(name, cell, input string, steps func(q quartet, cells X, pitchLog int)) {
	Kernel(name, "func(cells *"+cell+", pitchLog int, input *"+input+", states *uint16, first, start uint16, length int)", func() {
		const atOnce = 4
		inPitch, outPitch := source.Constant("strandSize"), source.SizeOf("strandState")
		cells, in, out, length := Param("cells"), Param("input"), Param("states"), Param("length")
		states := append([]X{Param("first")}, times(strands-1, func(int) X { return Param("start") })...)
		outs := []X{out, out.Add(Int(atOnce * outPitch))} // an offset would not reach
		Switch(Param("pitchLog"), 9, 9+maxOverlap, func(pitchLog int) {
			Repeat(length, 4, func() {
				for i, out := range outs {
					steps(quartet{
						states[i*atOnce:][:atOnce],
						func(strand, step int) Mem { return in.At((i*atOnce+strand)*inPitch + step) },
						func(strand, step int) Mem { return out.At(strand*outPitch + 2*step) },
					}, cells, pitchLog)
					out.Advance(8)
				}
				in.Advance(4)
			})
		})
	})
}

// runStrands loads four ranks and stores four states at once, since loads and stores
// are what limits it. Only the load from the matrix waits for the step before.
func runStrands() {
	parsing("runStrandsNEON", "uint16", "uint8", func(q quartet, cells X, pitchLog int) {
		fours := times(len(q.states), func(strand int) X { return Ldr(S, q.input(strand, 0)) })
		states := q.states
		passed := []X(nil)
		for step := range 4 {
			ranks := each(fours, func(four X) X { return four.Ubfx(8*step, 8) })
			rows := each(ranks, func(rank X) X { return cells.AddShifted(rank, pitchLog+1) })
			states = times(len(rows), func(strand int) X { return Ldr(H, rows[strand].Index(states[strand])) })
			if step == 0 {
				passed = states
				continue
			}
			for strand, state := range q.states {
				state.Set(states[strand])
				passed[strand] = passed[strand].OrrShifted(state, 16*step)
			}
			states = q.states
		}
		for strand, four := range passed {
			Str(D, q.output(strand, 0), four)
		}
	})
}

func runPairs() {
	parsing("runPairsNEON", "uint32", "uint16", func(q quartet, cells X, pitchLog int) {
		for step := 0; step < 4; step += 2 {
			pairs := times(len(q.states), func(strand int) X { return Ldr(H, q.input(strand, step)) })
			rows := each(pairs, func(pair X) X { return cells.AddShifted(pair, pitchLog+2) })
			for strand, cell := range times(len(rows), func(strand int) X { return Ldr(S, rows[strand].Index(q.states[strand])) }) {
				Str(S, q.output(strand, step), cell)
				q.states[strand].Set(cell.Lsr(16))
			}
		}
	})
}

func pairRanks() {
	Kernel("pairRanksNEON", "func(rows *uint16, ranks *uint8, alphabet int)", func() {
		rows := Param("rows")
		ranks := Param("ranks")
		alphabet := Dup(B, Param("alphabet"))
		Repeat(Int(source.SizeOf("pairRows")), group, func() {
			var pairs []V
			for range group / 32 {
				r := LoadApart(B, ranks.Next(), 2)
				for _, h := range Halves {
					pairs = append(pairs, r[0].Uxtl(h).Umlal(h, r[1], alphabet))
				}
			}
			Store(rows.Next(), pairs...)
		})
	})
}

// bitOfByte gives each of eight bytes a bit of its own.
func bitOfByte() V { return Elements(B, func(i int) int { return 1 << (i % 8) }) }

// gatherBits returns, in its lower half, a bit for each of 64 bytes that are 0 or bitOfByte.
func gatherBits(bytes []V) V {
	fours := reduce(bytes, V.Addp)
	return fours.Addp(fours)
}

func findJoin() {
	Kernel("findJoinAsm", "func(before, states *[64]uint16, chapterMask uint16) int", func() {
		before := Param("before")
		states := Param("states")
		mask := Dup(B, Param("chapterMask"))
		fresh := Splat(B, 1)
		bit := bitOfByte()
		chapters := each(inPairs(LoadN(H, before.Next(), 8), lowBytes), mask.And)
		tops := inPairs(LoadN(H, states.Next(), 8), highBytes)
		joins := times(len(tops), func(i int) V { return chapters[i].Add(chapters[i]).Orr(fresh).Cmeq(tops[i]).And(bit) })
		Result("ret", gatherBits(joins).As(D).Umov(0).Rbit().Clz())
	})
}

// emitWords gathers the fresh flags of a group of states. Each eight of them then
// choose the shuffle that picks their codewords.
func emitWords() {
	Kernel("emitWordsNEON", "func(out []byte, states []uint16, shuffles *byte) int", func() {
		out, states, shuffles := Param("out_base"), Param("states_base"), Param("shuffles")
		left := Param("states_len").Plus(-1)
		following := states.Plus(2)
		all := Int(-1)
		If(left.Is(Greater, 0), func() {
			Repeat(left, group, func() {
				tops := inPairs(LoadN(H, following.Next(), group/8), highBytes)
				flags := gatherBits(each(tops, func(top V) V { return top.Cmtst(Splat(B, 1)).And(bitOfByte()) }))
				If(left.Is(Less, group), func() { flags.Set(flags.And(Dup(D, all.Lsrv(left.Neg())))) }, nil)
				sets := flags.As(D).Umov(0)
				counts := flags.Cnt().As(D).Umov(0)
				orders := times(8, func(i int) V { return LoadLow(shuffles.Index(sets.Ubfx(8*i, 8))) })
				eights := LoadN(H, states.Next(), group/8)
				for i, codewords := range times(8, func(i int) V { return Tbl(orders[i], eights[i]) }) {
					StoreLow(out.Then(counts.Ubfx(8*i, 8)), codewords)
				}
			})
		}, nil)
		Result("ret", out.Sub(Param("out_base")))
	})
}

// expandWords takes four instructions a word. The word passes through a vector
// register, because only a store from one can also add the length to its address.
func expandWords(name string, wide bool) {
	Kernel(name, "func(heads *uint64, bits int, ranks []uint8, at int, codewords []byte) int", func() {
		heads := Param("heads")
		lengths := heads.Add(Int(source.OffsetOf("wordTable", "lengths") - source.OffsetOf("wordTable", "heads")))
		load, store := LoadLow, StoreLow
		if wide {
			load, store = Load, Store
		}
		ranks, size := Slice("ranks")
		place := ranks.Add(Param("at"))
		limit := ranks.Add(size)
		in := Param("codewords_base")
		left := Param("codewords_len").Plus(-1)
		Switch(Param("bits"), 8, 8+maxOverlap, func(bits int) {
			RepeatUntil(left, burst, func() Condition {
				window := Ldr(D, in.At(0)).Rev()
				in.Advance(burst)
				indices := times(burst, func(i int) X { return window.Ubfx(8*(burst-1-i), bits) })
				words := each(indices, func(index X) V { return load(heads.Index(index)) })
				for i, length := range each(indices, func(index X) X { return Ldr(B, lengths.Index(index)) }) {
					store(place.Then(length), words[i])
				}
				return place.Compare(Greater, limit)
			})
		})
		Result("ret", place.Sub(ranks))
	})
}
