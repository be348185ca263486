package layout

import (
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Liner moves samples between the frame's rows and the lines of one block.
type Liner struct {
	start   int // the offset of the block's first sample in a row
	pixels  int // how many of a row's pixels the block holds
	size    int // the bytes that the block holds of a pixel, once unpacked
	step    int // the bytes from one pixel to the next in a row
	packing sample.Packing
	// triples is set for 24-bit samples in a little-endian file: unlike all
	// other packed depths, they follow its byte order.
	triples bool
	buf     []byte
}

// Aim prepares l for the i'th block across g.
func (l *Liner) Aim(g *Grid, i int) {
	plane, column := i/g.BlockColumns(), i%g.BlockColumns()
	l.pixels = g.Pixels(column)
	l.size = g.Depth() * g.Type.Size()
	l.step = g.PixelBytes()
	l.start = column*g.BlockWidth*l.step + plane*l.size
	l.packing = sample.Packing{}
	l.triples = g.Bits == 24 && !g.BigEndianFile
	if g.Packed() {
		l.packing = g.Packing()
		l.buf = buffer.Resize(l.buf, l.pixels*l.size)
	}
}

// Narrow makes l take, in place of whole rows, only the pixels that its block has a
// share in. It returns how many bytes those take in a row.
func (l *Liner) Narrow() int {
	l.start %= l.step
	return l.pixels * l.step
}

// Gather puts the samples of line, which it may change, in row.
func (l *Liner) Gather(row, line []byte) {
	if l.packing.Bits != 0 {
		l.swapTriples(line)
		l.packing.Unpack(l.buf, line)
		line = l.buf
	}
	sample.Copy(row[l.start:], l.step, line, l.size, l.size, l.pixels)
}

// Scatter writes the start of line from row, and reports whether the samples fit.
func (l *Liner) Scatter(line, row []byte) bool {
	if l.packing.Bits == 0 {
		sample.Copy(line, l.size, row[l.start:], l.step, l.size, l.pixels)
		return true
	}
	sample.Copy(l.buf, l.size, row[l.start:], l.step, l.size, l.pixels)
	fits := l.packing.Pack(line, l.buf)
	l.swapTriples(line)
	return fits
}

// Fill gives all the block's samples in row one value; nil stands for 0.
func (l *Liner) Fill(row, value []byte) {
	pixel := make([]byte, l.size)
	for i := 0; value != nil && i < len(pixel); i += len(value) {
		copy(pixel[i:], value)
	}
	sample.Copy(row[l.start:], l.step, pixel, 0, l.size, l.pixels)
}

func (l *Liner) swapTriples(line []byte) {
	for i := 0; l.triples && i < len(l.buf)/l.packing.Size*3; i += 3 {
		line[i], line[i+2] = line[i+2], line[i]
	}
}

// ReverseBits reverses the order of the bits in each byte of p.
func ReverseBits(p []byte) {
	for i, b := range p {
		p[i] = bits.Reverse8(b)
	}
}
