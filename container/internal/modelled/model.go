package modelled

// What a model does with holes: samples of one value that say nothing about their
// neighbours, such as the pixels that a depth camera could not measure.
const (
	noHoles     = iota
	holesStay   // they are flagged, and their neighbours are guessed from them as they are
	holesFilled // they are flagged, and the mean of their neighbours stands in for them
)

// A model is what a band states for one set of tiles.
type model struct {
	used bool
	refs [maxRefs]Source

	// A value is a sample with the bits of flip inverted, and then without its shift low
	// bits, which are the same in all.
	flip, low uint16
	shift     uint8

	lowest, highest int32 // the range of the guesses
	holes           int32
	hole            int32 // their value

	rough        [2]int32
	scaleWeights [features]int32
	common       [maxTerms]int32          // the weights of all classes
	changes      [classes][maxTerms]int32 // what each class adds to them, in changeUnits
}

const changeUnit = 5

func (m *model) refCount() int {
	count := 0
	for count < maxRefs && m.refs[count] != noSource {
		count++
	}
	return count
}

func (m *model) weightsOf(class int) (weights [maxTerms]int32) {
	for i := range weights {
		weights[i] = m.common[i] + changeUnit*m.changes[class][i]
	}
	return weights
}

// startValue returns the value that a head's start stands for.
func (m *model) startValue(start uint8) int32 {
	return m.lowest + (2*int32(start)+1)*(m.highest-m.lowest+1)>>9
}

// code passes m through c. When reading, m must be zero.
func (m *model) code(c *bitCoder) {
	m.used = c.flag(m.used)
	if !m.used {
		return
	}
	for i := range m.refs {
		m.refs[i] = Source(c.plain(int32(m.refs[i]), 2))
		if m.refs[i] == noSource {
			break
		}
	}
	m.flip = uint16(c.plain(int32(m.flip>>15), 1)) << 15
	m.shift = uint8(c.plain(int32(m.shift), 4))
	m.low = uint16(c.plain(int32(m.low), int(m.shift)))
	m.lowest = c.number(m.lowest, 6)
	m.highest = m.lowest + c.number(m.highest-m.lowest, 8)
	m.holes = c.plain(m.holes, 2)
	if m.holes != noHoles {
		m.hole = c.plain(m.hole, 16)
	}
	c.bad = c.bad || m.highest >= 1<<16 || m.holes > holesFilled
	for i := range m.rough {
		m.rough[i] = c.number(m.rough[i], 4)
	}
	for i := range m.scaleWeights {
		m.scaleWeights[i] = c.number(m.scaleWeights[i], 4)
	}
	count := termCounts[m.refCount()]
	c.list(m.common[:count])
	for class := range m.changes {
		if c.flag(m.changes[class] != [maxTerms]int32{}) {
			c.list(m.changes[class][:count])
		}
	}
}

// A statement is all that a band states for its modelled tiles.
type statement struct {
	models [maxSets]model
	inUse  int // a bit for each pattern that picks the context
	// holeOdds says for each context how likely a hole is: see holeChance.
	holeOdds [holeContexts]int32
	curves   [levels]curve
	// stated holds the histograms of the contexts that do not follow their level's curve.
	isStated [contexts]bool
	stated   [contexts]histogram
}

// code passes s through c. When reading, its models must be zero.
func (s *statement) code(c *bitCoder) {
	count := len(s.models)
	for count > 1 && !s.models[count-1].used {
		count--
	}
	count = 1 + int(c.number(int32(count-1), 0))
	if count > maxSets {
		c.bad = true
		return
	}
	hasHoles := false
	for i := range s.models[:count] {
		s.models[i].code(c)
		hasHoles = hasHoles || s.models[i].holes != noHoles
	}
	if hasHoles {
		for i, odds := range s.holeOdds {
			s.holeOdds[i] = c.plain(odds, oddsBits)
		}
	}
	if !c.flag(s.inUse != 0) {
		s.inUse = 0
	} else {
		s.inUse = int(c.plain(int32(s.inUse), patterns))
	}
	s.codeTables(c)
}

func (s *statement) codeTables(c *bitCoder) {
	before := firstCurve
	for level := range s.curves {
		first, end := contextsOf(level)
		now := &s.curves[level]
		if c.flag(*now != before) {
			now.shape = before.shape + c.signed(now.shape-before.shape, 0)
			now.width = before.width + c.signed(now.width-before.width, 0)
			c.bad = c.bad || !now.valid()
		} else {
			*now = before
		}
		before = *now
		s.codeStated(c, first, end)
	}
	for pattern := range patterns {
		first := plainContexts + 8*pattern
		if s.inUse>>pattern&1 != 0 {
			s.codeStated(c, first, first+8)
		} else {
			clear(s.isStated[first : first+8])
		}
	}
}

// codeStated codes which contexts from first up to end have histograms, and those.
func (s *statement) codeStated(c *bitCoder, first, end int) {
	some := false
	for _, is := range s.isStated[first:end] {
		some = some || is
	}
	some = c.flag(some)
	for context := first; context < end; context++ {
		s.isStated[context] = some && (end-first == 1 || c.flag(s.isStated[context]))
		if s.isStated[context] {
			s.stated[context].code(c)
		}
	}
}

// contextsOf returns the plain contexts of a level.
func contextsOf(level int) (first, end int) {
	if level < fineLevels {
		return 8 * level, 8*level + 8
	}
	return level + 7*fineLevels, level + 7*fineLevels + 1
}

// levelOf undoes contextsOf.
func levelOf(context int) int {
	if context < 8*fineLevels {
		return context / 8
	}
	return context - 7*fineLevels
}
