// Package weights predicts each sample of a plane as a weighted sum of its
// neighbours, and perhaps of those in a reference plane: another channel, mosaic
// phase or frame of the same pixels.
//
// The guess is the sample above plus Σ weight × term, rounded once. A term is a
// neighbour less the sample above, as a signed 16-bit number. A neighbour to the
// left or right of the plane gives a term of 0, and one above or below it is
// taken from the nearest row.
package weights

import "github.com/rmimg/rmimg/predict"

const side = predict.Side

// The terms, in the order in which their weights are stored.
const (
	left = iota
	// bounded is the median of 0, left and aboveLeft. Left less it is JPEG-LS's
	// median predictor, which follows sharp edges.
	bounded
	leftLeft
	aboveLeft
	aboveRight
	twoAbove
	twoAboveLeft

	// These are the reference's samples, less its own sample above.
	refHere
	refLeft
	refRight
	refBelow
	refAboveLeft
	refAboveRight

	// Own and All count the terms without and with a reference.
	Own = refHere
	All = refAboveRight + 1
)

// fractionBits is the precision of a weight: 64 stands for 1.
const fractionBits = 6

// Weights holds a weight for each term. Without a reference, only the first Own count.
type Weights [All]int8

// Median is JPEG-LS's predictor.
var Median = Weights{left: 1 << fractionBits, bounded: -1 << fractionBits}

// LeansToMedian reports whether w goes a good part of the way to Median.
func (w *Weights) LeansToMedian() bool { return w[bounded] < Median[bounded]/5 }

type row = [side]uint16

// check panics on a size that would let a kernel leave the planes.
func check(p, ref *predict.Plane) {
	fits := uint(p.Width-1) < side && uint(p.Height-1) < side
	if !fits || ref != nil && (ref.Width != p.Width || ref.Height != p.Height) {
		panic("weights: planes must be of one size, and 1 to 64 each way")
	}
}

// zigzag and unzigzag are as in package predict.
func zigzag(sample, guess uint16) uint16 {
	d := int16(guess - sample)
	return uint16(d<<1 ^ d>>15)
}

func unzigzag(z, guess uint16) uint16 { return guess - (z>>1 ^ -(z & 1)) }

// refStep returns the change from one sample of row 0 to the next that a change in
// the reference suggests. Row 0 is guessed from the left, plus this.
func (w *Weights) refStep(change uint16) uint16 {
	return round(int32(w[refHere]) * int32(int16(change)))
}

func round(sum int32) uint16 { return uint16((sum + 1<<(fractionBits-1)) >> fractionBits) }

// Subtract writes p's residuals to r. The first sample is guessed to be base.
// ref may be nil.
func (w *Weights) Subtract(r *predict.Residuals, p, ref *predict.Plane, base uint16) {
	check(p, ref)
	first := p.Rows()[0][:p.Width]
	r[0] = zigzag(first[0], base)
	if ref == nil {
		for x := 1; x < len(first); x++ {
			r[x] = zigzag(first[x], first[x-1])
		}
	} else {
		other := &ref.Rows()[0]
		for x := 1; x < len(first); x++ {
			r[x] = zigzag(first[x], first[x-1]+w.refStep(other[x]-other[x-1]))
		}
	}
	if p.Height > 1 {
		subtract(r, p, ref, w)
	}
}

// Restorer undoes Subtract. It is scratch memory, and holds no pointers, so the
// allocator aligns it for the kernels.
type Restorer struct{ wavefront }

// Restore fills p, whose Width and Height must be set.
func (s *Restorer) Restore(p, ref *predict.Plane, r *predict.Residuals, w *Weights, base uint16) {
	check(p, ref)
	first := p.Rows()[0][:p.Width]
	v := unzigzag(r[0], base)
	first[0] = v
	if ref == nil {
		for x := 1; x < len(first); x++ {
			v = unzigzag(r[x], v)
			first[x] = v
		}
	} else {
		other := &ref.Rows()[0]
		for x := 1; x < len(first); x++ {
			v = unzigzag(r[x], v+w.refStep(other[x]-other[x-1]))
			first[x] = v
		}
	}
	if p.Height > 1 {
		s.restore(p, ref, r, w)
	}
}
