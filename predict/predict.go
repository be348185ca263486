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

// Positive residuals go first, because photon counts over a constant have no
// others.
func zigzag(sample, guess uint16) uint16 {
	d := int16(guess - sample)
	return uint16(d<<1 ^ d>>15)
}

func unzigzag(z uint16) uint16 { return -(z>>1 ^ -(z & 1)) }

// smooth rounds its inner mean up and its outer one down, as two vector
// averages can.
func smooth(aboveLeft, above, aboveRight uint16) uint16 {
	sides := (uint32(aboveLeft) + uint32(aboveRight) + 1) >> 1
	return uint16((sides + max(uint32(above), 1)) >> 1)
}

// subtractGo writes the residuals of count rows, from row y, to out, which has
// a row of slack. Row y is predicted from the one before it, even if y is 0.
func subtractGo(out []uint16, p *Plane, k Predictor, y, count int, constant uint16) {
	w := p.Width
	for i := range count {
		above, row, z := p.rows[y+i][:w], p.rows[y+i+1][:w], out[i*w:][:w]
		switch k {
		case Above:
			for x, v := range row {
				z[x] = zigzag(v, above[x])
			}
		case Constant:
			for x, v := range row {
				z[x] = zigzag(v, constant)
			}
		case Left:
			left := above[0]
			for x, v := range row {
				z[x], left = zigzag(v, left), v
			}
		case Gradient:
			left := uint16(0)
			for x, v := range row {
				d := v - above[x]
				z[x], left = zigzag(d, left), d
			}
		case Smooth:
			a, b := above[0], above[0]
			for x := 1; x < len(above); x++ {
				z[x-1] = zigzag(row[x-1], smooth(a, b, above[x]))
				a, b = b, above[x]
			}
			z[w-1] = zigzag(row[w-1], smooth(a, b, b))
		}
	}
}

// restoreGo undoes subtractGo.
func restoreGo(p *Plane, in []uint16, k Predictor, y, count int, constant uint16) {
	w := p.Width
	for i := range count {
		above, row, z := p.rows[y+i][:w], p.rows[y+i+1][:w], in[i*w:][:w]
		switch k {
		case Above:
			for x, r := range z {
				row[x] = above[x] + unzigzag(r)
			}
		case Constant:
			for x, r := range z {
				row[x] = constant + unzigzag(r)
			}
		case Left:
			sum := above[0]
			for x, r := range z {
				sum += unzigzag(r)
				row[x] = sum
			}
		case Gradient:
			sum := uint16(0)
			for x, r := range z {
				sum += unzigzag(r)
				row[x] = above[x] + sum
			}
		case Smooth:
			a, b := above[0], above[0]
			for x := 1; x < len(above); x++ {
				row[x-1] = smooth(a, b, above[x]) + unzigzag(z[x-1])
				a, b = b, above[x]
			}
			row[w-1] = smooth(a, b, b) + unzigzag(z[w-1])
		}
	}
}
