package band

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// An orderChooser finds the order that suits the tops of a survey.
type orderChooser struct {
	tops    [][2]uint16
	weights [1 << 16]uint32 // by class; all 0 between uses
	places  [1 << 16]uint16 // by class, in the rival
	classes []uint16        // those that have a weight
	rival   []uint16        // the same, in the order that is being tried
}

// choose sets o to the order that codes the survey's tops best, or to none. samples is
// about how many the tiles of f will hold.
func (s *orderChooser) choose(o *order, f frame.Frame, survey *survey, samples int) {
	o.listed = o.listed[:0]
	s.tops = survey.tops
	if len(s.tops) < 16 {
		return
	}
	if f.Type == frame.Float16 && survey.hasFewValues() {
		o.lowBits = 0
		s.weighAll(f)
	} else {
		o.lowBits = classBits(f.Type)
		s.weigh(o.lowBits)
	}
	const worthItsTime = 256 / 12
	best := s.cost(func(v uint16) uint16 { return v }) - worthItsTime
	for _, arrange := range [...]func(lowBits int){s.byValue, s.byWeight} {
		if len(s.classes) > maxListed {
			break
		}
		arrange(o.lowBits)
		for place, class := range s.rival {
			s.places[class] = uint16(place)
		}
		cost := s.cost(func(v uint16) uint16 {
			return s.places[v>>o.lowBits]<<o.lowBits | (v^uint16(o.turned(int(v))))&(1<<o.lowBits-1)
		})
		cost += 256 * 16 * len(s.rival) / samples
		if cost < best {
			best = cost
			o.listed = append(o.listed[:0], s.rival...)
		}
	}
	for _, class := range s.classes {
		s.weights[class] = 0
	}
}

// classBits returns the low bits of a top lane that make a class an eighth of an octave.
func classBits(kind frame.Type) int {
	switch kind {
	case frame.Float16:
		return 7
	case frame.Float32:
		return 4
	}
	return 1
}

// weighAll lists and counts the values of a band of 16-bit floats. Each is a class.
func (s *orderChooser) weighAll(f frame.Frame) {
	for y := range f.Height {
		for row := f.Row(y); len(row) >= 2; row = row[2:] {
			v := binary.LittleEndian.Uint16(row)
			if f.BigEndian {
				v = bits.ReverseBytes16(v)
			}
			if f.FlipSign {
				v ^= signBit
			}
			s.weights[v]++
		}
	}
	s.classes = s.classes[:0]
	for v, weight := range &s.weights {
		if weight > 0 {
			s.classes = append(s.classes, uint16(v))
		}
	}
}

// weigh lists and weighs the classes of the tops. Classes near those, which the band may
// well hold too, get a slight weight.
func (s *orderChooser) weigh(lowBits int) {
	const seen, below, above = 1 << 8, 16, 2
	s.classes = s.classes[:0]
	add := func(class, weight int) {
		if s.weights[class] == 0 {
			s.classes = append(s.classes, uint16(class))
		}
		s.weights[class] += uint32(weight)
	}
	for _, pair := range s.tops {
		add(int(pair[0]>>lowBits), seen)
		add(int(pair[1]>>lowBits), seen)
	}
	perSign := signBit >> lowBits
	for _, class := range s.classes {
		first := int(class) &^ (perSign - 1)
		for near := max(int(class)-below, first); near <= min(int(class)+above, first+perSign-1); near++ {
			add(near, 1+below-max(int(class)-near, near-int(class)))
		}
	}
}

// byValue makes s.rival the classes in the order of their floats, which suits smooth pictures.
func (s *orderChooser) byValue(lowBits int) {
	perSign := signBit >> lowBits
	value := func(class uint16) int {
		if int(class) >= perSign {
			return perSign - 1 - int(class)
		}
		return int(class)
	}
	s.rival = append(s.rival[:0], s.classes...)
	slices.SortFunc(s.rival, func(a, b uint16) int { return value(a) - value(b) })
}

// byWeight puts the heaviest class in the middle of s.rival, and lighter ones on either
// side in turn. That suits noise.
func (s *orderChooser) byWeight(int) {
	slices.SortFunc(s.classes, func(a, b uint16) int {
		return cmp.Or(cmp.Compare(s.weights[a], s.weights[b]), cmp.Compare(a, b))
	})
	s.rival = append(s.rival[:0], s.classes...)
	for i, class := range s.classes {
		place := i / 2
		if i%2 == 1 {
			place = len(s.rival) - 1 - place
		}
		s.rival[place] = class
	}
}

// cost returns about the bits, in 1/256, that a top takes once it is renumbered: with the
// better of the top above it and the mean of all as its guess.
func (s *orderChooser) cost(number func(uint16) uint16) int {
	var store [surveyPairs][2]uint16
	numbers := store[:len(s.tops)]
	sum := 0
	for i, pair := range s.tops {
		numbers[i] = [2]uint16{number(pair[0]), number(pair[1])}
		sum += int(numbers[i][0])
	}
	mean := uint16(sum / len(numbers))
	var fromAbove, fromMean residualCounts
	for _, pair := range numbers {
		fromAbove.add(pair[1] - pair[0])
		fromMean.add(pair[1] - mean)
	}
	return min(fromAbove.cost(), fromMean.cost()) / len(numbers)
}

// residualCounts is a histogram of residuals by half octaves, with the sum of the sizes in each.
type residualCounts [32]struct{ count, sum int }

func (h *residualCounts) add(residual uint16) {
	size := max(int(int16(residual)), -int(int16(residual)))
	bin := &h[math.Float32bits(float32(size+1))>>22-2*127]
	bin.count++
	bin.sum += size
}

// cost returns the bits, in 1/256, that the residuals take in the Laplace distribution
// that suits them best. None takes more than an unrepresented symbol does.
func (h *residualCounts) cost() int {
	const unrepresented = 32 * 256
	best := math.MaxInt
	for scale := range 28 { // in half octaves
		perUnit := [2]int64{369, 261}[scale%2] // 256 log2(e), and that over the root of 2
		cost := 0
		for _, bin := range h {
			bits := int64(bin.count*(256+128*scale)) + int64(bin.sum)*perUnit>>(scale/2)
			cost += int(min(bits, int64(bin.count*unrepresented)))
		}
		best = min(best, cost)
	}
	return best
}
