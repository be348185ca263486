package tiff

import (
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
)

// liner moves samples between the frame's rows and the lines of one block.
type liner struct {
	start   int // of the block's samples in a row
	pixels  int
	size    int // of what the block holds of a pixel, unpacked
	step    int // from pixel to pixel in a row
	packing sample.Packing
	// triples is set for 24-bit samples in a little-endian file: unlike all
	// other packed depths, they follow its byte order.
	triples bool
	buf     []byte
}

// aim prepares l for the i'th block across g.
func (l *liner) aim(g *grid, i int) {
	plane, column := i/g.columns(), i%g.columns()
	l.pixels, l.size, l.step = g.pixels(column), g.depth()*g.Type.Size(), g.PixelBytes()
	l.start = column*g.blockWidth*l.step + plane*l.size
	l.packing, l.triples = sample.Packing{}, g.Bits == 24 && !g.bigEndian
	if g.packed() {
		l.packing, l.buf = g.packing(), buffer.Resize(l.buf, l.pixels*l.size)
	}
}

// gather puts the samples of line, which it may change, in row.
func (l *liner) gather(row, line []byte) {
	if l.packing.Bits != 0 {
		l.swapTriples(line)
		l.packing.Unpack(l.buf, line)
		line = l.buf
	}
	sample.Copy(row[l.start:], l.step, line, l.size, l.size, l.pixels)
}

// scatter writes the start of line from row, and reports whether the samples fit.
func (l *liner) scatter(line, row []byte) bool {
	if l.packing.Bits == 0 {
		sample.Copy(line, l.size, row[l.start:], l.step, l.size, l.pixels)
		return true
	}
	sample.Copy(l.buf, l.size, row[l.start:], l.step, l.size, l.pixels)
	fits := l.packing.Pack(line, l.buf)
	l.swapTriples(line)
	return fits
}

// fill gives all the block's samples in row one value; nil stands for 0.
func (l *liner) fill(row, value []byte) {
	pixel := make([]byte, l.size)
	for i := 0; value != nil && i < len(pixel); i += len(value) {
		copy(pixel[i:], value)
	}
	sample.Copy(row[l.start:], l.step, pixel, 0, l.size, l.pixels)
}

func (l *liner) swapTriples(line []byte) {
	for i := 0; l.triples && i < len(l.buf)/l.packing.Size*3; i += 3 {
		line[i], line[i+2] = line[i+2], line[i]
	}
}

func reverseBits(p []byte) {
	for i, b := range p {
		p[i] = bits.Reverse8(b)
	}
}
