// Package narrow undoes the prediction of 8-bit tiles in bytes. A vector holds twice as
// many of those as of the 16-bit values that package predict works in.
//
// A delta is a guess less its sample, modulo 256.
package narrow

import (
	"errors"

	"github.com/rmimg/rmimg/predict"
)

const (
	side = predict.Side

	// MaxPlanes is the most samples in a pixel that Interleave takes.
	MaxPlanes = 4
)

// ErrNeedsPlanes says that a tile has to be decoded in planes of 16-bit values.
var ErrNeedsPlanes = errors.New("a tile needs the 16-bit values of another")

// Tile is what is left to do of a tile of the full width.
type Tile struct {
	Deltas    []byte // of whole rows
	Predictor predict.Predictor
	Base      byte
	// Linked says that the tile holds its samples less those of the plane before it.
	Linked bool
}

// Planes holds the samples of a block, a plane for each sample of a pixel.
type Planes [MaxPlanes][side * side]byte

// Where a kernel writes rows.
const (
	toScratch  = iota
	toFrame    // it also asks for the rows of the next block
	pastCaches // to a frame, with rows that start on cache lines
)

// Restore writes the rows of a tile to pix, stride bytes apart. If far is set it may
// write past the caches, and the caller must then call lanes.Fence.
func (t *Tile) Restore(pix []byte, stride int, far bool) {
	target := toFrame
	if far {
		target = pastCaches
	}
	restore(pix, stride, t, target)
}

// RestorePlane writes the rows of a tile to one of Planes.
func (t *Tile) RestorePlane(plane *[side * side]byte) { restore(plane[:], side, t, toScratch) }

// Interleave writes rows of pixels from the first 2 to MaxPlanes planes, one for each of
// linked. It undoes the link of each plane after the first for which that is set.
func (p *Planes) Interleave(pix []byte, stride, rows int, linked []bool) {
	var links [MaxPlanes]uint8
	for i, is := range linked {
		if is {
			links[i] = 0xFF
		}
	}
	interleave(pix, stride, p, &links, rows, len(linked))
}

func restoreGo(pix []byte, stride int, t *Tile) {
	var above, row [side]byte
	above[0] = t.Base
	for y := range len(t.Deltas) / side {
		k := t.Predictor
		if y == 0 && k != predict.Constant {
			k = predict.Left
		}
		for x, delta := range t.Deltas[y*side:][:side] {
			row[x] = guess(k, &above, &row, x, t.Base) - delta
		}
		copy(pix[y*stride:][:side], row[:])
		above = row
	}
}

func guess(k predict.Predictor, above, row *[side]byte, x int, base byte) byte {
	mean := func(a, b byte) byte { return byte((int(a) + int(b) + 1) / 2) }
	switch {
	case k == predict.Constant:
		return base
	case k == predict.Smooth:
		return mean(mean(above[max(x-1, 0)], above[min(x+1, side-1)]), max(above[x], 1)-1)
	case k == predict.Above || x == 0:
		return above[x]
	case k == predict.Left:
		return row[x-1]
	}
	return row[x-1] + above[x] - above[x-1]
}

// interleaveGo adds to each sample those bits of the one before it that its link has.
func interleaveGo(pix []byte, stride int, p *Planes, links *[MaxPlanes]uint8, rows, planes int) {
	for i := range rows * side {
		pixel := pix[i/side*stride+i%side*planes:][:planes]
		var sample byte
		for plane := range pixel {
			sample = p[plane][i] + sample&links[plane]
			pixel[plane] = sample
		}
	}
}
