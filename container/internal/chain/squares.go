package chain

import (
	"image"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
)

// SquareSet is some of the 64×64 squares of a band. Bands with different periods
// have different blocks, but every block is made of whole squares.
type SquareSet struct {
	Across int      // the squares in a row
	Bits   []uint64 // one for each square, row by row
}

// Reset makes s the empty set for a band of that size.
func (s *SquareSet) Reset(size image.Point) {
	all := squaresOf(image.Rectangle{Max: size})
	words := (all.Dx()*all.Dy() + 63) / 64
	s.Across = all.Dx()
	s.Bits = slices.Grow(s.Bits[:0], words)[:words]
	clear(s.Bits)
}

// squaresOf returns the columns and rows of the squares that hold some pixels.
func squaresOf(pixels image.Rectangle) image.Rectangle {
	return image.Rectangle{pixels.Min.Div(predict.Side), pixels.Max.Sub(image.Pt(1, 1)).Div(predict.Side).Add(image.Pt(1, 1))}
}

// Add adds the squares that hold some pixels.
func (s *SquareSet) Add(pixels image.Rectangle) {
	r := squaresOf(pixels)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for i := y*s.Across + r.Min.X; i < y*s.Across+r.Max.X; i++ {
			s.Bits[i/64] |= 1 << (i % 64)
		}
	}
}

// Touches reports whether any of the pixels is in the set.
func (s *SquareSet) Touches(pixels image.Rectangle) bool {
	r := squaresOf(pixels)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for i := y*s.Across + r.Min.X; i < y*s.Across+r.Max.X; i++ {
			if s.Bits[i/64]>>(i%64)&1 != 0 {
				return true
			}
		}
	}
	return false
}

// Crop returns an area of f, without copying.
func Crop(f frame.Frame, r image.Rectangle) frame.Frame {
	return f.Crop(r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}
