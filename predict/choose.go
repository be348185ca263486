package predict

import (
	"math"

	"github.com/rmimg/rmimg/internal/kernel/quad"
)

// Choice is a predictor for a plane.
type Choice struct {
	Predictor Predictor
	Base      uint16
	// Cost estimates the size of the residuals. It compares only with that of
	// a plane of the same size.
	Cost int
}

// Estimates are made on every seventh row, or in haste every thirteenth: an odd
// step, so that an image with doubled rows or two interlaced fields shows both kinds.
const rowStep = 7

// nearlyEmpty is the cost of a column whose residuals add up to about 1.
const nearlyEmpty = 256*(127+2) + 16

// Choose returns the predictor that promises the smallest residuals. That is
// Above unless another is better by more than the estimate's own noise.
func (p *Plane) Choose() Choice { return p.ChooseHastily(0) }

// ChooseHastily is Choose with a surcharge, in 1/256 bit a sample, on the
// predictors that are slower to undo than Above and Constant. With any surcharge,
// it may also look at fewer rows.
func (p *Plane) ChooseHastily(surcharge int) Choice {
	p.check()
	best := Choice{Predictor: Above, Base: p.rows[1][0]}
	if p.Width < 3 || p.Height < 2 {
		return best
	}
	level := p.level()
	var costs [predictors]uint32
	step := rowStep
	floor := uint32(nearlyEmpty)
	if surcharge > 0 {
		step = 2*rowStep - 1
		floor = floor - 64
	}
	estimate(&costs, p, level, step)
	// A nearly empty tile shows too little in a few rows, so look at them all.
	if min(costs[Above], costs[Constant], costs[Left], costs[Smooth]) < floor*uint32(p.Width-2) {
		estimate(&costs, p, level, 1)
	}

	const margin = 4 // in 1/256 bit a sample
	best.Cost = int(costs[Above]) - margin*(p.Width-2)
	for k, cost := range costs {
		if Predictor(k) > Constant {
			cost += uint32(max(surcharge, 0) * (p.Width - 2))
		}
		if int(cost) < best.Cost {
			best.Predictor, best.Cost = Predictor(k), int(cost)
		}
	}
	if best.Predictor == Constant {
		best.Base = level
	}
	return best
}

// level returns the plane's typical sample, whatever its outliers: the mean
// of medians, each of nine rows and three columns.
func (p *Plane) level() uint16 {
	var medians [Side]uint16
	columnMedians(&medians, p, (p.Height-1)/8)
	third := p.Width / 3
	return uint16((uint32(sumMedians(&medians, third)) + uint32(third/2)) / uint32(third))
}

// sumMediansGo adds up the medians of values that lie a third apart, over the first three thirds.
func sumMediansGo(values *[Side]uint16, third int) (sum int) {
	for x, v := range values[:third] {
		sum += int(median(v, values[x+third], values[x+2*third]))
	}
	return sum
}

func median(a, b, c uint16) uint16 { return max(min(a, b), min(max(a, b), c)) }

// columnMediansGo takes, in each column, the median of three medians of three
// of the rows 0, step, ... 8*step.
func columnMediansGo(medians *[Side]uint16, p *Plane, step int) {
	var three [3][Side]uint16
	rows := p.Rows()
	for i := range three {
		a, b, c := &rows[i*step], &rows[(i+3)*step], &rows[(i+6)*step]
		for x := range three[i] {
			three[i][x] = median(a[x], b[x], c[x])
		}
	}
	for x := range medians {
		medians[x] = median(three[0][x], three[1][x], three[2][x])
	}
}

// sumFloor is added to a column's sum before its logarithm is taken. It stands
// for the cost of a message that is nearly all zeros.
const sumFloor = 3

// estimateGo sums the absolute residuals of each predictor down each inner
// column, and adds up the logarithms of the sums, in 1/256 bit. An outlier
// thus spoils one column a little, where it would swamp a plain sum.
func estimateGo(costs *[predictors]uint32, p *Plane, constant uint16, step int) {
	level := filled(constant)
	var scratch row
	for k := range Predictor(predictors) {
		var sums columnSums
		for y := 1; y < p.Height; y += step {
			guesses := &level
			if k != Constant {
				guesses = p.guess(&scratch, k, y)
			}
			sums.add(&p.rows[y+1], guesses)
		}
		var cost uint32
		for x := uint(1); x < min(uint(p.Width-1), Side); x++ {
			sum := uint32(sums[x/4][x&1] >> (x & 2 * 16))
			cost += math.Float32bits(float32(int32(min(sum, 0xFFFF)+sumFloor))) >> 15
		}
		costs[k] = cost
	}
}

// columnSums gives each column 32 bits, so that it cannot overflow: the even
// ones of a quad in one word, and the odd ones in the next.
type columnSums [quad.InRow][2]quad.Quad

//go:noinline
func (c *columnSums) add(samples, guesses *row) {
	_, _, _ = c[0], samples[0], guesses[0]
	const even = 0x0000_FFFF_0000_FFFF
	for i := range c {
		d := quad.At(samples, i).Sub(quad.At(guesses, i))
		negative := d >> 15 & quad.Ones
		d = (d ^ negative*0xFFFF) + negative
		c[i][0] += d & even
		c[i][1] += d >> 16 & even
	}
}
