//go:build !noasm

package weights

import (
	"math"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

func multiply(m *products, s *sample, terms, n int) {
	if cpu.Active == cpu.Go {
		multiplyGo(m, s, terms, n)
		return
	}
	multiplyAsm(&m[0][0], &s[0][:n][0], terms, n)
}

// A narrow kernel sums in 16 bits, which takes NEON half the multiplications of
// 32. It weighs the neighbours themselves instead of their terms, so its sum may
// wrap around on the way, but it is exact if the true sum fits in the end. That
// is certain if a plane's spread, its largest sample less its smallest, is small
// enough for the weights. Narrow kernels take only planes of the full width.

// factors is the weights of one plane's terms, as a narrow kernel takes them. The
// last is for the sample above, which every term subtracts.
type factors [Own + 1]int16

// narrowed is the factors for a plane and for its reference.
type narrowed struct{ own, reference factors }

// set takes the weights of a plane's terms, and returns the largest spread that
// the plane may then have.
func (f *factors) set(weights []int8) int {
	var positive, negative int
	for i, weight := range weights {
		f[i] = int16(weight)
		positive += max(int(weight), 0)
		negative -= min(int(weight), 0)
	}
	f[Own] = int16(negative - positive)
	// A sum starts from what is left of the reference's, which is below 1.
	return (math.MaxInt16 - 1<<fractionBits) / max(positive, negative, 1)
}

func spread(p *predict.Plane) int { return spreadAsm(rowOf(p, 0), p.Height) }

// suitsNarrow reports whether a narrow kernel could be the quickest. The wide
// ones find the median without multiplying.
func suitsNarrow(p *predict.Plane, w *Weights) bool { return p.Width == side && *w != Median }

// subtractNarrow is subtract, if it reports true.
func subtractNarrow(r *predict.Residuals, p, ref *predict.Plane, w *Weights) bool {
	var n narrowed
	if !suitsNarrow(p, w) || spread(p) > n.own.set(w[:Own]) {
		return false
	}
	if ref != nil && spread(ref) > n.reference.set(w[Own:]) {
		return false
	}
	subtractNarrowAsm(&r[side], rowOf(p, 1), rowOf(ref, 1), p.Height-1, &n.own[0])
	return true
}

// dealNarrow sets the values and fractions, if it reports true.
func (f *wavefront) dealNarrow(ref *predict.Plane, r *predict.Residuals, w *Weights) bool {
	var n narrowed
	if ref == nil || ref.Width != side || spread(ref) > n.reference.set(w[Own:]) {
		return false
	}
	dealNarrowAsm(&f.values[0][0], &places[0], &r[side], rowOf(ref, 1), ref.Height-1, &n.own[0])
	return true
}

// finishNarrow restores p from the stepped values and fractions, if it reports
// true. Otherwise it leaves those as they were.
//
// The spread is not known until p is restored, so it is taken to be like the last
// plane's, and checked afterwards. The check is sound: the first wrong sample would
// have right ones for neighbours, and their spread would be too large.
func (f *wavefront) finishNarrow(p, ref *predict.Plane, w *Weights, steps int) bool {
	var n narrowed
	most := n.own.set(w[:Own])
	if !suitsNarrow(p, w) || max(f.spread, spreadAsm(rowOf(p, 0), 1)) > most {
		return false
	}
	var fractions *uint16
	if ref != nil {
		fractions = &f.steppedFractions[0][0]
	}
	advanceNarrowAsm(&f.steppedValues[0][0], fractions, rowOf(p, 0), &notStarting[0][0], steps, &n.own[0])
	samples := &f.fractions[0][0] // these are no longer needed, but the values may be
	toTracksAsm(samples, &f.steppedValues[0][0], steps)
	collectAsm(rowOf(p, 1), samples, &places[0], p.Height-1)
	f.spread = spread(p)
	if f.spread > most {
		toStepsAsm(&f.steppedValues[0][0], &f.values[0][0], steps)
		return false
	}
	return true
}

// noteSpread records the spread of a plane that has been restored.
func (f *wavefront) noteSpread(p *predict.Plane) {
	if p.Width == side {
		f.spread = spread(p)
	}
}
