package ricemarlin

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

// A kernel may have a loop for each overlap, and the shipped books have only two.
// So these tests make up tables at random, which is also quicker than building them.

func TestStrandsRunAlikeAtEveryOverlap(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	guard.Each(t, func(g *guard.Arena) {
		for overlap := range maxOverlap + 1 {
			const alphabet = 5
			pitchLog := 9 + overlap
			m := &matrix{cells: guard.Slice[uint16](g, (alphabet-1)<<pitchLog+maxStates), pitchLog: pitchLog}
			for i := range m.cells {
				m.cells[i] = uint16(r.IntN(1 << pitchLog))
			}
			for rank := range alphabet {
				m.rows[rank] = (*[maxStates]uint16)(m.cells[rank<<pitchLog:])
			}
			ranks, pairs := guard.New[[chunk + overrun]uint8](g), m.newPairs(alphabet)
			for i := range ranks {
				ranks[i] = uint8(r.IntN(alphabet))
			}
			const length = strandSize + overrun
			var want [strands]strandState
			runStrandsGo(m, ranks, &want, 300, 7, length)
			cpu.Each(func(level cpu.Level) {
				singly, inPairs := guard.New[[strands]strandState](g), guard.New[[strands]strandState](g)
				runStrands(m, ranks, singly, 300, 7, length)
				runPairs(pairs, ranks, guard.New[pairRows](g), inPairs, 300, 7, length)
				if *singly != want || *inPairs != want {
					t.Errorf("%v, overlap %d: right singly: %v, in pairs: %v", level, overlap, *singly == want, *inPairs == want)
				}
			})
			g.Reset()
		}
	})
}

func TestWalksAgreeWithAndWithoutAMatrix(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	guard.Each(t, func(g *guard.Arena) {
		var joined int
		for i := range 400 {
			m := Extended().dictionaries[[]int{0, 72, 149, 250}[i%4]].encoding()
			m.stepperFor(worthAMatrix)
			ranks, strand := guard.Slice[uint8](g, 1+i/4), make([]uint16, 2+i/4)
			for at := range ranks {
				ranks[at] = uint8(r.IntN(m.ranks) * (r.IntN(1+i%3*4) / max(i%3*4, 1)))
			}
			strand[0] = m.start
			stepper{machine: m}.walk(strand, ranks, false)
			strand[0] = m.step(m.step(m.start, 1), uint8(r.IntN(m.ranks)))
			mending, want := i%5 > 0, slices.Clone(strand)
			wantJoined := stepper{machine: m}.walk(want, ranks, mending)
			if wantJoined {
				joined++
			}
			cpu.Each(func(level cpu.Level) {
				got := guard.Copy(g, strand)
				if m.stepperFor(0).walk(got, ranks, mending) != wantJoined || !slices.Equal(got, want) {
					t.Fatalf("%v, %d ranks, mending %v: another walk", level, len(ranks), mending)
				}
			})
			g.Reset()
		}
		if joined < 50 || joined > 300 {
			t.Errorf("%d of 400 walks joined, so one way of ending is hardly tested", joined)
		}
	})
}

func TestWordsExpandAlikeAtEveryOverlap(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	guard.Each(t, func(g *guard.Arena) {
		const kinds = 2 * (maxOverlap + 1)
		for i := range 17 * kinds {
			table, longest := &decodingTable{wordTable: guard.New[wordTable](g), bits: 8 + i%kinds/2, wide: i%2 == 1}, shortHead
			if table.wide {
				longest = wordHead
			}
			for at := range table.heads {
				table.heads[at], table.lengths[at/2] = r.Uint64(), uint8(1+r.IntN(longest))
			}
			codewords := guard.Slice[byte](g, 1+i/kinds%16+i/kinds/16*500)
			for at := range codewords {
				codewords[at] = byte(r.Uint32())
			}
			want := make([]uint8, len(codewords)*longest+wordSlack)
			n := expandWordsGo(table, want, 0, 0, codewords)
			cpu.Each(func(level cpu.Level) {
				got := guard.Slice[uint8](g, n+wordSlack)
				if expandWords(table, got, codewords) != n || !bytes.Equal(got[:n], want[:n]) {
					t.Errorf("%v, %d bits, wide %v: other ranks", level, table.bits, table.wide)
				}
			})
			g.Reset()
		}
	})
}

func TestEverySymbolIsCountedInItsBin(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		const n = maxSample * group
		for first := 0; first < 1<<16; first += n {
			symbols := guard.Slice[uint16](g, n)
			var want [bins]uint16
			for i := range symbols {
				symbols[i] = uint16(first + i)
				want[binOf(symbols[i])]++
			}
			cpu.Each(func(level cpu.Level) {
				got := guard.New[[bins]uint16](g)
				if countBins(got, guard.Slice[uint8](g, n), symbols, maxSample, 1); *got != want {
					t.Errorf("%v, from %d: got %v, want %v", level, first, *got, want)
				}
			})
			g.Reset()
		}
	})
}
