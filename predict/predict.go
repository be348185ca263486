// Package predict turns a tile of samples into residuals and back.
//
// All arithmetic wraps at 16 bits. Every predictor can be undone a whole row
// at a time, which is what makes decoding fast.
package predict

import "fmt"

// Side is the greatest width and height of a tile.
const Side = 64

// Plane is the samples of one tile. Its methods may read and change anything
// outside the Width×Height samples in use.
type Plane struct {
	// A row of margin on each side lets a kernel load any neighbour.
	rows          [1 + Side + 1][Side]uint16
	Width, Height int      // 1 to Side
	_             [48]byte // keeps the rows of neighbouring planes on cache lines
}

// Rows returns the samples, by row and column.
func (p *Plane) Rows() *[Side][Side]uint16 { return (*[Side][Side]uint16)(p.rows[1:]) }

// check panics on a size that would let a kernel leave the plane.
func (p *Plane) check() {
	if uint(p.Width-1) >= Side || uint(p.Height-1) >= Side {
		panic("predict: a plane's width and height must be 1 to 64")
	}
}

// Residuals holds a tile's zigzagged residuals, row after row without padding:
// 0, +1, -1, +2, -2, ... are 0, 1, 2, 3, 4, ... The rest is slack.
type Residuals [Side*Side + Side]uint16

// Predictor is a way to guess a sample from its neighbours. The values are
// those stored in .rmimg files.
//
// Each predictor has a base. Constant guesses it everywhere. The others guess
// it for the first sample, and the sample to the left in the rest of row 0.
type Predictor uint8

// The predictors.
const (
	Above    Predictor = iota
	Constant           // for pure noise, where any neighbour only adds its own
	Left               // above, in column 0
	Gradient           // left + above - above-left; above, in column 0
	Smooth             // about (above-left + 2 above + above-right) / 4

	predictors = iota
)

var names = [predictors]string{"above", "constant", "left", "gradient", "smooth"}

func (k Predictor) String() string {
	if k >= predictors {
		return fmt.Sprintf("predictor %d", uint8(k))
	}
	return names[k]
}

// Subtract writes p's residuals to r.
func (p *Plane) Subtract(r *Residuals, k Predictor, base uint16) {
	p.check()
	if k == Constant {
		subtract(r[:], p, k, 0, p.Height, base)
		return
	}
	p.rows[0][0] = base
	subtract(r[:], p, Left, 0, 1, 0)
	if p.Height > 1 {
		subtract(r[p.Width:], p, k, 1, p.Height-1, 0)
	}
}

// Restore undoes Subtract. p's Width and Height must be set.
func (p *Plane) Restore(r *Residuals, k Predictor, base uint16) {
	p.check()
	if k == Constant {
		restore(p, r[:], k, 0, p.Height, base)
		return
	}
	p.rows[0][0] = base
	restore(p, r[:], Left, 0, 1, 0)
	if p.Height > 1 {
		restore(p, r[p.Width:], k, 1, p.Height-1, 0)
	}
}
