package tile

import (
	"math"
	"math/bits"

	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile/internal/weights"
)

// A plan is a way to code a tile, short of its messages.
type plan struct {
	header
	plane *predict.Plane // linked and shifted
	// cost estimates the size. Among the predictors of package predict, it is
	// that of a predict.Choice. Weighing measures it anew, in bytes.
	cost int
}

var Tune = [...]int{40, 24, 60, 32, 99, 0, 0, 0}

// choose returns the best plan that package predict offers, and the best of
// those whose samples are not differences from another plane.
func (e *Encoder) choose(p *predict.Plane, c *Context) (best, own plan) {
	best = e.plan(p, &e.work.shifted)
	own = best
	if best.mode == modeFlat {
		return best, own
	}
	for i, previous := range [...]bool{false, true} {
		link, ref := c.link(previous)
		if link == predict.NoLink {
			continue
		}
		linked, margin := &e.work.linked[i], 0
		if previous { // it costs random access, so it must clearly pay
			margin = Tune[0] * p.Width
		}
		linked.Link(p, ref, link)
		if other := e.plan(linked, linked); best.mode != modeFlat && other.cost < best.cost-margin {
			best = other
			if best.linked, best.previous = true, previous; link != predict.Difference {
				own = best
			}
		}
	}
	return best, own
}

// plan chooses a header for p. It shifts p into spare, which may be p.
func (e *Encoder) plan(p, spare *predict.Plane) plan {
	first, varying := p.Rows()[0][0], p.Varying()
	if varying == 0 {
		return plan{header: header{mode: modeFlat, base: first}, cost: math.MinInt}
	}
	shift := bits.TrailingZeros16(varying)
	if shift > 0 {
		spare.Rescale(p, shift, 0, 0)
		p = spare
	}
	choice := p.ChooseHastily(e.Effort.Surcharge)
	if e.AboveOnly || e.Effort.AboveOnly {
		return plan{header{mode: mode(predict.Above), shift: shift, base: first}, p, choice.Cost}
	}
	base := choice.Base<<shift | first&(1<<shift-1)
	return plan{header{mode: mode(choice.Predictor), shift: shift, base: base}, p, choice.Cost}
}

// weighingWork holds no pointers, so the allocator aligns it for the kernels.
type weighingWork struct {
	residuals predict.Residuals
	reference predict.Plane
	fitter    weights.Fitter
}

// A contest keeps the cheapest of the plans entered, and its residuals.
type contest struct {
	*Encoder
	best             plan
	residuals, spare *predict.Residuals
}

// price returns about the bytes of a plan, with a surcharge if it refers to the frame before.
func (c *contest) price(p *plan, residuals *predict.Residuals) int {
	size := p.mode.weightCount() + c.messages.EstimateGrid(residuals[:p.plane.Width*p.plane.Height], p.plane.Width)
	if p.mode > modeLong {
		size += 1 + size>>9 // a longer header, and slower to decode
	}
	if p.previous {
		size += 4 + size/Tune[3]
	}
	return size
}

// enter tries a plan's plane with weights, and a reference that may be nil.
func (c *contest) enter(p plan, m mode, w weights.Weights, ref *predict.Plane) {
	p.mode, p.weights = m, w
	first := p.plane.Rows()[0][0]
	p.base = first<<p.shift | p.base&(1<<p.shift-1)
	w.Subtract(c.spare, p.plane, ref, first)
	if p.cost = c.price(&p, c.spare); p.cost < c.best.cost {
		c.best, c.residuals, c.spare = p, c.spare, c.residuals
	}
}

// weigh tries the weighted and the median predictor against best, whose
// residuals are in e.work. own is as choose returned it.
func (e *Encoder) weigh(best, own plan, context *Context) (plan, *predict.Residuals) {
	if e.weighing == nil {
		e.weighing = new(weighingWork)
	}
	work, p := e.weighing, own.plane
	c := contest{e, best, &e.work.residuals, &work.residuals}
	c.best.cost = c.price(&best, c.residuals)
	samples := p.Width * p.Height
	bitsEach := c.best.cost * 8 / samples

	var fit weights.Fit
	fitted, alone := false, true
	for _, previous := range [...]bool{false, true} {
		ref := context.reference(p, previous)
		if ref == nil || own.linked {
			continue
		}
		ref = shifted(ref, own.shift, &work.reference)
		if fit, fitted = work.fitter.Fit(p, ref, bitsEach), true; fit.Gain > Tune[1] {
			referring := own
			referring.previous, alone = previous, alone && previous
			c.enter(referring, modeReferring, fit.Referring, ref)
		}
	}
	if !fitted {
		fit = work.fitter.Fit(p, nil, bitsEach)
	}
	if alone {
		c.enter(own, modeWeighted, fit.Alone, nil)
	}
	// Least squares misjudge clean images with sharp edges, where errors are few and large.
	if bitsEach < 3 || fit.Alone.LeansToMedian() {
		c.enter(best, modeMedian, weights.Median, nil)
	}
	return c.best, c.residuals
}

// shifted returns a reference without the low bits that a tile leaves out.
func shifted(ref *predict.Plane, shift int, spare *predict.Plane) *predict.Plane {
	if shift == 0 {
		return ref
	}
	spare.Rescale(ref, shift, 0, 0)
	return spare
}
