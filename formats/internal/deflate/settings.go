package deflate

import "math/bits"

// A family is the hash by which a kind of writer sorts places into chains.
type family int

const (
	fourBytes  family = iota // libdeflate's; close enough to those of zlib-ng and Go
	zlibUsual                // zlib's at memory level 8
	zlibLarger               // zlib's at memory level 9
	families
)

func (f family) hash(next uint64) uint16 {
	first := uint16(uint8(next))
	second := uint16(uint8(next >> 8))
	third := uint16(uint8(next >> 16))
	switch f {
	case zlibUsual:
		return (first<<10 ^ second<<5 ^ third) & (1<<15 - 1)
	case zlibLarger:
		return first<<12 ^ second<<6 ^ third
	}
	return hashOf(next, 4)
}

// settings describe how the writer of a stretch looked for matches. Any settings make
// the stretch again exactly, and poor ones only cost room.
type settings struct {
	farthest int // the greatest distance; 0 if there is no match
	shortest int // the least length, or less
	// The rest matter only if farthest is over 1.
	farthestShort   int // the greatest distance of a match of three bytes
	family          family
	depth           int // the most steps along the writer's chain
	longestInserted int // the inside of a longer match is left out of the chains; 0 for none
	effort
}

// effort says from which lengths of match a writer spares itself work.
type effort struct {
	good      int // from this length on, it looks ahead with a quarter of the depth
	lazyBelow int // from this on, it does not look ahead
	enough    int // from this on, it seeks no longer match
}

// effortOf returns the effort that zlib has at a depth, or else one that spares nothing.
func effortOf(f family, depth int) effort {
	switch {
	case f == fourBytes:
	case depth == 128:
		return effort{8, 16, 128}
	case depth == 256:
		return effort{8, 32, 128}
	case depth == 1024:
		return effort{32, 128, maxMatch}
	case depth == 4096:
		return effort{32, maxMatch, maxMatch}
	}
	return effort{maxMatch, maxMatch, maxMatch}
}

const (
	maxDepth    = 4096
	maxShortest = minMatch + 7
	maxInserted = 31
)

// code passes s through c, and reports whether the result is valid.
func (s *settings) code(c *coder) bool {
	s.farthest = c.plain(s.farthest, 16)
	if s.farthest > 0 {
		s.shortest = minMatch + c.plain(s.shortest-minMatch, 3)
	}
	if s.farthest <= 1 {
		s.depth = 1
		return true
	}
	if s.shortest == minMatch {
		s.farthestShort = c.plain(s.farthestShort, 16)
	}
	s.family = family(c.plain(int(s.family), 2))
	s.depth = 1 + c.plain(s.depth-1, 12)
	s.longestInserted = c.plain(s.longestInserted, 5)
	for _, length := range [...]*int{&s.good, &s.lazyBelow, &s.enough} {
		*length = minMatch + c.plain(*length-minMatch, 8)
	}
	return s.farthest <= Window && s.farthestShort <= Window && s.family < families
}

// guesser finds settings from the matches that a writer took.
type guesser struct {
	// inside holds, for each place, the length of the match that it lies inside, up
	// to 255. It is 0 for the first place of a token.
	inside []uint8
	counts [families][1 << 16]uint16
	ranks  [1 << 16][4]uint16 // by place, and then by family
	// steps counts the matches by the steps that a writer of fourBytes would have
	// needed to find them. The last counts all that need more.
	steps [maxDepth + 1]int32
}

func (g *guesser) guess(p *parse) settings {
	s := settings{shortest: maxShortest}
	for _, m := range p.matches {
		s.farthest = max(s.farthest, int(m.distance))
		s.shortest = min(s.shortest, m.size())
		if m.length == minMatch {
			s.farthestShort = max(s.farthestShort, int(m.distance))
		}
	}
	if s.farthest > 1 {
		s.longestInserted = g.longestInserted(p)
		deepest := g.deepestSteps(p, s.longestInserted)
		deepest[fourBytes] = g.withoutStrays(min(deepest[fourBytes], maxDepth), len(p.matches))
		s.family, s.depth = pickFamily(deepest)
		s.effort = effortOf(s.family, s.depth)
		if s.longestInserted > 0 { // writers in such haste do not look ahead
			s.lazyBelow = minMatch
		}
	}
	return s
}

