package modelled

import (
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/predict"
)

// This file makes a set's first model from a look at its samples.

// probeStep is the distance between the rows that are looked at.
const probeStep = 5

// chooseFlip reports whether the samples are smoother with their top bit inverted, as
// small numbers of both signs are.
func chooseFlip(tiles []*Tile) bool {
	var asIs, flipped int64
	for _, t := range tiles {
		for y := 0; y < t.Values.Height; y += 4 * probeStep {
			row := t.Values.Rows()[y][:t.Values.Width]
			for x := 1; x < len(row); x++ {
				asIs += int64(abs(int32(row[x]) - int32(row[x-1])))
				flipped += int64(abs(int32(row[x]^0x8000) - int32(row[x-1]^0x8000)))
			}
		}
	}
	return flipped < asIs/2
}

// chooseShift sets the low bits that all samples share.
func (m *model) chooseShift(tiles []*Tile) {
	first := tiles[0].Values.Rows()[0][0]
	var varying uint16
	for _, t := range tiles {
		varying |= t.Values.Varying() | (t.Values.Rows()[0][0] ^ first)
	}
	m.shift = uint8(min(bits.TrailingZeros16(varying), 15))
	m.low = first & (1<<m.shift - 1)
}

func (m *model) valueOf(sample uint16) int32 { return int32((sample ^ m.flip) >> (m.shift & 15)) }

// chooseRange sets the range of the guesses to that of the values, less any filled hole.
func (m *model) chooseRange(tiles []*Tile) {
	lowest, highest := int32(1<<16-1), int32(0)
	skipped := int32(-1)
	if m.holes == holesFilled {
		skipped = m.hole
	}
	for _, t := range tiles {
		for y := range t.Values.Height {
			for _, sample := range t.Values.Rows()[y][:t.Values.Width] {
				if value := m.valueOf(sample); value != skipped {
					lowest, highest = min(lowest, value), max(highest, value)
				}
			}
		}
	}
	m.lowest, m.highest = min(lowest, highest), highest
}

// findHole returns the value that comes most often in long runs, if any does so often
// enough to be worth a trial.
func (m *model) findHole(tiles []*Tile) (hole int32, found bool) {
	const longRun = 4
	inRuns := map[int32]int{}
	probed := 0
	for _, t := range tiles {
		for y := 0; y < t.Values.Height; y += probeStep {
			row := t.Values.Rows()[y][:t.Values.Width]
			probed += len(row)
			for start, end := 0, 0; start < len(row); start = end {
				for end < len(row) && row[end] == row[start] {
					end++
				}
				if end-start >= longRun {
					inRuns[m.valueOf(row[start])] += end - start
				}
			}
		}
	}
	most, total := 0, 0
	for value, count := range inRuns {
		total += count
		if count > most || count == most && value < hole {
			hole, most = value, count
		}
	}
	atEnd := hole <= m.lowest+1 || hole == m.highest
	return hole, most > probed/500 && (atEnd || most > total/2)
}

// chooseRough sets the limits between calm, rough and very rough neighbourhoods.
func (m *model) chooseRough(tiles []*Tile) {
	const wanted = 1024
	found := make([]int32, 0, wanted)
	for i := range wanted {
		p := tiles[i%len(tiles)].Values
		if p.Width < 4 || p.Height < 3 {
			continue
		}
		x := 2 + i*7919%(p.Width-3)
		y := 2 + i*131%(p.Height-2)
		value := func(dx, dy int) int32 { return m.valueOf(p.Rows()[y+dy][x+dx]) }
		west, north := value(-1, 0), value(0, -1)
		across := abs(west-value(-2, 0)) + abs(north-value(-1, -1)) + abs(north-value(1, -1))
		down := abs(west-value(-1, -1)) + abs(north-value(0, -2)) + abs(value(1, -1)-value(1, -2))
		if across+down > 0 && (m.holes == noHoles || value(0, 0) != m.hole) {
			found = append(found, across+down)
		}
	}
	if len(found) > 0 {
		slices.Sort(found)
		m.rough = [2]int32{found[len(found)*45/100], found[len(found)*82/100]}
	}
}

// chooseRefs sets the first sources that most tiles have.
func (m *model) chooseRefs(tiles []*Tile) {
	refs := m.refs[:0]
	for source := Previous; source < sources && len(refs) < maxRefs; source++ {
		having := 0
		for _, t := range tiles {
			having += int(oneIf(t.Sources[source] != nil))
		}
		if 2*having > len(tiles) {
			refs = append(refs, source)
		}
	}
}

// firstHead returns a head for a tile that has not been walked yet.
func (m *model) firstHead(p *predict.Plane) head {
	isHole := func(value int32) bool { return m.holes == holesFilled && value == m.hole }
	first := int32(-1)
	var steps, count int64
	for y := 0; y < p.Height; y += probeStep {
		before := int32(-1)
		for _, sample := range p.Rows()[y][:p.Width] {
			value := m.valueOf(sample)
			if isHole(value) {
				continue
			}
			if first < 0 {
				first = value
			}
			if before >= 0 {
				steps += int64(abs(value - before))
				count++
			}
			before = value
		}
	}
	start := max(first-m.lowest, 0) << 8 / (m.highest - m.lowest + 1)
	return head{prior: priorOf(6*steps, count), start: uint8(start)}
}

// priorOf returns the prior that is nearest to the mean of count misses, in eighths.
func priorOf(total, count int64) uint8 {
	prior := uint8(1)
	for prior < maxPrior && int64(priorMiss(prior)+priorMiss(prior+1))*count < 2*total {
		prior++
	}
	return prior
}
