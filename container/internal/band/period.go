package band

import "github.com/rmimg/rmimg/frame"

// A mosaic's period is the distance at which samples are most alike, by more
// than this margin: a quarter of a bit.
const periodMargin = 64

// period returns the period of a band, up to longest, or 1 if it is no mosaic.
// The probe has taken its patches.
func (p *probe) period(f frame.Frame, l *layout, longest int) int {
	if len(p.patches) == 0 {
		return 1
	}
	period := p.shortPeriod()
	if longest <= 2 || min(f.Width, f.Height) < lineLength {
		return period
	}
	// A line down the band costs a cache miss for each sample. So those are read only
	// if the lines across it hint at a longer period.
	r := newLaneReader(f, l)
	across := p.lineCosts(f, &r, lineLength, 1, r.step)
	hinted := false
	for _, c := range across[3:] {
		hinted = hinted || c+periodMargin < min(across[1], across[2])
	}
	if !hinted {
		return period
	}
	down := p.lineCosts(f, &r, 1, lineLength, r.stride)
	least := min(across[period], down[period])
	for longer := 3; longer <= longest; longer++ {
		c := (across[longer] + down[longer]) / 2
		if c+periodMargin < least {
			period, least = longer, c
		}
	}
	return period
}

// shortPeriod returns 2 if samples are more like those two pixels away than like
// their neighbours, whichever way a predictor looks, and else 1.
func (p *probe) shortPeriod() int {
	const columns = patchWidth - 2
	var across, down [3]int
	for i := range p.patches {
		rows := &p.patches[i]
		for x, v := range rows[0][:columns] {
			across[1] += stepCost(v, rows[0][x+1], p.shift)
			across[2] += stepCost(v, rows[0][x+2], p.shift)
			down[1] += stepCost(v, rows[1][x], p.shift)
			down[2] += stepCost(v, rows[2][x], p.shift)
		}
	}
	if min(across[2], down[2])+periodMargin*columns*len(p.patches) < min(across[1], down[1]) {
		return 2
	}
	return 1
}

const lineLength = 2 * patchWidth

// lineCosts returns the mean cost, in 1/256 bit, of a step of each distance along lines of
// samples that lie step bytes apart in areas of the given size.
func (p *probe) lineCosts(f frame.Frame, r *laneReader, width, height, step int) (costs [maxPeriod + 1]int) {
	const lines, starts = 24, 8
	for i := range lines {
		var line [lineLength]uint16
		at := r.spot(i, lines, width, height)
		readRow((*[patchWidth]uint16)(line[:]), f.Pix[at:], step, r.laneSize)
		readRow((*[patchWidth]uint16)(line[patchWidth:]), f.Pix[at+patchWidth*step:], step, r.laneSize)
		for x, v := range line {
			line[x] = r.value(v)
		}
		for distance := 1; distance <= maxPeriod; distance++ {
			for x, v := range line[:starts] {
				costs[distance] += stepCost(v, line[x+distance], p.shift)
			}
		}
	}
	for distance := range costs {
		costs[distance] /= lines * starts
	}
	return costs
}
