package ricemarlin

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Params steers Build. Start from DefaultParams.
type Params struct {
	// Overlap is the number of bits, 0 to 4, that a codeword shares with the
	// next. Each bit doubles the tables and makes messages a little smaller.
	Overlap int
	// MinShift and MaxShift bound the search for the best shift.
	MinShift, MaxShift int
	// Thresholds are the probabilities to try as the one below which a
	// quotient is left unrepresented. A threshold of 0 keeps every quotient,
	// up to the 127 likeliest.
	Thresholds []float64
}

// DefaultParams returns an overlap of 4 and the widest search.
func DefaultParams() Params {
	return Params{Overlap: 4, MaxShift: maxShift, Thresholds: []float64{0x1p-8, 0x1p-9, 0x1p-10, 0x1p-11, 0x1p-12, 0x1p-14, 0}}
}

// Build returns the dictionary that spends the fewest bits on a source where
// symbol s has a probability proportional to weights[s]. There are at most
// 65,536 weights; 256 or fewer stand for 8-bit symbols.
//
// Floating point differs between machines, and so may the result: give
// decoders the marshalled Set, never the weights.
func Build(weights []float64, params Params) (Dictionary, error) {
	p, err := normalize(weights)
	if err != nil {
		return Dictionary{}, err
	}
	overlapFits := 0 <= params.Overlap && params.Overlap <= maxOverlap
	shiftsFit := 0 <= params.MinShift && params.MinShift <= params.MaxShift && params.MaxShift <= maxShift
	if !overlapFits || !shiftsFit || len(params.Thresholds) == 0 {
		return Dictionary{}, fmt.Errorf("ricemarlin: want an overlap of 0 to %d, shifts of 0 to %d and a threshold", maxOverlap, maxShift)
	}
	escapeBits := 24.0
	if len(p) > 256 {
		escapeBits = 32
	}

	var best struct {
		alphabet
		words words
		shift int
	}
	fewest := math.Inf(1)
	for shift := params.MinShift; shift <= params.MaxShift; shift++ {
		all := rankQuotients(p, shift)
		var tried []int
		for _, threshold := range params.Thresholds {
			a, escaped := all.cut(threshold)
			fixed := float64(shift) + escaped*escapeBits
			if slices.Contains(tried, len(a.p)) || fixed+entropy(a.p) >= fewest {
				continue
			}
			tried = append(tried, len(a.p))
			w, bits := growWords(a.p, params.Overlap, wordHead, rules[0], 3)
			if fixed+bits < fewest {
				fewest = fixed + bits
				best.alphabet = a
				best.words = w
				best.shift = shift
			}
		}
	}
	// The search grew each candidate for only a few rounds, by one rule. Now grow
	// the winner for longer, by every rule and with both lengths of head.
	fewest = math.Inf(1)
	for _, head := range []int{shortHead, wordHead} {
		for _, r := range rules {
			w, bits := growWords(best.p, params.Overlap, head, r, 10)
			if bits < fewest {
				best.words = w
				fewest = bits
			}
		}
		fewest *= 0.997 // long heads decode more slowly, so they must earn their place
		if best.p[0] < 0.4 {
			break // hardly a word gets that long
		}
	}
	return Dictionary{newBook(params.Overlap, best.quotients, marginalCosts(best.words, best.p), best.words), best.shift}, nil
}

func normalize(weights []float64) ([]float64, error) {
	sum := 0.0
	for _, w := range weights {
		if w < 0 {
			return nil, errors.New("ricemarlin: a weight is negative")
		}
		sum += w
	}
	if len(weights) > 1<<16 || !(sum > 0) || math.IsInf(sum, 0) {
		return nil, errors.New("ricemarlin: want 1 to 65,536 finite weights, not all zero")
	}
	p := make([]float64, len(weights))
	for i, w := range weights {
		p[i] = w / sum
	}
	return p, nil
}

func entropy(p []float64) (bits float64) {
	for _, x := range p {
		if x > 0 {
			bits -= x * math.Log2(x)
		}
	}
	return bits
}

// An alphabet is quotients and their probabilities, by rank.
type alphabet struct {
	quotients []uint16
	p         []float64
}

func rankQuotients(p []float64, shift int) alphabet {
	sums := make([]float64, (len(p)-1)>>shift+1)
	for s, x := range p {
		sums[s>>shift] += x
	}
	a := alphabet{make([]uint16, len(sums)), make([]float64, len(sums))}
	for q := range sums {
		a.quotients[q] = uint16(q)
	}
	slices.SortStableFunc(a.quotients, func(x, y uint16) int { return cmp.Compare(sums[y], sums[x]) })
	for rank, q := range a.quotients {
		a.p[rank] = sums[q]
	}
	return a
}

// cut drops the quotients rarer than threshold. It returns the rest, and the total
// probability of those dropped. That is also added to rank 0, which stands in for
// an unrepresented quotient in a word.
func (a alphabet) cut(threshold float64) (represented alphabet, escaped float64) {
	n := 1
	for n < min(len(a.p), maxAlphabet) && a.p[n] >= threshold {
		n++
	}
	for _, x := range a.p[n:] {
		escaped += x
	}
	represented = alphabet{slices.Clone(a.quotients[:n]), slices.Clone(a.p[:n])}
	represented.p[0] += escaped
	for rank, x := range represented.p {
		represented.p[rank] = max(x, 1e-12) // a represented quotient is never impossible
	}
	return represented, escaped
}

// marginalCosts returns, for each rank, the bits that one more such quotient
// adds to a message. That is not -log p: a rare quotient ends a word early,
// but then costs one codeword however rare it is.
func marginalCosts(w words, p []float64) []uint16 {
	const step = 1e-4
	bits := measure(w, p).bits
	costs := make([]uint16, len(p))
	for rank := range p {
		more := make([]float64, len(p))
		for i, x := range p {
			more[i] = x / (1 + step)
		}
		more[rank] += step / (1 + step)
		after := measure(w, more).bits
		costs[rank] = uint16(math.Round(costUnit * min(max(after*(1+step)-bits, 0)/step, 32)))
	}
	return costs
}
