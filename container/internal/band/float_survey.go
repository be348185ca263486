package band

import (
	"github.com/rmimg/rmimg/frame"
)

// A survey is some pairs of samples from all over a band of floats. It tells cheaply
// whether the band has a fill, and which order suits it.
type survey struct {
	pairs    [][2]uint64 // the bits of a sample, and of the one below it
	tops     [][2]uint16 // the top lanes of the pairs that do not hold the fill
	round    int         // the next one
	common   uint64      // the value that is met most often
	times    int         // how often that is
	distinct int         // the number of other values

	values [1 << 12]uint64 // a hash table
	met    [1 << 12]uint16 // how often each of those was
}

const (
	surveyPairs  = 512 // in a round
	surveyRounds = 8
)

// visit appends the pairs of a round to s.pairs. No sample is in a round twice.
func (s *survey) visit(f frame.Frame) {
	form := wideForm{f.Type, f.Encoding}
	size := f.Type.Size()
	across := f.Width * f.Channels
	pitch := f.Pitch()
	step, rows := pitch, f.Height/2
	if f.Height == 1 {
		step = size
		size *= 2
		across /= 2
		rows = 1
	}
	n := min(surveyPairs, across*rows)
	stretch := across * rows / n
	for i := range n {
		// The golden ratio keeps the pairs from lining up with a grid in the picture.
		at := i*stretch + int(uint64(uint32(s.round*n+i+1)*0x9E3779B9)*uint64(stretch)>>32)
		pix := f.Pix[at/across*2*pitch+at%across*size:]
		s.pairs = append(s.pairs, [2]uint64{form.bits(pix), form.bits(pix[step:])})
	}
}

// take reads the pairs, and counts their values. If nearly all are one value, it reads more.
func (s *survey) take(f frame.Frame) {
	s.pairs = s.pairs[:0]
	clear(s.met[:])
	s.times = 0
	s.distinct = -1
	for s.round = 0; s.round < surveyRounds && s.others() < 8; s.round++ {
		start := len(s.pairs)
		s.visit(f)
		s.count(s.pairs[start:])
	}
}

func (s *survey) count(pairs [][2]uint64) {
	for _, pair := range pairs {
		for _, v := range pair {
			at := hashWide(v, 12)
			for s.met[at] > 0 && s.values[at] != v {
				at = (at + 1) % uint64(len(s.met))
			}
			s.values[at] = v
			s.met[at]++
			if s.met[at] == 1 {
				s.distinct++
			}
			if int(s.met[at]) > s.times {
				s.common = v
				s.times = int(s.met[at])
			}
		}
	}
}

// others returns how many of the samples are not the common value.
func (s *survey) others() int { return 2*len(s.pairs) - s.times }

// isNoisy reports whether the other samples hardly ever repeat, so that no palette would pay.
func (s *survey) isNoisy() bool {
	return s.distinct > 0 && s.others()-s.distinct <= min(2, s.others()/48)
}

// hasFewValues reports whether the other samples mostly repeat.
func (s *survey) hasFewValues() bool { return s.distinct < s.others()/2 }

// hasFill reports whether the common value is worth a mask.
func (s *survey) hasFill() bool {
	// It must be met far more often than the others are.
	repeats := s.others() - s.distinct
	if s.distinct == 0 || s.times < 4 || s.times*s.distinct < 4*s.others()+12*repeats {
		return false
	}
	// Packing takes samples away from those above them, which is too dear if many are equal.
	var edges, equal int
	for _, pair := range s.pairs {
		switch {
		case (pair[0] == s.common) != (pair[1] == s.common):
			edges++
		case pair[0] == pair[1] && pair[0] != s.common:
			equal++
		}
	}
	return equal <= 8*edges+8
}

// takeTops fills s.tops. If the fill leaves few, it visits more pairs.
func (s *survey) takeTops(f frame.Frame, hasFill bool) {
	shift := 8*f.Type.Size() - 16
	s.tops = s.tops[:0]
	var lone []uint64
	for ; ; s.round++ {
		for _, pair := range s.pairs {
			if hasFill && (pair[0] == s.common || pair[1] == s.common) {
				// Once packed, such a sample lies beside some other.
				for _, v := range pair {
					if v != s.common {
						lone = append(lone, v)
					}
				}
				if len(lone) < 2 {
					continue
				}
				pair = [2]uint64(lone)
				lone = lone[:0]
			}
			s.tops = append(s.tops, [2]uint16{uint16(pair[0] >> shift), uint16(pair[1] >> shift)})
			if len(s.tops) == surveyPairs {
				return
			}
		}
		if !hasFill || s.round == surveyRounds || len(s.tops) >= surveyPairs/2 {
			return
		}
		s.pairs = s.pairs[:0]
		s.visit(f)
	}
}
