package ricemarlin

import "math/bits"

// A dictionary is chosen from a histogram of half-octave bins: 0, 1, 2, 3,
// 4-5, 6-7, 8-11, ... The same histogram then prices every shift.
const bins = 32

func binOf(symbol uint16) int {
	if symbol < 2 {
		return int(symbol)
	}
	top := bits.Len16(symbol) - 1
	return 2*top | int(symbol>>(top-1))&1
}

// binStart returns the lowest symbol of a bin.
func binStart(bin int) int {
	if bin < 2 {
		return bin
	}
	return (2 | bin&1) << (bin/2 - 1)
}

// priceList holds the cost of a symbol of each bin under each #D. Bins go in
// pairs, as a multiply-add instruction takes them.
type priceList [bins / 2][256][2]int16

// maxPrice keeps the cost of a whole sample within 27 bits.
const maxPrice = 1<<15 - 1

func (s *Set) newPriceList() *priceList {
	list := new(priceList)
	for bin := range bins {
		for d := range list[0] {
			price := maxPrice
			if d < s.Len() {
				price = min(price, s.dictionaries[d].price(binStart(bin), binStart(bin+1)))
			}
			list[bin/2][d][bin%2] = int16(price)
		}
		list[bin/2][Stored][bin%2] = 16 * costUnit
	}
	return list
}

// price returns the mean cost of the symbols from start up to end.
func (d Dictionary) price(start, end int) int {
	low, high := start>>d.shift, (end-1)>>d.shift
	escape := 32*costUnit + int(d.costs[0])
	sum := (high - low + 1) * escape
	for rank, q := range d.quotients {
		if low <= int(q) && int(q) <= high {
			sum += int(d.costs[rank]) - escape
		}
	}
	return d.shift*costUnit + max(sum, 0)/(high-low+1)
}

// maxSample is the most groups that a histogram counts.
const maxSample = 64

// histogram is the counts of a sample of symbols.
type histogram struct {
	scratch [maxSample * group]uint8
	counts  [bins]uint16
}

// choose returns the #D that best fits every step-th group of symbols.
func (h *histogram) choose(set *Set, symbols []uint16, step int) int {
	h.counts = [bins]uint16{}
	groups := len(symbols) / group
	if groups < 4*step {
		step = 1
	}
	step = max(step, (groups+maxSample-1)/maxSample)
	if groups > 0 {
		countBins(h, symbols, (groups+step-1)/step, step)
	}
	if groups < maxSample && step == 1 {
		for _, s := range symbols[groups*group:] {
			h.counts[binOf(s)]++
		}
	}
	pairs := bins / 2
	for pairs > 1 && h.counts[2*pairs-2]|h.counts[2*pairs-1] == 0 {
		pairs--
	}
	return int(cheapest(set.prices(), &h.counts, pairs) & 0xFF)
}

// countBinsGo adds to h.counts the given number of groups, step groups apart.
func countBinsGo(h *histogram, symbols []uint16, groups, step int) {
	for g := range groups {
		for _, s := range symbols[g*step*group:][:group] {
			h.counts[binOf(s)%bins]++
		}
	}
}

// cheapestGo returns the least of cost/8<<8 | #D over the first pairs of bins.
func cheapestGo(prices *priceList, counts *[bins]uint16, pairs int) uint32 {
	var costs [256]uint32
	for pair := range pairs {
		a, b := uint32(counts[2*pair]), uint32(counts[2*pair+1])
		for d, price := range &prices[pair] {
			costs[d] += a*uint32(price[0]) + b*uint32(price[1])
		}
	}
	best := ^uint32(0)
	for d, cost := range &costs {
		best = min(best, cost>>3<<8|uint32(d))
	}
	return best
}
