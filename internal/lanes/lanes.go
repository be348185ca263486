// Package lanes moves samples between a frame's bytes and planes. A lane is 8
// or 16 bits at a fixed place in each pixel: a channel, a part of a wide
// sample, or one phase of a mosaic.
package lanes

import (
	"math/bits"

	"github.com/rmimg/rmimg/predict"
)

// Max is the most lanes that move at once.
const Max = 4

// Batch is neighbouring lanes of a block of pixels.
type Batch struct {
	// Planes holds a plane for each of the first Count lanes, with its size
	// set. Their heights are equal, and none is wider than the one before it.
	Planes [Max]*predict.Plane
	Flip   [Max]uint16 // bits that are inverted on the way
	Count  int

	Pix    []byte // from the first lane of the first pixel
	Stride int    // bytes from row to row
	Step   int    // bytes from pixel to pixel
	Size   int    // bytes in a lane
	Swap   bool   // lanes are big-endian
}

// loadGo fills the planes, from the given column on.
func loadGo(b *Batch, from int) {
	for lane, p := range b.Planes[:b.Count] {
		flip, step := b.Flip[lane], b.Step
		for y := 0; y < p.Height && from < p.Width; y++ {
			row, pix := p.Rows()[y][from:p.Width], b.Pix[y*b.Stride+from*step+lane*b.Size:]
			switch {
			case b.Size == 1:
				for x := range row {
					row[x] = uint16(pix[x*step]) ^ flip
				}
			case b.Swap:
				for x := range row {
					row[x] = bits.ReverseBytes16(get16(pix, x*step)) ^ flip
				}
			default:
				for x := range row {
					row[x] = get16(pix, x*step) ^ flip
				}
			}
		}
	}
}

// storeGo undoes loadGo.
func storeGo(b *Batch, from int) {
	for lane, p := range b.Planes[:b.Count] {
		flip, step := b.Flip[lane], b.Step
		for y := 0; y < p.Height && from < p.Width; y++ {
			row, pix := p.Rows()[y][from:p.Width], b.Pix[y*b.Stride+from*step+lane*b.Size:]
			switch {
			case b.Size == 1:
				for x, v := range row {
					pix[x*step] = byte(v ^ flip)
				}
			case b.Swap:
				for x, v := range row {
					put16(pix, x*step, bits.ReverseBytes16(v^flip))
				}
			default:
				for x, v := range row {
					put16(pix, x*step, v^flip)
				}
			}
		}
	}
}

func get16(b []byte, at int) uint16 {
	b = b[at : at+2 : at+2]
	return uint16(b[0]) | uint16(b[1])<<8
}

func put16(b []byte, at int, v uint16) {
	b = b[at : at+2 : at+2]
	b[0], b[1] = byte(v), byte(v>>8)
}

// Table maps every 16-bit value to another. The entries past those are slack
// for kernels that load many at once.
type Table [1<<16 + 64]uint16

// lookUpGo sets each sample of p to the table's entry for that of src.
func lookUpGo(p, src *predict.Plane, t *Table) {
	for y := range p.Height {
		to := p.Rows()[y][:p.Width]
		for x, v := range src.Rows()[y][:p.Width] {
			to[x] = t[v]
		}
	}
}
