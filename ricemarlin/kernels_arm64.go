//go:build !noasm

package ricemarlin

import (
	"math/bits"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

func countBins(counts *[bins]uint16, scratch []uint8, symbols []uint16, groups, step int) {
	if cpu.Active == cpu.Go {
		countBinsGo(counts, symbols, groups, step)
		return
	}
	const most = 63 // groups that the kernel can count
	for done := 0; done < groups; done += most {
		n := min(groups-done, most)
		countBinsNEON(counts, scratch[:n*group], &symbols[done*step*group:][:((n-1)*step+1)*group][0], step)
	}
}

func cheapest(prices *priceList, counts *[bins]uint16, pairs, dictionaries int) uint32 {
	if cpu.Active == cpu.Go {
		return cheapestGo(prices, counts, pairs, dictionaries)
	}
	return cheapestNEON(&prices[0][0], counts[:2*pairs])
}

func splitQuotients(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) (unrepresented int) {
	n := inGroups(len(symbols))
	if n > 0 {
		splitQuotientsNEON(ranks[:n], escapes[:n/group], symbols[:n], shift, alphabet)
	}
	for _, set := range escapes[:n/group] {
		unrepresented += bits.OnesCount64(set)
	}
	return unrepresented + splitQuotientsGo(ranks[n:], escapes[n/group:], symbols[n:], shift, alphabet)
}

// The kernel does not check its loads from the matrix: ranks come from split,
// so each names a row, and states come from the matrix, so each names a column.
func runStrands(m *matrix, ranks *[chunk + overrun]uint8, states *[strands]strandState, first, start uint16, length int) {
	if cpu.Active == cpu.Go {
		runStrandsGo(m, ranks, states, first, start, length)
		return
	}
	runStrandsNEON(&m.cells[0], m.pitchLog, &ranks[0], &states[0][lead], first, start, min(length, strandSize+overrun))
}

func runPairs(m *pairMatrix, ranks *[chunk + overrun]uint8, rows *pairRows, states *[strands]strandState, first, start uint16, length int) {
	if cpu.Active == cpu.Go {
		runPairsGo(m, ranks, rows, states, first, start, length)
		return
	}
	pairRanksNEON(&rows[0], &ranks[0], m.ranks)
	runPairsNEON(&m.cells[0], m.pitchLog, &rows[0], &states[0][lead], first, start, min(length, strandSize+overrun))
}

func emitWords(out []byte, states []uint16) int {
	if cpu.Active == cpu.Go {
		return emitWordsGo(out, states)
	}
	return emitWordsNEON(out[:len(states)-1+group], states, &pickLowBytes[0][0])
}

func packRemainders(out []byte, symbols []uint16, shift int) {
	n := inGroups(len(symbols))
	if n > 0 {
		packRemaindersNEON(out[:n/8*shift+group], symbols[:n], shift)
	}
	packRemaindersGo(out[n/8*shift:], symbols[n:], shift)
}

func joinRemainders(symbols []uint16, quotients []uint8, message []byte, at, shift int) {
	n := inGroups(len(symbols))
	if n > 0 && (at >= reachBack || shift == 0) {
		joinRemaindersNEON(symbols[:n], quotients[:n], message[at:][:n/8*shift], shift)
	} else {
		n = 0
	}
	joinRemaindersGo(symbols[n:], quotients[n:], message, at+n/8*shift, shift)
}

func clearRanks(ranks []uint8, n int) { clear(ranks[:n]) }

// The kernel reads eight codewords and expands the last seven. It compares its
// place with the limit between bursts, and wordSlack covers a whole burst.
func expandWords(t *decodingTable, ranks []uint8, codewords []byte) int {
	if cpu.Active == cpu.Go || len(codewords) <= burst {
		return expandWordsGo(t, ranks, 0, 0, codewords)
	}
	at := expandWordsGo(t, ranks, 0, 0, codewords[:1])
	n := 1 + (len(codewords)-1)/burst*burst
	if t.wide {
		at = expandWideWordsNEON(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], at, codewords[:n])
	} else {
		at = expandWordsNEON(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], at, codewords[:n])
	}
	return expandWordsGo(t, ranks, at, codewords[n-1], codewords[n:])
}

func walkMatrix(t *matrix, states []uint16, ranks []uint8, chapterMask uint16, mending bool) bool {
	return walkMatrixGo(t, states, ranks, chapterMask, mending)
}
