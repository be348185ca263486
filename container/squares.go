package container

import (
	"image"
	"slices"

	"github.com/rmimg/rmimg/predict"
)

// squareSet is some of the 64×64 squares of a band. Bands with different periods
// have different blocks, but every block is made of whole squares.
type squareSet struct {
	across int
	bits   []uint64
}

// reset makes s the empty set for a band of that size.
func (s *squareSet) reset(size image.Point) {
	all := squaresOf(image.Rectangle{Max: size})
	words := (all.Dx()*all.Dy() + 63) / 64
	s.across, s.bits = all.Dx(), slices.Grow(s.bits[:0], words)[:words]
	clear(s.bits)
}

// squaresOf returns the columns and rows of the squares that hold some pixels.
func squaresOf(pixels image.Rectangle) image.Rectangle {
	return image.Rectangle{pixels.Min.Div(predict.Side), pixels.Max.Sub(image.Pt(1, 1)).Div(predict.Side).Add(image.Pt(1, 1))}
}

// add adds the squares that hold some pixels.
func (s *squareSet) add(pixels image.Rectangle) {
	r := squaresOf(pixels)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for i := y*s.across + r.Min.X; i < y*s.across+r.Max.X; i++ {
			s.bits[i/64] |= 1 << (i % 64)
		}
	}
}

// touches reports whether any of the pixels is in the set.
func (s *squareSet) touches(pixels image.Rectangle) bool {
	r := squaresOf(pixels)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for i := y*s.across + r.Min.X; i < y*s.across+r.Max.X; i++ {
			if s.bits[i/64]>>(i%64)&1 != 0 {
				return true
			}
		}
	}
	return false
}
