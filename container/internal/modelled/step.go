package modelled

import "math"

// A vector has a number for each lane. All arithmetic on them wraps at 32 bits.
type vector [Lanes]int32

// A cell is what is known of one place in all lanes.
type cell struct {
	value  vector // for a hole, what stands in for it
	miss   vector // how far the guess was from it, in eighths
	hole   vector // −1 for a hole, else 0
	column vector // a running sum of the misses down the column: about four of them
	row    vector // the same along the row: about eight
	refs   [maxRefs]vector
}

const maxRefs = 2

// A term is a neighbour, less the sample above in the same plane. Its place is given by
// how many columns it lies to the right and how many rows below.
type offset struct{ dx, dy int }

var (
	ownOffsets = [ownTerms]offset{{-1, 0}, {-1, -1}, {1, -1}, {-2, 0}, {0, -2}, {-2, -1}, {2, -1}, {-1, -2}, {1, -2}, {-2, -2}, {2, -2}}
	// The second reference has only the first of these.
	refOffsets = [firstRefTerms]offset{{0, 0}, {-1, 0}, {-1, -1}, {1, -1}, {1, 0}, {0, 1}, {-2, 0}, {0, -2}, {-1, 1}, {1, 1}}
)

const (
	ownTerms       = 11
	firstRefTerms  = 10
	secondRefTerms = 6
	maxTerms       = ownTerms + firstRefTerms + secondRefTerms
)

// termCounts holds the number of terms with no, one and two references.
var termCounts = [maxRefs + 1]int{ownTerms, ownTerms + firstRefTerms, maxTerms}

// Neighbourhoods fall into classes, each with weights of its own: four directions of
// edges at three degrees of roughness, and four classes for a tile's borders.
const (
	innerClasses = 12
	classes      = 16
)

const (
	features = 11 // that tell how large a miss to expect

	weightUnit = 256  // a weight of 1
	scaleUnit  = 1024 // the same for the weight of a feature
	maxMiss    = 1 << 17
	minScale   = 8 * scaleUnit / 16 // a sixteenth of a sample's unit
)

// The expected miss is a level, in quarter octaves from minScale. A context is a table of
// residuals: one for each level, or for each eighth of the guess at a fine level. Where
// some neighbours are equal, their pattern may pick a context instead.
const (
	levels        = 72
	fineLevels    = 22
	plainContexts = 8*fineLevels + levels - fineLevels
	patterns      = 16
	contexts      = plainContexts + 8*patterns
	holeContexts  = 32
)

// step is what the kernels take and give at one place.
type step struct {
	// These hold for a whole group of tiles.
	prior           vector // a tile's usual miss
	lowest, highest vector // guess, in eighths
	fillLow         vector // what stands in for a hole is its neighbours' mean, kept in this range
	fillHigh        vector
	rough           [2]vector // the roughness over which each next four classes start
	scaleWeights    [features]vector
	border          vector // the class of this place if it is on a border, else 0

	// guessGo sets these.
	class, guess, scale, filler vector
	centre, context             vector // the residual counts from centre
	equalCentre, equalContext   vector // what those would be if the pattern were in use
	holeContext                 vector

	value vector // learnGo takes this: the sample, or −1 for a hole

	// advanceGo works on these: each lane's rANS state, how many words it has left and the
	// next of them, and the entry of its token.
	low, high, left, word vector
	slots, symbols        vector

	// describeGo sets these for the encoder: the places of the sample's tokens in a census,
	// and its event.
	plainTally, equalTally, event vector
}

// lookUps are the tables that the kernels index by a class or a pattern.
type lookUps struct {
	weights [maxTerms][classes]int32
	inUse   [patterns]int32 // 1 for a pattern that picks the context
}

// A window is the cells around a place: five columns of four rows. The place itself is
// in the middle of row 2.
type window [4]*[5]cell

func (w *window) at(dx, dy int) *cell { return &w[2+dy][2+dx] }

func abs(v int32) int32 { return max(v, -v) }

// terms fills t with those of a lane.
func (w *window) terms(t []int32, lane int) {
	above := w.at(0, -1)
	for i, o := range ownOffsets {
		t[i] = w.at(o.dx, o.dy).value[lane] - above.value[lane]
	}
	t = t[ownTerms:]
	for ref := 0; len(t) > 0; ref++ {
		count := min(len(t), firstRefTerms)
		for i, o := range refOffsets[:count] {
			t[i] = w.at(o.dx, o.dy).refs[ref][lane] - above.refs[ref][lane]
		}
		t = t[count:]
	}
}

// edges returns how much a lane's neighbours differ across and down, and along the two
// diagonals.
func (w *window) edges(lane int) (across, down, rising, falling int32) {
	value := func(dx, dy int) int32 { return w.at(dx, dy).value[lane] }
	west, north := value(-1, 0), value(0, -1)
	northWest, northEast := value(-1, -1), value(1, -1)
	across = abs(west-value(-2, 0)) + abs(north-northWest) + abs(north-northEast)
	down = abs(west-northWest) + abs(north-value(0, -2)) + abs(northEast-value(1, -2))
	rising = abs(west-north) + abs(northWest-value(0, -2)) + abs(north-value(1, -2))
	falling = abs(west-value(-2, -1)) + abs(north-value(-1, -2)) + abs(northEast-value(0, -2))
	return across, down, rising, falling
}

