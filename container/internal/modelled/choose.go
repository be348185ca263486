package modelled

import (
	"math"
	"math/bits"
	"sync"
)

// Sizes here are in 1/bitUnit bits.
const bitUnit = 1 << 12

// logTable holds log2(1 + i/256), found by squaring so that all processors agree.
var logTable = sync.OnceValue(func() *[257]int32 {
	var table [257]int32
	for i := range 256 {
		x := uint64(256+i) << 22 // 1 is 1<<30
		for bit := int32(bitUnit / 2); bit > 0; bit >>= 1 {
			x = x * x >> 30
			if x >= 2<<30 {
				x >>= 1
				table[i] |= bit
			}
		}
	}
	table[256] = bitUnit
	return &table
})

// sizeOf returns the size of an outcome that has a chance, out of certain.
func sizeOf(chance uint16) int64 {
	octave := bits.Len16(chance|1) - 1
	fraction := uint32(chance) << (16 - octave) & 0xFFFF
	around := logTable()[fraction>>8:]
	log := around[0] + (around[1]-around[0])*int32(fraction&0xFF)>>8
	return int64(chanceBits-octave)*bitUnit - int64(log)
}

// counts says how often each token came.
type counts [tokens]int32

func (c *counts) isEmpty() bool { return *c == counts{} }

// size returns what the tokens take with these chances, without their plain bits.
func (c *counts) size(with *chances) (size int64) {
	for token, count := range c {
		if count > 0 {
			size += int64(count) * sizeOf(with[token])
		}
	}
	return size
}

// plainSize returns what the plain bits after the tokens take in a context.
func (c *counts) plainSize(context int) (size int64) {
	rawBits := rawBitsOf(context)
	for token, count := range c {
		size += int64(count) * int64(extraBitsOf(token)+rawBits) * bitUnit
	}
	return size
}

// state sets h from the counts, which are not empty, and returns what h and the tokens
// then take.
func (c *counts) state(h *histogram) int64 {
	for token, count := range c {
		h[token] = 0
		if count > 0 {
			h[token] = min(max(int32(math.Round(0.6*math.Sqrt(float64(count)))), 1), maxRoot)
		}
	}
	var with chances
	h.fill(&with)
	return int64(h.size())*bitUnit + c.size(&with)
}

// A census is what a pass finds: how often each token would come in each context.
type census struct {
	plain [plainContexts][patterns]counts // as if no pattern were in use
	equal [contexts - plainContexts]counts
	holes [holeContexts][2]int32 // of other samples, and of holes
	used  [plainContexts]bool
}

func (c *census) reset() {
	for context, used := range c.used {
		if used {
			clear(c.plain[context][:])
		}
	}
	clear(c.used[:])
	clear(c.equal[:])
	clear(c.holes[:])
}

// sum returns the counts of a plain context, without the patterns that are in use.
func (c *census) sum(context, inUse int) (total counts) {
	if !c.used[context] {
		return total
	}
	for pattern := range patterns {
		if inUse>>pattern&1 == 0 {
			for token, count := range &c.plain[context][pattern] {
				total[token] += count
			}
		}
	}
	return total
}

// choosePatterns returns those that pay, and about what all samples then take.
func (c *census) choosePatterns() (inUse int, size int64) {
	var h histogram
	var equalSizes [patterns]int64
	for i := range c.equal {
		equalSizes[i/8] += bitUnit
		if !c.equal[i].isEmpty() {
			equalSizes[i/8] += c.equal[i].state(&h) + c.equal[i].plainSize(plainContexts)
		}
	}
	var plainSizes [patterns]int64
	for context, used := range c.used {
		if !used {
			continue
		}
		total := c.sum(context, 0)
		total.state(&h)
		var with chances
		h.fill(&with)
		for pattern := range patterns {
			if some := &c.plain[context][pattern]; !some.isEmpty() {
				plainSizes[pattern] += some.size(&with) + some.plainSize(context)
			}
		}
	}
	for pattern := range patterns {
		if equalSizes[pattern] < plainSizes[pattern] {
			inUse |= 1 << pattern
		}
		size += min(equalSizes[pattern], plainSizes[pattern])
	}
	return inUse, size
}

// chooseOdds sets the odds of a hole in each context, and returns what the flags take.
func (c *census) chooseOdds(odds *[holeContexts]int32) (size int64) {
	for context, n := range c.holes {
		least := int64(math.MaxInt64)
		for try := range int32(1 << oddsBits) {
			chance := uint16(holeChance(try))
			if trial := int64(n[1])*sizeOf(chance) + int64(n[0])*sizeOf(certain-chance); trial < least {
				least = trial
				odds[context] = try
			}
			if n == [2]int32{} {
				break
			}
		}
		size += least
	}
	return size
}

// chooseTables sets all of s but its models.
func (c *census) chooseTables(s *statement) {
	s.inUse, _ = c.choosePatterns()
	c.chooseOdds(&s.holeOdds)
	clear(s.isStated[:])
	before := firstCurve
	for level := range s.curves {
		before = c.chooseLevel(s, level, before)
		s.curves[level] = before
	}
	for i := range c.equal {
		if s.inUse>>(i/8)&1 != 0 && !c.equal[i].isEmpty() {
			s.isStated[plainContexts+i] = true
			c.equal[i].state(&s.stated[plainContexts+i])
		}
	}
}

// chooseLevel returns the curve of a level, and states the histograms that beat it.
func (c *census) chooseLevel(s *statement, level int, before curve) curve {
	first, end := contextsOf(level)
	var totals [8]counts
	var statedSizes [8]int64
	for context := first; context < end; context++ {
		total := &totals[context-first]
		*total = c.sum(context, s.inUse)
		if !total.isEmpty() {
			statedSizes[context-first] = total.state(&s.stated[context]) + bitUnit
		}
	}
	sizeWith := func(try curve, context int) int64 {
		var with chances
		try.fill(&with, context)
		return totals[context-first].size(&with)
	}
	best := descend(before, func(try curve) (size int64) {
		if try != before {
			size = int64(signedBits(try.shape-before.shape, 0)+signedBits(try.width-before.width, 0)) * bitUnit
		}
		for context := first; context < end; context++ {
			if statedSizes[context-first] > 0 {
				size += sizeWith(try, context)
			}
		}
		return size
	})
	for context := first; context < end; context++ {
		stated := statedSizes[context-first]
		s.isStated[context] = stated > 0 && stated < sizeWith(best, context)
	}
	return best
}

// descend moves from a curve to a smaller neighbour for as long as there is one. Heavier
// tails go with a narrower middle, so it also tries that diagonal.
func descend(from curve, sizeWith func(curve) int64) curve {
	var tried [len(shapes)][widths]bool
	tried[from.shape][from.width] = true
	least := sizeWith(from)
	for moved := true; moved; {
		moved = false
		for _, move := range [...]curve{{0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, -1}, {-1, 1}} {
			for {
				try := curve{from.shape + move.shape, from.width + move.width}
				if !try.valid() || tried[try.shape][try.width] {
					break
				}
				tried[try.shape][try.width] = true
				size := sizeWith(try)
				if size >= least {
					break
				}
				from, least = try, size
				moved = true
			}
		}
	}
	return from
}
