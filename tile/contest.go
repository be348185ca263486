package tile

import (
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/tile/internal/weights"
)

// A contest compares plans by the estimated size of their messages, which is
// slower and surer than the estimate of package predict. It keeps the cheapest
// plan, and its residuals.
type contest struct {
	messages         *ricemarlin.Encoder
	work             *contestWork
	best             plan
	residuals, spare *predict.Residuals
}

// contestWork holds no pointers, so the allocator aligns it for the kernels.
type contestWork struct {
	residuals predict.Residuals
	reference predict.Plane // a reference for weights, shifted as the tile is
	different predict.Plane // the tile's difference from the frame before
	fitter    weights.Fitter
}

// improve returns best, whose residuals are in e.work, or a better plan for p that
// uses weights or the frame before. own is the second result of choose.
func (e *Encoder) improve(p *predict.Plane, context *Context, best, own plan) (plan, *predict.Residuals) {
	if e.contests == nil {
		e.contests = new(contestWork)
	}
	c := contest{&e.messages, e.contests, best, &e.work.residuals, &e.contests.residuals}
	var different plan
	if context.Previous != nil {
		different = e.planLinked(p, context, true, &c.work.different)
		if different.mode == modeFlat {
			return different, nil
		}
	}
	const margin = 10 // in 1/256 bit a sample
	promising := context.Previous != nil && different.cost < best.cost-margin*p.Width
	weighs := e.settings().Weights && min(p.Width, p.Height) >= weights.MinSide
	if promising || weighs {
		c.best.cost = c.price(&best, c.residuals)
	}
	if promising {
		different.subtract(c.spare)
		c.enter(different)
	}
	if weighs {
		c.enterWeights(own, context)
	}
	return c.best, c.residuals
}

// price returns about the bytes of a plan.
func (c *contest) price(p *plan, residuals *predict.Residuals) int {
	size := p.mode.weightCount() + c.messages.EstimateGrid(residuals[:p.plane.Width*p.plane.Height], p.plane.Width)
	if p.mode > modeLong {
		size += 1 + size>>9 // a longer header, and slower to decode
	}
	if p.previous { // it costs random access and spreads damage, so it must clearly pay
		size += 4 + size/32
	}
	return size
}

// enter prices a plan whose residuals are in c.spare, and makes it the best if it is cheaper.
func (c *contest) enter(p plan) {
	p.cost = c.price(&p, c.spare)
	if p.cost < c.best.cost {
		c.best = p
		c.residuals, c.spare = c.spare, c.residuals
	}
}

// enterWeighted enters a plan's plane with weights, and a reference that may be nil.
func (c *contest) enterWeighted(p plan, m mode, w weights.Weights, ref *predict.Plane) {
	p.mode = m
	p.weights = w
	first := p.plane.Rows()[0][0]
	p.base = first<<p.shift | p.base&(1<<p.shift-1)
	w.Subtract(c.spare, p.plane, ref, first)
	c.enter(p)
}

// enterWeights enters the weights that fit own's plane, with each reference that
// helps, and perhaps the median predictor.
func (c *contest) enterWeights(own plan, context *Context) {
	const helps = 24 // the Gain of a fit above which a reference repays its six weights
	plain := c.best
	p := own.plane
	bitsEach := plain.cost * 8 / (p.Width * p.Height)

	var fit weights.Fit
	fitted := false
	alone := true // weights without a reference are still worth entering
	for _, previous := range [...]bool{false, true} {
		ref := context.reference(p, previous)
		if ref == nil || own.linked {
			continue
		}
		ref = shifted(ref, own.shift, &c.work.reference)
		fit = c.work.fitter.Fit(p, ref, bitsEach)
		fitted = true
		if fit.Gain > helps {
			referring := own
			referring.previous = previous
			if !previous {
				alone = false
			}
			c.enterWeighted(referring, modeReferring, fit.Referring, ref)
		}
	}
	if !fitted {
		fit = c.work.fitter.Fit(p, nil, bitsEach)
	}
	if alone {
		c.enterWeighted(own, modeWeighted, fit.Alone, nil)
	}
	// Least squares misjudge clean images with sharp edges, where errors are few and large.
	if bitsEach < 3 || fit.Alone.LeansToMedian() {
		c.enterWeighted(plain, modeMedian, weights.Median, nil)
	}
}
