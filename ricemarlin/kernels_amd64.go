//go:build !noasm

package ricemarlin

import "github.com/rmimg/rmimg/internal/kernel/cpu"

func countBins(counts *[bins]uint16, scratch []uint8, symbols []uint16, groups, step int) {
	symbols = symbols[:((groups-1)*step+1)*group]
	scratch = scratch[:groups*group]
	switch cpu.Active {
	case cpu.AVX512:
		const most = 255 / 8 // the kernel counts in bytes, each of which takes eight symbols of a group
		for done := 0; done < groups; done += most {
			countBinsAVX512(counts, &symbols[done*step*group], min(most, groups-done), step)
		}
	case cpu.AVX2:
		countBinsAVX2(counts, scratch, &symbols[0], step)
	default:
		countBinsGo(counts, symbols, groups, step)
	}
}

func cheapest(prices *priceList, counts *[bins]uint16, pairs, dictionaries int) uint32 {
	switch cpu.Active {
	case cpu.AVX512:
		return cheapestAVX512(&prices[0][0], counts[:2*pairs])
	case cpu.AVX2:
		return cheapestAVX2(&prices[0][0], counts[:2*pairs])
	}
	return cheapestGo(prices, counts, pairs, dictionaries)
}

func splitQuotients(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) (unrepresented int) {
	n := inGroups(len(symbols))
	switch {
	case n == 0:
	case cpu.Active == cpu.AVX512:
		unrepresented = splitQuotientsAVX512(ranks[:n], escapes[:n/group], symbols[:n], shift, alphabet)
	default:
		unrepresented = splitQuotientsAVX2(ranks[:n], escapes[:n/group], symbols[:n], shift, alphabet)
	}
	return unrepresented + splitQuotientsGo(ranks[n:], escapes[n/group:], symbols[n:], shift, alphabet)
}

// The kernel does not check its loads from the matrix: ranks come from split,
// so each names a row, and states come from the matrix, so each names a column.
func runStrands(m *matrix, ranks *[chunk + overrun]uint8, states *[strands]strandState, first, start uint16, length int) {
	length = min(length, strandSize+overrun)
	switch {
	case cpu.Active == cpu.Go:
		runStrandsGo(m, ranks, states, first, start, length)
	case m.near && cpu.Active == cpu.AVX512:
		runNearStrandsAVX512(&m.cells[0], m.pitchLog, &ranks[0], &states[0][lead], first, start, length)
	case m.near:
		runNearStrandsAVX2(&m.cells[0], m.pitchLog, &ranks[0], &states[0][lead], first, start, length)
	default:
		runStrandsAMD64(&m.cells[0], m.pitchLog, &ranks[0], &states[0][lead], first, start, length)
	}
}

func runPairs(m *pairMatrix, ranks *[chunk + overrun]uint8, rows *pairRows, states *[strands]strandState, first, start uint16, length int) {
	if cpu.Active == cpu.Go {
		runPairsGo(m, ranks, rows, states, first, start, length)
		return
	}
	runPairsAVX2(&m.cells[0], m.pitchLog, m.ranks, &ranks[0], &states[0][lead], first, start, min(length, strandSize+overrun))
}

// As in runStrands, the kernel does not check its loads from the matrix.
func walkMatrix(t *matrix, states []uint16, ranks []uint8, chapterMask uint16, mending bool) bool {
	n := len(ranks) &^ (stride - 1)
	if cpu.Active == cpu.Go || n == 0 {
		return walkMatrixGo(t, states, ranks, chapterMask, mending)
	}
	fresh := 1 << 8 // no upper byte of a state has this, so nothing joins
	if mending {
		fresh = freshFlag >> 8
	}
	if walkAVX2(&t.cells[0], t.pitchLog, &t.zeros[0][0], &states[:1+n][0], ranks[:n], chapterMask, fresh) {
		return true
	}
	return n < len(ranks) && walkMatrixGo(t, states[n:], ranks[n:], chapterMask, mending)
}

func emitWords(out []byte, states []uint16) int {
	out = out[:len(states)-1+group]
	switch cpu.Active {
	case cpu.AVX512:
		return emitWordsAVX512(out, states)
	case cpu.AVX2:
		return emitWordsAVX2(out, states, &pickLowBytes[0][0])
	}
	return emitWordsGo(out, states)
}

