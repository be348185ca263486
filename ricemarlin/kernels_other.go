//go:build !(amd64 || arm64) || noasm

package ricemarlin

func countBins(counts *[bins]uint16, _ []uint8, symbols []uint16, groups, step int) {
	countBinsGo(counts, symbols, groups, step)
}

func cheapest(prices *priceList, counts *[bins]uint16, pairs, dictionaries int) uint32 {
	return cheapestGo(prices, counts, pairs, dictionaries)
}

func splitQuotients(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) int {
	return splitQuotientsGo(ranks, escapes, symbols, shift, alphabet)
}

func runStrands(m *matrix, ranks *[chunk + overrun]uint8, states *[strands]strandState, first, start uint16, length int) {
	runStrandsGo(m, ranks, states, first, start, length)
}

func findJoin(before, states *[overrun]uint16, chapterMask uint16) int {
	return findJoinGo(before, states, chapterMask)
}

func emitWords(out []byte, states []uint16) int { return emitWordsGo(out, states) }

func packRemainders(out []byte, symbols []uint16, shift int) { packRemaindersGo(out, symbols, shift) }

func expandWords(t *decodingTable, ranks []uint8, codewords []byte) int {
	return expandWordsGo(t, ranks, 0, 0, codewords)
}

func joinRemainders(symbols []uint16, quotients []uint8, message []byte, at, shift int) {
	joinRemaindersGo(symbols, quotients, message, at, shift)
}

func measureCells(loud *perCell, c *cells, symbols []uint16) { measureCellsGo(loud, c, 0, symbols) }

func lowerCells(lowered []uint16, c *cells, symbols []uint16) { lowerCellsGo(lowered, c, 0, symbols) }

func packCells(out []byte, c *cells, shifts *perCell, _ int, symbols []uint16) {
	packCellsGo(out, c, 0, shifts, symbols)
}

func joinCells(symbols []uint16, c *cells, shifts *perCell, _ int, quotients, message []byte, at int) {
	joinCellsGo(symbols, c, 0, shifts, quotients, message, at)
}

func runPairs(m *pairMatrix, ranks *[chunk + overrun]uint8, rows *pairRows, states *[strands]strandState, first, start uint16, length int) {
	runPairsGo(m, ranks, rows, states, first, start, length)
}

func clearRanks(ranks []uint8, n int) { clear(ranks[:n]) }

func distance(loud *perCell, c *cells, top, from int) int { return distanceGo(loud, c, top, from) }

func wishFor(wishes, loud *perCell, c *cells) int { return wishForGo(wishes, loud, c) }

func walkMatrix(t *matrix, states []uint16, ranks []uint8, chapterMask uint16, mending bool) bool {
	return walkMatrixGo(t, states, ranks, chapterMask, mending)
}
