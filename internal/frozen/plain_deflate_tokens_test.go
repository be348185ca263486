package frozen

import (
	"math/bits"
	"slices"
)

// tokenModel is "Tokens".
type tokenModel struct {
	*deflateSearch
	*decisions
	d       *plainDecoder
	history int
	ahead   []deflateMatch // as the token before left it, if that was a literal
}

func (d *plainDecoder) newTokenModel(a *decisions, t []byte) *tokenModel {
	s := a.settings()
	d.meetNo("Deflate farthest", min(s.farthest, 2))
	if s.farthest > 1 {
		d.meetNo("Deflate family", s.family)
	}
	return &tokenModel{deflateSearch: newDeflateSearch(s, t), decisions: a, d: d}
}

func bitSize(v int) int { return bits.Len(uint(v)) }

// countReached returns how many of the bounds v is not below.
func countReached(v int, bounds ...int) (count int) {
	for _, bound := range bounds {
		count += oneIf(v >= bound)
	}
	return count
}

func (m *tokenModel) class(step int) int {
	if step == 0 {
		return 0
	}
	return 1 + countReached(step, m.depth>>1, m.depth>>2, m.depth>>3, m.depth>>4)
}

func (m *tokenModel) token(p int) deflateMatch {
	if m.farthest == 0 {
		return deflateMatch{}
	}
	candidates := m.ahead
	m.ahead = nil
	if len(candidates) == 0 {
		candidates = m.find(p, m.shortest, m.depth)
	}
	if len(candidates) == 0 {
		if m.learnt("unlisted", unlikely, oneIf(m.history == 1)) {
			return m.after(p, m.unlisted(p, 3))
		}
		m.history = 0
		return deflateMatch{}
	}
	longest := candidates[len(candidates)-1].length
	ahead := m.lookAhead(p, longest)
	if !m.takes(candidates, ahead) {
		m.ahead = ahead
		m.history = 2 + countReached(longest, 8, 32)
		return deflateMatch{}
	}
	for i, c := range slices.Backward(candidates) {
		order := 2*oneIf(i < len(candidates)-1) + oneIf(i > 0)
		content := 0
		if i > 0 {
			content = min(max(bitSize(candidates[i-1].length)-4, 0), 4)
		}
		if m.learnt("picks", likely, order, m.class(c.step), content, max(m.history-1, 0)) {
			return m.after(p, c)
		}
	}
	return m.after(p, m.unlisted(p, longest))
}

func (m *tokenModel) lookAhead(p, longest int) []deflateMatch {
	switch {
	case longest >= m.lazyBelow:
		return nil
	case longest >= m.good:
		return m.find(p+1, longest, (m.depth+3)/4)
	}
	return m.find(p+1, longest, m.depth)
}

func (m *tokenModel) takes(candidates, ahead []deflateMatch) bool {
	here := candidates[len(candidates)-1]
	kind := 0
	step := candidates[0].step
	if len(ahead) > 0 {
		there := ahead[len(ahead)-1]
		gain := 4*(there.length-here.length) + bitSize(here.distance) - bitSize(there.distance)
		kind = 1 + 2*oneIf(there.length > here.length) + oneIf(gain > 2)
		if kind == 2 {
			step = there.step
		} else if kind > 2 {
			step = ahead[slices.IndexFunc(ahead, func(c deflateMatch) bool { return c.length > here.length })].step
		}
	}
	m.d.meetNo("Deflate token kind", kind)
	lengthClass := countReached(here.length, 4, 5, 6, 7, 8, 16, 32, 128, 258)
	far := oneIf(here.length <= 5) * countReached(here.distance, 4097, 8193)
	first := likely
	if kind >= 3 {
		first = unlikely
	}
	return m.learnt("takes", first, lengthClass, far, kind, m.history, m.class(step))
}

// after does what follows any match.
func (m *tokenModel) after(p int, match deflateMatch) deflateMatch {
	m.history = 1
	if m.farthest > 1 && m.longestInserted != 0 && match.length > m.longestInserted {
		m.d.meet("Deflate places left out")
		m.passBefore(p + 1)
		m.next = p + match.length
	}
	match.longWay = match.length == 258 && m.learnt("long way", unlikely)
	return match
}

func (m *tokenModel) unlisted(p, usual int) deflateMatch {
	length := (usual+m.tree("lengths", 8)-3)%256 + 3
	require(length >= m.shortest && length <= len(m.t)-p, "an unlisted match's length is in range")
	if rank := m.tree("ranks", 5); rank < 31 {
		m.d.meet("Deflate match with a rank")
		return deflateMatch{length: length, distance: m.ranked(p, length, rank)}
	}
	m.d.meet("Deflate match spelt out")
	k := m.tree("sizes", 4)
	distance := 1<<k + m.bits(k)
	require(distance <= min(p, 32768), "an unlisted match's distance is in range")
	return deflateMatch{length: length, distance: distance}
}
