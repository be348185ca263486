package tile

import (
	"math"
	"math/bits"

	"github.com/rmimg/rmimg/predict"
)

// A plan is a way to code a tile, short of its messages.
type plan struct {
	header
	plane *predict.Plane // linked and shifted
	// cost estimates the size. Among the predictors of package predict, it is
	// that of a predict.Choice. A contest measures it anew, in bytes.
	cost int
}

// choose returns the best plan that package predict offers without the frame
// before. own is the best of those that do not subtract another plane first. Weights
// are fitted to that, since they can take the other plane as their reference.
func (e *Encoder) choose(p *predict.Plane, c *Context) (best, own plan) {
	own = e.plan(p, &e.work.shifted)
	if own.mode == modeFlat || c.Link == predict.NoLink {
		return own, own
	}
	linked := e.planLinked(p, c, false, &e.work.linked)
	switch {
	case linked.cost >= own.cost:
		return own, own
	case c.Link == predict.Difference:
		return linked, own
	}
	return linked, linked
}

// planLinked chooses a header for p with its link, which it makes in spare.
func (e *Encoder) planLinked(p *predict.Plane, c *Context, previous bool, spare *predict.Plane) plan {
	link, ref := c.link(previous)
	spare.Link(p, ref, link)
	linked := e.plan(spare, spare)
	linked.linked = true
	linked.previous = previous
	return linked
}

// plan chooses a header for p. It shifts p into spare, which may be p.
func (e *Encoder) plan(p, spare *predict.Plane) plan {
	first := p.Rows()[0][0]
	varying := p.Varying()
	if varying == 0 {
		return plan{header: header{mode: modeFlat, base: first}, cost: math.MinInt}
	}
	shift := bits.TrailingZeros16(varying)
	p = shifted(p, shift, spare)
	choice := p.ChooseHastily(e.settings().Surcharge)
	if e.AboveOnly || e.settings().AboveOnly {
		return plan{header{mode: mode(predict.Above), shift: shift, base: first}, p, choice.Cost}
	}
	base := choice.Base<<shift | first&(1<<shift-1)
	return plan{header{mode: mode(choice.Predictor), shift: shift, base: base}, p, choice.Cost}
}

// subtract writes the residuals of a plan with a predictor of package predict.
func (p *plan) subtract(r *predict.Residuals) {
	p.plane.Subtract(r, predict.Predictor(p.mode), p.base>>p.shift)
}

// shifted returns a plane without the low bits that a tile leaves out.
func shifted(p *predict.Plane, shift int, spare *predict.Plane) *predict.Plane {
	if shift == 0 {
		return p
	}
	spare.Rescale(p, shift, 0, 0)
	return spare
}
