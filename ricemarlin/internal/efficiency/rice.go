package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/rmimg/rmimg/ricemarlin/internal/source"
)

// riceEfficiency returns the entropy of p over the mean length of its best
// Rice code: the quotient in unary, a stop bit, and the remainder.
func riceEfficiency(p []float64, number func(symbol uint8) int) float64 {
	fewest := math.Inf(1)
	for shift := range maxShift + 1 {
		bits := 0.0
		for symbol, x := range p {
			bits += x * float64(number(uint8(symbol))>>shift+1+shift)
		}
		fewest = min(fewest, bits)
	}
	return source.Entropy(p) / fewest
}

// zigzag numbers the signed bytes 0, -1, 1, -2 and so on.
func zigzag(symbol uint8) int {
	return int(symbol<<1 ^ uint8(int8(symbol)>>7))
}

// ranks numbers the symbols by falling probability, which suits Rice best.
func ranks(p []float64) func(symbol uint8) int {
	order := make([]uint8, len(p))
	for i := range order {
		order[i] = uint8(i)
	}
	slices.SortStableFunc(order, func(a, b uint8) int { return cmp.Compare(p[b], p[a]) })
	return func(symbol uint8) int { return slices.Index(order, symbol) }
}
