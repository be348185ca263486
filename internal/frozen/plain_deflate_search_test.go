package frozen

import "slices"

type deflateSettings struct {
	farthest, shortest, farthestShort int
	family, depth, longestInserted    int
	good, lazyBelow, enough           int
}

func (a *decisions) settings() deflateSettings {
	s := deflateSettings{farthest: a.bits(16), depth: 1}
	if s.farthest > 0 {
		s.shortest = 3 + a.bits(3)
	}
	if s.farthest > 1 {
		if s.shortest == 3 {
			s.farthestShort = a.bits(16)
		}
		s.family = a.bits(2)
		s.depth = 1 + a.bits(12)
		s.longestInserted = a.bits(5)
		s.good = 3 + a.bits(8)
		s.lazyBelow = 3 + a.bits(8)
		s.enough = 3 + a.bits(8)
	}
	require(s.farthest <= 32768 && s.farthestShort <= 32768 && s.family <= 2, "a stretch's settings are in range")
	return s
}

// A deflateMatch with a length of 0 stands for a literal.
type deflateMatch struct {
	length, distance, step int
	longWay                bool
}

// deflateSearch is "The search". Each chain is held with its latest place last.
type deflateSearch struct {
	deflateSettings
	t                    []byte
	w, credit, next      int // next is the first place that is neither passed nor left out
	long, short, writers map[int][]int
}

func newDeflateSearch(s deflateSettings, t []byte) *deflateSearch {
	return &deflateSearch{deflateSettings: s, t: t, w: min(max(s.shortest, 4), 6), credit: 1 << 18,
		long: map[int][]int{}, short: map[int][]int{}, writers: map[int][]int{}}
}

func placeHash(bytes ...byte) int {
	v := (&cursor{data: bytes}).little(len(bytes))
	return int(v << (64 - 8*len(bytes)) * 0x9E3779B11E35A7BD >> 48)
}

func (s *deflateSearch) longKey(p int) int  { return placeHash(s.t[p : p+s.w]...) }
func (s *deflateSearch) shortKey(p int) int { return placeHash(s.t[p], s.t[p+1], s.t[p+2], 0) / 2 }

func (s *deflateSearch) writersKey(p int) int {
	a, b, c := int(s.t[p]), int(s.t[p+1]), int(s.t[p+2])
	return [...]int{placeHash(s.t[p : p+4]...), (a<<10 ^ b<<5 ^ c) % (1 << 15), (a<<12 ^ b<<6 ^ c) % (1 << 16)}[s.family]
}

func (s *deflateSearch) passBefore(end int) {
	for ; s.next < end; s.next++ {
		s.credit += 64
		if p := s.next; p < len(s.t)-5 {
			s.long[s.longKey(p)] = append(s.long[s.longKey(p)], p)
			s.short[s.shortKey(p)] = append(s.short[s.shortKey(p)], p)
			s.writers[s.writersKey(p)] = append(s.writers[s.writersKey(p)], p)
		}
	}
}

func (s *deflateSearch) step(q int) int {
	chain := s.writers[s.writersKey(q)]
	at, _ := slices.BinarySearch(chain, q)
	return len(chain) - 1 - at
}

// agree returns how many bytes, up to limit, agree from q and from p.
func (s *deflateSearch) agree(q, p, limit int) (m int) {
	for m < limit && s.t[q+m] == s.t[p+m] {
		m++
	}
	return m
}

func (s *deflateSearch) find(p, least, d int) []deflateMatch {
	limit := min(len(s.t)-p, 258)
	if p == 0 || limit <= 5 || limit < least {
		return nil
	}
	if s.farthest == 1 {
		if m := s.agree(p-1, p, limit); m >= least {
			return []deflateMatch{{length: m, distance: 1}}
		}
		return nil
	}
	s.passBefore(p)
	list := s.findLong(p, max(least, s.w), d, limit)
	if len(list) == 0 && least == 3 {
		return s.findShort(p)
	}
	return list
}

func (s *deflateSearch) findLong(p, need, d, limit int) (list []deflateMatch) {
	offset := 0
	passed := p
	oldest := max(p-s.farthest, 0)
	chain := s.long[s.longKey(p)] // what is left of it; its last place is q + offset
	goesOn := func() bool { return len(chain) > 0 && chain[len(chain)-1]-offset >= oldest }
	if !goesOn() || need > limit {
		return nil
	}
	rounds := min(2*d+8, s.credit)
	s.credit -= rounds
	turn := rounds - 12
	for ; goesOn() && rounds > 0; rounds-- {
		q := chain[len(chain)-1] - offset
		if m := s.agree(q, p, limit); q < passed && m >= 4 {
			if s.step(q) >= d {
				break
			}
			if m >= need {
				list = append(list[:min(len(list), 15)], deflateMatch{length: m, distance: p - q, step: s.step(q)})
				if m == limit || m >= s.enough {
					break
				}
				need = m + 1
				turn = rounds - 12
			}
		}
		chain = chain[:len(chain)-1]
		if rounds == turn {
			passed = min(passed, q)
			if sparsest := s.sparsest(p, min(need-s.w, p-passed)); sparsest != offset {
				offset = sparsest
				chain = s.long[s.longKey(p+offset)]
			}
		}
	}
	s.credit += rounds
	return list
}

func (s *deflateSearch) sparsest(p, highest int) (best int) {
	if s.longestInserted != 0 {
		return 0
	}
	e := max(p-32768, 0)
	reach := func(offset int) int {
		chain := s.long[s.longKey(p+offset)]
		first, _ := slices.BinarySearch(chain, e)
		if count := len(chain) - first; count < 3 {
			return count - 2
		}
		return chain[len(chain)-3] - e
	}
	for offset := highest; offset > 0; offset -= 3 {
		s.credit--
		if reach(offset) < reach(best) {
			best = offset
		}
	}
	return best
}

func (s *deflateSearch) findShort(p int) []deflateMatch {
	chain := s.short[s.shortKey(p)]
	for i := range min(8, len(chain)) {
		q := chain[len(chain)-1-i]
		if p-q > s.farthestShort {
			break
		}
		if s.agree(q, p, 3) < 3 {
			continue
		}
		step := s.step(q)
		if s.family == 0 {
			step = oneIf(i > 0) * (s.depth - 1)
		}
		if step >= s.depth {
			break
		}
		return []deflateMatch{{length: 3, distance: p - q, step: step}}
	}
	return nil
}

// ranked returns the distance of an unlisted match that has a rank.
func (s *deflateSearch) ranked(p, length, rank int) int {
	require(s.farthest > 1 && p < len(s.t)-5, "a match with a rank has a chain")
	s.passBefore(p)
	chain := s.long[s.longKey(p)]
	if length == 3 {
		chain = s.short[s.shortKey(p)]
	}
	before, _ := slices.BinarySearch(chain, p)
	for i := 1; ; i++ {
		require(i <= min(before, 1024) && s.credit > 0 && p-chain[before-i] <= s.farthest, "a match with a rank is within reach")
		s.credit--
		if q := chain[before-i]; s.agree(q, p, length) == length {
			if rank == 0 {
				return p - q
			}
			rank--
		}
	}
}
