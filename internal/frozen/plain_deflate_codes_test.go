package frozen

import "slices"

// A huffmanCode has the bits of each symbol, as RFC 1951 assigns them. An unused symbol has none.
type huffmanCode []bitString

func newHuffmanCode(lengths []int) huffmanCode {
	code := make(huffmanCode, len(lengths))
	next := 0
	for length := 1; length <= 15; length++ {
		for symbol := range lengths {
			if lengths[symbol] == length {
				code[symbol].putLowestFirst(next, length)
				slices.Reverse(code[symbol])
				next++
			}
		}
		next *= 2
	}
	return code
}

func (h huffmanCode) put(out *bitString, symbol int) {
	require(symbol < len(h) && len(h[symbol]) > 0, "a token has a code in its block")
	*out = append(*out, h[symbol]...)
}

func (h huffmanCode) take(in *bitString) int {
	symbol := slices.IndexFunc(h, func(code bitString) bool {
		return len(code) > 0 && len(code) <= len(*in) && slices.Equal(code, (*in)[:len(code)])
	})
	require(symbol >= 0, "a block's header has only codes")
	*in = (*in)[len(h[symbol]):]
	return symbol
}

type blockCodes struct{ lengths, distances huffmanCode }

// blockCodes returns the codes that a block's header gives, or nil for a stored block.
func (d *plainDecoder) blockCodes(header bitString) *blockCodes {
	kind := header.take(3) >> 1
	d.meetNo("Deflate block type", kind)
	switch kind {
	case 0:
		return nil
	case 1:
		run := func(length, count int) []int { return slices.Repeat([]int{length}, count) }
		return &blockCodes{newHuffmanCode(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8))), newHuffmanCode(run(5, 32))}
	}
	require(kind == 2, "a block's type is known")
	literals := 257 + header.take(5)
	distances := 1 + header.take(5)
	ofLengths := make([]int, 19)
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:4+header.take(4)] {
		ofLengths[symbol] = header.take(3)
	}
	code := newHuffmanCode(ofLengths)
	var lengths []int
	for len(lengths) < literals+distances {
		switch symbol := code.take(&header); symbol {
		case 16:
			require(len(lengths) > 0, "a repeat follows a length")
			lengths = append(lengths, slices.Repeat(lengths[len(lengths)-1:], 3+header.take(2))...)
		case 17:
			lengths = append(lengths, make([]int, 3+header.take(3))...)
		case 18:
			lengths = append(lengths, make([]int, 11+header.take(7))...)
		default:
			lengths = append(lengths, symbol)
		}
	}
	return &blockCodes{newHuffmanCode(lengths[:literals]), newHuffmanCode(lengths[literals:])}
}

func (b *blockCodes) put(out *bitString, token deflateMatch, literal byte) {
	switch {
	case token.length == 0:
		b.lengths.put(out, int(literal))
		return
	case token.length == 258 && !token.longWay:
		b.lengths.put(out, 285)
	default:
		putRanged(out, b.lengths, 257, 4, token.length-3)
	}
	putRanged(out, b.distances, 0, 2, token.distance-1)
}

// putRanged writes v as a symbol from first on, and its extra bits. The symbols come in groups. The first two groups
// have no extra bits, and each later one has one more.
func putRanged(out *bitString, code huffmanCode, first, group, v int) {
	for i := 0; ; i++ {
		extra := max(i/group-1, 0)
		if v < 1<<extra {
			code.put(out, first+i)
			out.putLowestFirst(v, extra)
			return
		}
		v -= 1 << extra
	}
}
