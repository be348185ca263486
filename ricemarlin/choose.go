package ricemarlin

import (
	"math"

	"github.com/rmimg/rmimg/internal/kernel/quad"
)

// A dictionary is chosen from a histogram of half-octave bins: 0, 1, 2, 3,
// 4-5, 6-7, 8-11, ... The same histogram then prices every shift.
const bins = 32

func binOf(symbol uint16) int {
	// A float's exponent and first fraction bit are the half octave.
	return max(int(math.Float32bits(float32(symbol))>>22)-2*127, int(min(symbol, 1)))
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
type priceList [bins / 2][256 * 2]uint16

// maxPrice keeps the cost of a whole sample within 27 bits.
const maxPrice = 1<<15 - 1

// pricing is a set's prices at one value of Encoder.Haste.
type pricing struct {
	*priceList
	set   *Set
	haste int
}

// pricing returns the set's prices, which are made on first use.
func (s *Set) pricing(haste int) *pricing {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.prices[haste] == nil {
		s.prices[haste] = &pricing{s.newPriceList(min(max(haste, 0), 100)), s, haste}
	}
	return s.prices[haste]
}

func (s *Set) newPriceList(haste int) *priceList {
	list := new(priceList)
	for bin := range bins {
		for d := range 256 {
			price := maxPrice
			if d < s.Len() {
				price = min(price, s.dictionaries[d].price(binStart(bin), binStart(bin+1), haste))
			}
			list[bin/2][2*d+bin%2] = uint16(price)
		}
		list[bin/2][2*Stored+bin%2] = 16 * costUnit
	}
	return list
}

// escapeCost returns the cost of an unrepresented symbol: 32 bits for its location
// and value, and the rank 0 that stands in for it.
func (b *book) escapeCost() int { return 32*costUnit + int(b.costs[0]) }

// slowness is what a percent of haste adds to each symbol's price, for the time
// that the book takes to parse.
func (b *book) slowness() int {
	if b.takesPairs() || b.sparse() {
		return 0
	}
	return 2
}

// price returns the mean cost of the symbols from start up to end.
func (d Dictionary) price(start, end, haste int) int {
	low, high := start>>d.shift, (end-1)>>d.shift
	escape := d.escapeCost()
	sum := (high - low + 1) * escape
	for rank, q := range d.quotients {
		if low <= int(q) && int(q) <= high {
			sum += int(d.costs[rank]) - escape
		}
	}
	return d.shift*costUnit + max(sum, 0)/(high-low+1)*(100+haste)/100 + haste*d.slowness()
}

// maxSample is the most groups that a histogram counts.
const maxSample = 64

// histogram is the counts of a sample of symbols.
type histogram struct {
	scratch [maxSample * group]uint8 // for the kernels
	counts  [bins]uint16
}

// choose returns the #D that best fits every step-th group of symbols, and
// what a symbol then costs.
func (h *histogram) choose(prices *pricing, symbols []uint16, step int) (id, cost int) {
	set := prices.set
	if !set.inOrder {
		return set.chooseBySymbol(symbols, step)
	}
	h.counts = [bins]uint16{}
	groups := len(symbols) / group
	for step > 1 && groups < 4*step {
		step -= 2
	}
	step = max(step, (groups+maxSample-1)/maxSample)
	first := step / 2 // a picture's first row is seldom like the rest
	counted := (groups - first + step - 1) / step * group
	if groups > 0 {
		countBins(&h.counts, h.scratch[:], symbols[first*group:], counted/group, step)
	}
	if groups < maxSample && step == 1 {
		counted = len(symbols)
		for _, s := range symbols[groups*group:] {
			h.counts[binOf(s)]++
		}
	}
	pairs := bins / 2
	for pairs > 1 && h.counts[2*pairs-2]|h.counts[2*pairs-1] == 0 {
		pairs--
	}
	best := cheapest(prices.priceList, &h.counts, pairs, set.Len())
	return int(best & 0xFF), int(best>>8) * 8 / counted
}

// chooseBySymbol is for sets whose likely symbols may lie anywhere, so that
// bins say little about them.
func (s *Set) chooseBySymbol(symbols []uint16, step int) (best, cost int) {
	step = max(step, len(symbols)/(maxSample*group)|1)
	fewest := math.MaxInt
	for id, d := range s.dictionaries {
		rankOf := d.ranking()
		cost := 0
		for i := 0; i < len(symbols); i += step {
			if rank := rankOf[symbols[i]>>d.shift]; rank == noRank {
				cost += d.shift*costUnit + d.escapeCost()
			} else {
				cost += d.shift*costUnit + int(d.costs[rank])
			}
		}
		if cost < fewest {
			best, fewest = id, cost
		}
	}
	return best, fewest / ((len(symbols) + step - 1) / step)
}

// countBinsGo adds to counts the given number of groups, step groups apart.
func countBinsGo(counts *[bins]uint16, symbols []uint16, groups, step int) {
	// Small symbols are counted as they are, in two tables that take turns so
	// that a count is seldom raised twice in a row.
	var small [2][256]uint16
	count := func(table *[256]uint16, s uint16) {
		if s < 256 {
			table[s]++
		} else {
			counts[binOf(s)&(bins-1)]++
		}
	}
	for g := range groups {
		s := (*[group]uint16)(symbols[g*step*group:])
		for i := 0; i < group-1; i += 2 {
			count(&small[0], s[i])
			count(&small[1], s[i+1])
		}
	}
	for bin := range 16 {
		var sum uint16
		for s := binStart(bin); s < binStart(bin+1); s++ {
			sum += small[0][uint8(s)] + small[1][uint8(s)]
		}
		counts[bin] += sum
	}
}

// cheapestGo prices the counts of the first pairs of bins under Stored and under
// each of that many dictionaries. It returns the cheapest as one number: an eighth
// of its cost, above a low byte that holds its #D.
func cheapestGo(prices *priceList, counts *[bins]uint16, pairs, dictionaries int) uint32 {
	// Four dictionaries at a time, as two products of two 32-bit sums.
	const low = 0x0000_FFFF_0000_FFFF
	best := ^uint32(0)
	for d := 0; d <= 256-4; d += 4 {
		if d >= dictionaries {
			d = 256 - 4
		}
		var first, second quad.Quad
		for pair := range min(pairs, len(prices)) {
			a, b := quad.Quad(counts[2*pair]), quad.Quad(counts[2*pair+1])
			p, q := quad.Load(prices[pair][2*d:]), quad.Load(prices[pair][2*d+4:])
			first += a*(p&low) + b*(p>>16&low)
			second += a*(q&low) + b*(q>>16&low)
		}
		for i, cost := range [...]uint32{uint32(first), uint32(first >> 32), uint32(second), uint32(second >> 32)} {
			best = min(best, cost>>3<<8|uint32(d+i))
		}
	}
	return best
}