// longestInserted returns the length of the longest match into which another points,
// if longer ones are common enough to show that the writer leaves them out.
func (g *guesser) longestInserted(p *parse) int {
	g.inside = append(g.inside[:0], make([]uint8, len(p.text))...)
	longest := minMatch
	for _, m := range p.matches {
		longest = max(longest, int(g.inside[int(m.at)-int(m.distance)]))
		if longest > maxInserted {
			return 0
		}
		inside := g.inside[m.at+1:][:m.size()-1]
		for i := range inside {
			inside[i] = uint8(min(m.size(), 255))
		}
	}
	leftOut := 0
	for _, m := range p.matches {
		if m.size() > longest {
			leftOut += m.size() - 1
		}
	}
	// By chance alone, this many matches would have pointed into those places.
	if expected := int64(len(p.matches)) * int64(leftOut) / int64(len(p.text)); expected < 8 {
		return 0
	}
	return longest
}

// deepestSteps returns, for each family, how many steps its writer would have needed
// to find all matches.
func (g *guesser) deepestSteps(p *parse, longestInserted int) (deepest [families]int) {
	text := p.text[:len(p.text)+slack]
	place := 0
	clear(g.steps[:])
	for _, m := range p.matches {
		for ; place <= int(m.at); place++ {
			next := load(text, place)
			four := &g.counts[fourBytes][fourBytes.hash(next)]
			usual := &g.counts[zlibUsual][zlibUsual.hash(next)]
			larger := &g.counts[zlibLarger][zlibLarger.hash(next)]
			*four++
			*usual++
			*larger++
			g.ranks[uint16(place)] = [4]uint16{*four, *usual, *larger}
		}
		if longestInserted > 0 && m.size() > longestInserted {
			place = int(m.at) + m.size()
		}
		// Nothing tells which places the writer left out before this stretch.
		if longestInserted > 0 && int(m.at)-int(m.distance) < p.start {
			continue
		}
		here := &g.ranks[uint16(m.at)]
		source := &g.ranks[uint16(m.at)-m.distance]
		deepest[zlibUsual] = max(deepest[zlibUsual], int(here[zlibUsual]-source[zlibUsual]))
		deepest[zlibLarger] = max(deepest[zlibLarger], int(here[zlibLarger]-source[zlibLarger]))
		if m.length > minMatch {
			steps := int(here[fourBytes] - source[fourBytes])
			deepest[fourBytes] = max(deepest[fourBytes], steps)
			g.steps[min(steps, maxDepth)]++
		}
	}
	return deepest
}

// withoutStrays returns a depth that finds nearly all of so many matches. A writer whose
// chains differ from ours has a few that lie very deep in them, and to reach those would
// take much time and list many matches that it never saw.
func (g *guesser) withoutStrays(deepest, matches int) int {
	usual := deepest
	for strays := 0; usual > 1; usual-- {
		strays += int(g.steps[usual])
		if strays > matches/strayShare {
			break
		}
	}
	if deepest <= 2*usual || deepest <= 128 {
		return deepest
	}
	return max(usual, 128)
}

// strayShare is the number of matches for each stray.
const strayShare = 40

// pickFamily prefers zlib, whose depths are powers of two, if its steps end at one.
func pickFamily(deepest [families]int) (best family, depth int) {
	depth = min(max(deepest[fourBytes], 1), maxDepth)
	leastGap := 1.0 / 16
	for _, f := range [...]family{zlibUsual, zlibLarger} {
		power := 1 << bits.Len(uint(max(deepest[f], 2)-1))
		if gap := float64(power-deepest[f]) / float64(power); gap < leastGap && power <= maxDepth {
			best, depth = f, power
			leastGap = gap
		}
	}
	return best, depth
}
