package weights

import (
	"math"

	"github.com/rmimg/rmimg/predict"
)

// Weights are fitted by least squares. The variables of the fit are the plane's
// own terms, then the target (the sample less the one above), then the
// reference's terms. Their products are summed in integers, a block at a time.
const (
	target    = Own
	block     = 3
	variables = (All + block) / block * block

	// No variable reaches 2^sizeBits, so that no sum of products overflows.
	sizeBits = 9
)

// termOf returns the term of any variable but the target.
func termOf(variable int) int {
	if variable > target {
		return variable - 1
	}
	return variable
}

// sample holds each variable for some rows of a plane. The spare room keeps
// variables from sharing sets of the cache.
type sample [variables][side*side + 32]int16

// products holds the sum of the products of two variables, for j ≤ i at [i][j].
type products [variables][variables]int32

// Fitter is scratch memory. It holds no pointers, so the allocator aligns it
// for the kernels.
type Fitter struct {
	sample   sample
	products products
	factors  [All + 1][All + 1]float64
}

// Fit is the weights for a plane.
type Fit struct {
	// Alone is for no reference, and Referring for the one given.
	Alone, Referring Weights
	// Gain is the share of the squared error that the reference removes, in 1/1024.
	Gain int
}

// MinSide is the least width and height of a plane that can be fitted.
const MinSide = 4

// Fit fits weights to p. ref may be nil. bits is about what a residual takes to
// code: samples whose neighbourhood is far busier than that are left out.
func (f *Fitter) Fit(p, ref *predict.Plane, bits int) Fit {
	check(p, ref)
	terms := count(ref)
	step := 2
	if ref != nil {
		step = 3 // there are three times the products
	}
	if bits < 2 || p.Height <= side/2 { // a few rows would show too little
		step = 1
	}
	size := min(max(bits+4, 6), 15)
	down := max(size-sizeBits, 0)
	// From row 2 to the last but one, so that all neighbours are there.
	rows := (p.Height-MinSide)/step + 1
	gather(&f.sample, p, ref, rows, step, down, 1<<(size-down))
	multiply(&f.products, &f.sample, terms, rows*side)
	return f.solve(terms)
}

// solve factors the normal equations as L·D·Lᵀ, with the target as their last
// row. The first rows of that are the factors for fewer terms, so one pass gives
// both fits.
//
// Every product is converted before it is added. That forbids a fused
// multiply-add, so the weights are the same on every processor.
func (f *Fitter) solve(terms int) (fit Fit) {
	var variable [All + 1]int // of each row
	for v := range terms + 1 {
		if v != target {
			variable[termOf(v)] = v
		}
	}
	variable[terms] = target

	l := &f.factors
	var inverse, scaled [All + 1]float64 // of D, and a row of L·D
	var errors [All + 1]float64          // squared, with the first n terms
	for i, a := range variable[:terms+1] {
		rest := float64(f.products[a][a])
		if i < terms { // a slight ridge, for terms that are alike or always 0
			rest = float64(rest*(1+1.0/8192)) + 1
		}
		for j, b := range variable[:i] {
			v := float64(f.products[max(a, b)][min(a, b)])
			for k, factor := range l[j][:j] {
				v -= float64(factor * scaled[k])
			}
			scaled[j] = v
			l[i][j] = v * inverse[j]
			rest -= float64(v * l[i][j])
			errors[j+1] = rest
		}
		inverse[i] = 1 / max(rest, 0.5)
	}

	fit.Alone = f.weights(Own, terms)
	if terms == All {
		fit.Referring = f.weights(All, terms)
		fit.Gain = int(1024 * min(max(errors[Own]-errors[All], 0)/max(errors[Own], 1), 1))
	}
	return fit
}

// weights solves for the first n terms, from the last to the first. Each is
// rounded at once, so that those still to come make up for its error.
func (f *Fitter) weights(n, last int) (w Weights) {
	const one = 1 << fractionBits
	for i := n - 1; i >= 0; i-- {
		v := float64(f.factors[last][i] * one)
		for k := i + 1; k < n; k++ {
			v -= float64(f.factors[k][i] * float64(w[k]))
		}
		w[i] = int8(math.Floor(min(max(v, math.MinInt8), math.MaxInt8) + 0.5))
	}
	return w
}