// shiftPlan is the shuffles and multipliers that move remainders of one shift.
type shiftPlan struct {
	gather  [64]byte   // the two packed bytes that hold each of 32 remainders, the first on top
	raise   [32]uint16 // the power of two that brings the remainder to the top
	even    [64]byte   // the packed bytes of the first four of each eight
	odd     [64]byte   // and of the second four
	compact [64]byte   // the packed bytes of four eights, side by side
	// gatherBack is gather for eight remainders that end a 16-byte load.
	gatherBack [16]byte
}

// planned reports whether every remainder lies within two bytes.
func planned(shift int) bool { return shift <= 10 || shift == 12 }

var shiftPlans = func() (plans [13]shiftPlan) {
	const zero = 0x80
	for shift := range plans {
		p := &plans[shift]
		for i := range p.raise {
			first := i * shift / 8
			p.gather[2*i], p.gather[2*i+1] = byte(first+1), byte(first)
			p.raise[i] = 1 << (i * shift % 8)
		}
		for i := range p.gatherBack {
			p.gatherBack[i] = (p.gather[i] + byte(16-shift)) % 16
		}
		for i := range p.even {
			p.even[i], p.odd[i] = zero, zero
			at := i % 16
			if at < (shift+1)/2 {
				p.even[i] = byte(7 - at)
			}
			if at >= shift/2 && at < shift {
				p.odd[i] = byte(15 - (at - shift/2))
			}
			if i < 4*shift {
				p.compact[i] = byte(i/shift*16 + i%shift)
			}
		}
	}
	return plans
}()

func packRemainders(out []byte, symbols []uint16, shift int) {
	n := inGroups(len(symbols))
	switch {
	case n == 0 || !planned(shift):
		n = 0
	case shift <= maxNarrow && cpu.Active == cpu.AVX512:
		packNarrowAVX512(out[:n/8*shift+group], symbols[:n], shift, &narrowPlans[0].low[0])
	case shift <= maxNarrow:
		packNarrowAVX2(out[:n/8*shift+group], symbols[:n], shift, &narrowPlans[0].low[0])
	case cpu.Active == cpu.AVX512:
		packRemaindersAVX512(out[:n/8*shift+group], symbols[:n], shift, &shiftPlans[shift].gather[0])
	default:
		packRemaindersAVX2(out[:n/8*shift+group], symbols[:n], shift, &shiftPlans[shift].gather[0])
	}
	packRemaindersGo(out[n/8*shift:], symbols[n:], shift)
}

func joinRemainders(symbols []uint16, quotients []uint8, message []byte, at, shift int) {
	n := inGroups(len(symbols))
	switch {
	case n == 0 || !planned(shift):
		n = 0
	case cpu.Active == cpu.AVX512:
		// Masked loads read the remainders and nothing else.
		joinRemaindersAVX512(symbols[:n], quotients[:n], message[at:][:n/8*shift], shift, &shiftPlans[shift].gather[0])
	case shift == 0:
		joinRemaindersAVX2(symbols[:n], quotients[:n], nil, 0, &shiftPlans[0].gather[0])
	case at >= reachBack:
		// Each load ends with its remainders, so it reaches back into the message, never past it.
		joinRemaindersAVX2(symbols[:n], quotients[:n], message[at-reachBack:][:reachBack+n/8*shift], shift, &shiftPlans[shift].gather[0])
	default:
		n = 0
	}
	joinRemaindersGo(symbols[n:], quotients[n:], message, at+n/8*shift, shift)
}

// clearRanks clears at least the first n ranks, which have wordSlack. The
// runtime would use a string instruction, which is slow at this size.
func clearRanks(ranks []uint8, n int) {
	whole := n&^(2*group-1) + 2*group
	switch cpu.Active {
	case cpu.AVX512:
		clearAVX512(ranks[:whole])
	case cpu.AVX2:
		clearAVX2(ranks[:whole])
	default:
		clear(ranks[:n])
	}
}

// The kernel compares its place with the limit between bursts, and wordSlack covers a whole burst.
func expandWords(t *decodingTable, ranks []uint8, codewords []byte) int {
	switch {
	case cpu.Active == cpu.Go || len(codewords) == 0:
		return expandWordsGo(t, ranks, 0, 0, codewords)
	case t.wide:
		return expandWideWordsAVX2(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], codewords)
	}
	return expandWordsAVX2(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], codewords)
}