// features returns those of a lane, whose guess is in s.
func (w *window) features(s *step, lane, refs int, roughness int32) [features]int32 {
	west, north := w.at(-1, 0), w.at(0, -1)
	f := [features]int32{
		16,
		s.prior[lane],
		west.miss[lane],
		north.miss[lane],
		w.at(-1, -1).miss[lane] + w.at(1, -1).miss[lane],
		w.at(-2, 0).miss[lane] + w.at(0, -2).miss[lane] + w.at(2, -1).miss[lane],
		(west.column[lane] + north.column[lane] + w.at(1, -1).column[lane] + w.at(2, -1).column[lane]) >> 2,
		west.row[lane] >> 1,
		roughness << 2,
		abs(s.guess[lane] - (west.value[lane]+north.value[lane])<<2),
	}
	if refs > 0 {
		f[10] = abs(w.at(0, 0).refs[0][lane]<<1-west.refs[0][lane]-north.refs[0][lane]) << 2
	}
	return f
}

// guessGo works out, for the first count lanes, all that coding the sample in the middle
// of w needs. It writes only the fields of s that say so.
func guessGo(s *step, tables *lookUps, w *window, refs, count int) {
	var buffer [maxTerms]int32
	terms := buffer[:termCounts[refs]]
	for lane := range min(count, Lanes) {
		across, down, rising, falling := w.edges(lane)
		roughness := across + down
		class := oneIf(across < down)
		if min(rising, falling) < min(across, down) {
			class = 2 + oneIf(rising < falling)
		}
		class += 4*oneIf(s.rough[0][lane] < roughness) + 4*oneIf(s.rough[1][lane] < roughness)
		class = max(class, s.border[lane])
		s.class[lane] = class

		w.terms(terms, lane)
		sum := int32(weightUnit / 16)
		for i, t := range terms {
			sum += t * tables.weights[i][class&(classes-1)]
		}
		west, north := w.at(-1, 0).value[lane], w.at(0, -1).value[lane]
		s.guess[lane] = min(max(north<<3+sum>>5, s.lowest[lane]), s.highest[lane])
		s.filler[lane] = min(max((west+north)>>1, s.fillLow[lane]), s.fillHigh[lane])

		scale := int32(0)
		for i, f := range w.features(s, lane, refs, roughness) {
			scale += f * s.scaleWeights[i][lane]
		}
		s.scale[lane] = max(scale, minScale)
		s.pickContexts(tables, w, lane)
	}
}

// levelBias makes a level of the exponent and the first two bits of a float32's fraction.
const levelBias = (127 + 9) << 2

func (s *step) pickContexts(tables *lookUps, w *window, lane int) {
	level := min(int32(math.Float32bits(float32(s.scale[lane]))>>21)-levelBias, levels-1)
	rounded := s.guess[lane] + 4
	s.centre[lane] = rounded >> 3
	s.context[lane] = level + 7*fineLevels
	if level < fineLevels {
		s.context[lane] = level<<3 + rounded&7
	}

	west, north := w.at(-1, 0), w.at(0, -1)
	northWest, northEast := w.at(-1, -1), w.at(1, -1)
	pattern := oneIf(north.value[lane] == northWest.value[lane])
	pattern += 2 * oneIf(west.value[lane] == northWest.value[lane])
	pattern += 4 * oneIf(north.value[lane] == northEast.value[lane])
	pattern += 8 * oneIf(west.value[lane] == w.at(-2, 0).value[lane])
	s.equalCentre[lane] = north.value[lane]
	if pattern&1 != 0 {
		s.equalCentre[lane] = west.value[lane]
	}
	s.equalContext[lane] = plainContexts + pattern<<3 + min(level*43>>8, 7)
	if tables.inUse[pattern] != 0 {
		s.centre[lane] = s.equalCentre[lane]
		s.context[lane] = s.equalContext[lane]
	}
	s.holeContext[lane] = west.hole[lane]&1 | north.hole[lane]&2 | northEast.hole[lane]&4 | northWest.hole[lane]&8 | w.at(-2, 0).hole[lane]&16
}

// learnGo fills the cell in the middle of w from s.value, but for its refs, in the first
// count lanes.
func learnGo(s *step, w *window, count int) {
	here, west, north := w.at(0, 0), w.at(-1, 0), w.at(0, -1)
	for lane := range min(count, Lanes) {
		value := s.value[lane]
		miss := min(abs(value<<3-s.guess[lane]), maxMiss)
		here.hole[lane] = value >> 31
		if value < 0 {
			value = s.filler[lane]
			miss = north.column[lane] >> 2
		}
		here.value[lane] = value
		here.miss[lane] = miss
		here.column[lane] = north.column[lane]*3>>2 + miss
		here.row[lane] = west.row[lane]*7>>3 + miss
	}
}

func oneIf(yes bool) int32 {
	if yes {
		return 1
	}
	return 0
}
