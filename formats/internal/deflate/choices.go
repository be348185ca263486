package deflate

import "math/bits"

// What came before a token.
const (
	afterLiteral = iota // a literal that had no candidate, or nothing
	afterMatch
	// The rest are a literal that had candidates, by the length of the longest.
	afterShortRefused
	afterMediumRefused
	afterLongRefused
	histories
)

// How the candidates one place on compare with the longest here.
const (
	aheadShorter      = iota
	aheadEqual        // as long, and not much nearer
	aheadNearer       // as long, and much nearer
	aheadBarelyLonger // longer, but so much further back that it may cost more
	aheadLonger
	aheadKinds
)

const (
	lengthClasses = 10
	stepClasses   = 6
)

// estimates are what a model learns of a writer's habits.
type estimates struct {
	unlisted [2]estimate // a match where there is no candidate
	takes    [lengthClasses][3][aheadKinds][histories][stepClasses]estimate
	picks    [4][stepClasses][5][histories - afterMatch]estimate
	longWay  estimate

	// These describe a match that is no candidate.
	lengths       [256]estimate
	ranks         [32]estimate
	distanceSizes [16]estimate
}

// model codes which token a writer took at each place, given those it could have.
type model struct {
	coder
	finder finder
	estimates

	history int
	// here has the candidates at the place in hand, and ahead those one place on.
	lists       [2]candidates
	here, ahead *candidates
	aheadHolds  bool // ahead is for the next token, and can stand in for a search
}

func (m *model) start(text []byte, s settings) {
	m.finder.start(text, s)
	m.estimates = estimates{}
	m.history = afterLiteral
	m.here, m.ahead = &m.lists[0], &m.lists[1]
	m.aheadHolds = false
}

// token codes the token at place. When decoding, it returns a match that may not fit
// the text.
func (m *model) token(place int, actual match) match {
	if m.aheadHolds {
		m.here, m.ahead = m.ahead, m.here
	} else {
		m.finder.find(m.here, place, m.finder.shortest, m.finder.depth)
	}
	m.aheadHolds = false

	var taken match
	if m.here.count == 0 {
		wasMatch := 0
		if m.history == afterMatch {
			wasMatch = 1
		}
		if !m.decide(&m.unlisted[wasMatch], unlikely, actual.distance != 0) {
			m.history = afterLiteral
			return match{}
		}
		taken = m.unlistedMatch(place, minMatch, actual)
	} else {
		if !m.takesMatch(place, actual.distance != 0) {
			m.history = refusal(m.here.longest().length)
			m.aheadHolds = m.ahead.count > 0
			return match{}
		}
		taken = m.pick(place, actual)
	}
	m.history = afterMatch
	m.finder.leaveOut(place, int(taken.length))
	if taken.length == maxMatch && m.decide(&m.longWay, unlikely, actual.length&longWayRound != 0) {
		taken.length |= longWayRound
	}
	taken.at = int32(place)
	return taken
}

func refusal(length uint16) int {
	switch {
	case length < 8:
		return afterShortRefused
	case length < 32:
		return afterMediumRefused
	}
	return afterLongRefused
}

// takesMatch codes whether the writer took a match at a place that has candidates.
// Most refuse one only if the next place has a better one, so it fills m.ahead.
func (m *model) takesMatch(place int, yes bool) bool {
	best := m.here.longest()
	m.ahead.count = 0
	if f := &m.finder; int(best.length) < f.lazyBelow {
		depth := f.depth
		if int(best.length) >= f.good {
			depth = (depth + 3) / 4
		}
		f.find(m.ahead, place+1, int(best.length), depth)
	}
	kind, step := m.compareAhead(best)
	first := uint32(likely)
	if kind >= aheadBarelyLonger {
		first = unlikely
	}
	far := 0
	switch {
	case best.length > 5:
	case best.distance > 8192:
		far = 2
	case best.distance > 4096:
		far = 1
	}
	return m.decide(&m.takes[lengthClass(best.length)][far][kind][m.history][m.stepClass(step)], first, yes)
}

