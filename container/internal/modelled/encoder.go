package modelled

import (
	"github.com/rmimg/rmimg/predict"
)

// Encoder models the tiles of a band. The zero value is ready. It holds its scratch
// memory between calls, and is not safe for concurrent use.
type Encoder struct {
	row       [predict.Side]vector // the true values of the row in hand
	walker    walker
	fitter    fitter
	census    census
	statement statement
	writer    writer
	sets      [maxSets]set
}

// A set is the tiles that share a model.
type set struct {
	tiles []*Tile
	lanes []lane // one for each tile, the widest first
}

// Add offers a tile for the next call of Encode, which uses it and its planes.
func (e *Encoder) Add(set int, t *Tile) { e.sets[set].tiles = append(e.sets[set].tiles, t) }

// Encode codes the tiles that were added, and appends what the band must state for them to
// stated. It overwrites each tile's Coded, which may come out longer than a tile may be.
func (e *Encoder) Encode(stated []byte) []byte {
	for i := range e.sets {
		s := &e.sets[i]
		for _, t := range s.tiles {
			t.Coded = t.Coded[:0]
		}
		e.statement.models[i] = model{}
		if len(s.tiles) > 0 {
			e.fit(&e.statement.models[i], s)
		}
	}
	e.census.reset()
	e.eachSet(e.count)
	e.census.chooseTables(&e.statement)

	e.writer.open(&e.statement)
	e.eachSet(func(m *model, s *set) {
		e.walker.load(m, e.statement.inUse)
		eachGroup(s.lanes, func(group []lane) { e.write(s, group) })
		clear(s.tiles[:cap(s.tiles)])
		clear(s.lanes)
		s.tiles = s.tiles[:0]
	})
	c := bitCoder{bytes: stated, at: 8 * len(stated)}
	e.statement.code(&c)
	return c.bytes
}

// UsesPrevious reports whether the last Encode guessed a set's tiles from the frame before.
func (e *Encoder) UsesPrevious(set int) bool { return e.statement.models[set].refs[0] == Previous }

func (e *Encoder) eachSet(visit func(*model, *set)) {
	for i := range e.sets {
		if m := &e.statement.models[i]; m.used {
			visit(m, &e.sets[i])
		}
	}
}

// eachGroup cuts lanes into as few groups as will do, of about one size.
func eachGroup(lanes []lane, visit func([]lane)) {
	groups := (len(lanes) + Lanes - 1) / Lanes
	for i := range groups {
		visit(lanes[i*len(lanes)/groups : (i+1)*len(lanes)/groups])
	}
}

// A first, rough model is fitted to firstSamples from the top fewRows of fewTiles.
const (
	fewTiles     = 16
	fewRows      = 20
	firstSamples = 2000
)

// The final one takes enough samples that chance moves the weights little.
const (
	termSamples  = 26000
	scaleSamples = 8000
)

// fit finds a set's model, and its tiles' heads.
func (e *Encoder) fit(m *model, s *set) {
	m.used = true
	if chooseFlip(s.tiles) {
		m.flip = 0x8000
	}
	m.chooseShift(s.tiles)
	m.chooseRange(s.tiles)
	m.chooseRefs(s.tiles)
	m.common[0] = weightUnit / 2
	m.scaleWeights = [features]int32{25, 200, 200, 200, 80, 80}

	// A few tiles are enough for a first model, and to judge holes by.
	hole, mayHaveHoles := m.findHole(s.tiles)
	refs := m.refs
	e.fitRoughly(m, s)
	plain := *m
	if mayHaveHoles {
		least := e.estimate(m, s)
		for _, holes := range [...]int32{holesStay, holesFilled} {
			trial := plain
			trial.holes, trial.hole = holes, hole
			trial.chooseRange(s.tiles)
			trial.chooseRough(s.tiles)
			s.makeFewLanes(&trial)
			// Flags for holes take time to decode, so they must save a little.
			if size := e.estimate(&trial, s); size < least-least/500 {
				*m, least = trial, size
			}
		}
	}
	m.refs = refs
	s.makeLanes(m)
	e.improve(m, s, s.lanes, termSamples, scaleSamples)
}

func (s *set) makeLanes(m *model) {
	s.lanes = s.lanes[:0]
	for i, t := range s.tiles {
		s.lanes = append(s.lanes, newLane(m, t, m.firstHead(t.Values), i))
	}
	widestFirst(s.lanes)
}

// makeFewLanes is makeLanes for the tops of a few tiles from all over the set.
func (s *set) makeFewLanes(m *model) {
	s.lanes = s.lanes[:0]
	count := min(len(s.tiles), fewTiles)
	for i := range count {
		number := (2*i + 1) * len(s.tiles) / (2 * count)
		l := newLane(m, s.tiles[number], m.firstHead(s.tiles[number].Values), number)
		l.height = min(l.height, fewRows)
		s.lanes = append(s.lanes, l)
	}
	widestFirst(s.lanes)
}

