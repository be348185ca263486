//go:build !amd64 || noasm

package ricemarlin

func countBins(counts *[bins]uint16, _ []uint8, symbols []uint16, groups, step int) {
	countBinsGo(counts, symbols, groups, step)
}

func cheapest(prices *priceList, counts *[bins]uint16, pairs, dictionaries int) uint32 {
	return cheapestGo(prices, counts, pairs, dictionaries)
}

func splitQuotients(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) {
	splitQuotientsGo(ranks, escapes, symbols, shift, alphabet)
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