// compareAhead also returns the step of the candidate that the writer's choice hangs on.
func (m *model) compareAhead(best candidate) (kind int, step uint16) {
	if m.ahead.count == 0 {
		return aheadShorter, m.here.list[0].step
	}
	rival := m.ahead.longest()
	gain := 4*(int(rival.length)-int(best.length)) + bits.Len16(best.distance) - bits.Len16(rival.distance)
	first := m.ahead.list[0]
	switch {
	case rival.length == best.length && gain > 2:
		return aheadNearer, rival.step
	case rival.length == best.length:
		return aheadEqual, m.here.list[0].step
	case first.length == best.length:
		first = m.ahead.list[1]
	}
	if gain > 2 {
		return aheadLonger, first.step
	}
	return aheadBarelyLonger, first.step
}

// lengthClass parts the lengths at which common writers change their ways.
func lengthClass(length uint16) int {
	switch {
	case length < 8:
		return int(length) - minMatch
	case length < 32:
		return bits.Len16(length) + 1
	case length < 128:
		return 7
	case length < maxMatch:
		return 8
	}
	return 9
}

// stepClass places a step among the shares of the depth at which writers give up.
func (m *model) stepClass(step uint16) int {
	if step == 0 {
		return 0
	}
	class := stepClasses - 1
	for limit := m.finder.depth >> 1; class > 1 && int(step) < limit; limit >>= 1 {
		class--
	}
	return class
}

// pick codes which of the candidates the writer took, from the longest down.
func (m *model) pick(place int, actual match) match {
	list := m.here.list[:m.here.count]
	for i := len(list) - 1; i >= 0; i-- {
		c := list[i]
		order := 0
		if i < len(list)-1 {
			order = 2
		}
		// A writer stops searching once the match that it has is long enough.
		contentment := 0
		if i > 0 {
			order++
			contentment = min(max(bits.Len16(list[i-1].length)-4, 0), 4)
		}
		e := &m.picks[order][m.stepClass(c.step)][contentment][max(m.history-afterMatch, 0)]
		if m.decide(e, likely, c.distance == actual.distance && int(c.length) == actual.size()) {
			return match{distance: c.distance, length: c.length}
		}
	}
	return m.unlistedMatch(place, int(m.here.longest().length), actual)
}

// unlistedMatch codes a match that is no candidate: its length as it differs from
// usual, and then its rank among the chain's matches of that length, or its distance.
// It returns a length of 0 for one that cannot be.
func (m *model) unlistedMatch(place, usual int, actual match) match {
	const unranked = len(m.ranks) - 1
	difference := m.tree(m.lengths[:], (actual.size()-usual)&0xFF)
	length := (usual+difference-minMatch)&0xFF + minMatch
	if length > m.finder.end-place || length < m.finder.shortest {
		return match{distance: 1}
	}

	// Both directions must walk the same links, since those use up credit. So the
	// encoder's own search for the rank is free, and it then walks as the decoder does.
	rank := unranked
	if !m.decoding {
		credit := m.finder.credit
		rank = m.rankOf(place, length, int(actual.distance), unranked)
		m.finder.credit = credit
	}
	rank = m.tree(m.ranks[:], rank)
	distance := 0
	if rank == unranked {
		size := m.tree(m.distanceSizes[:], bits.Len16(actual.distance)-1)
		distance = 1<<size | m.plain(int(actual.distance), size)
	} else {
		m.finder.eachMatch(place, length, func(next int) bool {
			if rank == 0 {
				distance = next
			}
			rank--
			return rank >= 0
		})
	}
	if distance == 0 || distance > min(place, Window) {
		return match{distance: 1}
	}
	return match{distance: uint16(distance), length: uint16(length)}
}

// rankOf returns how many of the chain's matches of a length are nearer than the one at
// distance, or limit if that is too many or the chain lacks it.
func (m *model) rankOf(place, length, distance, limit int) int {
	rank := limit
	nearer := 0
	m.finder.eachMatch(place, length, func(next int) bool {
		if next == distance {
			rank = nearer
		}
		nearer++
		return next < distance && nearer < limit
	})
	return rank
}