// fitRoughly fits a model to a few tiles, and leaves only those in the set's lanes.
func (e *Encoder) fitRoughly(m *model, s *set) {
	m.chooseRough(s.tiles)
	s.makeFewLanes(m)
	refs := m.refs
	e.improve(m, s, s.lanes, firstSamples, 0)
	m.refs = refs
	e.improve(m, s, s.lanes, 0, firstSamples)
}

// estimate returns about what the set's lanes would take under a model.
func (e *Encoder) estimate(m *model, s *set) int64 {
	e.census.reset()
	e.count(m, s)
	_, size := e.census.choosePatterns()
	var odds [holeContexts]int32
	return size + e.census.chooseOdds(&odds)
}

// pass walks some lanes of a set with their true values, and calls visit at each place.
func (e *Encoder) pass(s *set, group []lane, visit func()) {
	w := &e.walker
	w.walk(group, func() {
		if w.x == 0 {
			e.loadRow(s, group)
		}
		w.value = e.row[w.x]
		visit()
	}, func() {})
}

// loadRow fills e.row with the values of the row in hand, and −1 for holes.
func (e *Encoder) loadRow(s *set, group []lane) {
	w := &e.walker
	for i, l := range group {
		w.gathered[i] = &s.tiles[l.tile].Values.Rows()[w.y]
	}
	w.transpose(&e.row)
	if w.model.holes == noHoles {
		return
	}
	hole := w.model.hole
	for x := range group[0].width {
		column := e.row[x][:len(group)]
		for i, value := range column {
			column[i] = value | -oneIf(value == hole)
		}
	}
}

// sampler picks about so many of a pass's places, at no fixed distance, since that could
// be a mosaic's.
type sampler struct {
	share uint32 // of the places, in 65,536ths
	state uint32
}

// mostShare keeps the fitting of a small set from taking longer than all else.
const mostShare = 6

func newSampler(wanted, places int) sampler {
	return sampler{share: uint32(min(int64(wanted)<<16/int64(places), 1<<16/mostShare))}
}

func (s *sampler) picks() bool {
	s.state += 40503 // 65,536 over the golden ratio
	return s.state&0xFFFF < s.share
}

// improve makes a pass, and fits the weights of the terms or of the features to about so
// many samples. It also sets the lanes' priors.
func (e *Encoder) improve(m *model, s *set, lanes []lane, forTerms, forFeatures int) {
	w, f := &e.walker, &e.fitter
	places := 0
	for _, l := range lanes {
		places += l.width * l.height
	}
	terms, scale := newSampler(forTerms, places), newSampler(forFeatures, places)
	refs := m.refCount()
	f.reset()
	w.load(m, 0)
	eachGroup(lanes, func(group []lane) {
		var misses, counts [Lanes]int64
		e.pass(s, group, func() {
			takesTerms := terms.picks()
			takesScale := scale.picks()
			if !takesTerms && !takesScale && w.x%8 != 3 {
				return
			}
			for lane := range w.active.all {
				if w.value[lane] < 0 {
					continue
				}
				if takesTerms {
					f.addToWeights(w, lane, termCounts[refs])
				}
				if takesScale {
					f.addToScale(w, lane, refs)
				}
				// An outlier counts as four times the expected miss.
				misses[lane] += int64(min(abs(w.value[lane]<<3-w.guess[lane]), w.scale[lane]/(scaleUnit/4)+5))
				counts[lane]++
			}
		})
		for i := range group {
			if forTerms > 0 && counts[i] > 0 {
				group[i].prior = priorOf(misses[i], counts[i])
			}
		}
	})
	if forTerms > 0 {
		f.fitWeights(m, places)
	}
	if forFeatures > 0 {
		f.fitScale(m)
	}
}

// count adds a set's lanes to the census.
func (e *Encoder) count(m *model, s *set) {
	e.walker.load(m, 0)
	eachGroup(s.lanes, func(group []lane) { e.pass(s, group, e.countPlace) })
}

func (e *Encoder) countPlace() {
	w, c := &e.walker, &e.census
	describe(&w.step, w.count)
	lanes := w.active
	if w.model.holes != noHoles {
		for lane := range w.active.all {
			isHole := uint32(w.value[lane]) >> 31
			c.holes[uint32(w.holeContext[lane])%holeContexts][isHole]++
			lanes &^= laneSet(isHole) << lane
		}
	}
	for lane := range lanes.all {
		plain, equal := uint32(w.plainTally[lane]), uint32(w.equalTally[lane])
		context := uint8(plain / (patterns * tokens))
		c.used[context] = true
		c.plain[context][plain/tokens%patterns][plain%tokens]++
		c.equal[equal/tokens%(8*patterns)][equal%tokens]++
	}
}

// write codes a group of tiles.
func (e *Encoder) write(s *set, group []lane) {
	w := &e.walker
	e.pass(s, group, func() {
		describe(&w.step, w.count)
		e.writer.events[w.y][w.x] = w.event
	})
	e.writer.code(group, w.model.holes != noHoles)
	for i, l := range group {
		t := s.tiles[l.tile]
		t.Coded = append(t.Coded, l.prior<<markBits|mark, l.start)
		t.Coded = e.writer.appendLane(t.Coded, i)
	}
}
