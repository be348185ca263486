package band

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/rmimg/rmimg/frame"
)

// A probe is a few small patches from all over a band. It tells cheaply
// whether the band is a mosaic, and whether its histogram may have gaps.
type probe struct {
	patches []patch
	shift   int // low bits that all its samples share
	store   [maxPatches]patch
	counts  [1<<16 + 2]uint8 // zeros between uses
}

type patch [patchHeight][patchWidth]uint16

const (
	maxPatches  = 48
	patchWidth  = 8
	patchHeight = 3
)

// laneReader finds the lane that a probe looks at: the lowest of integers, and
// the highest of floats.
type laneReader struct {
	*layout
	step, stride, offset int // in bytes
	swap                 int // bits to rotate by
	flipped              uint16
}

func newLaneReader(f frame.Frame, l *layout) laneReader {
	lane := 0
	if f.Type.Float() {
		lane = l.perSample - 1
	}
	r := laneReader{layout: l, step: f.PixelBytes(), stride: f.Pitch(), flipped: l.flip(lane, f.Encoding)}
	if f.BigEndian {
		lane ^= l.perSample - 1
		r.swap = 8 * (l.laneSize - 1)
	}
	r.offset = lane * l.laneSize
	return r
}

// spot returns where the lane starts in the i-th of n areas of that size.
func (r *laneReader) spot(i, n, width, height int) int {
	// Rows are spread evenly. Columns follow the golden ratio, so that they line up
	// with no grid in the picture.
	y := int(int64(2*i+1) * int64(r.Height-height+1) / int64(2*n))
	x := int(uint64(uint32(i+1)*0x9E3779B9) * uint64(r.Width-width+1) >> 32)
	return y*r.stride + x*r.step + i%r.Channels*r.perSample*r.laneSize + r.offset
}

// value returns what a plane holds for a lane that readRow read.
func (r *laneReader) value(read uint16) uint16 { return bits.RotateLeft16(read, r.swap) ^ r.flipped }

// take reads the patches.
func (p *probe) take(f frame.Frame, l *layout) {
	p.patches = p.store[:0]
	if f.Width < patchWidth || f.Height < patchHeight {
		return
	}
	r := newLaneReader(f, l)
	p.patches = p.store[:min(maxPatches, (f.Width/patchWidth)*(f.Height/patchHeight))]
	for i := range p.patches {
		at := r.spot(i, len(p.patches), patchWidth, patchHeight)
		for dy := range patchHeight {
			readRow(&p.patches[i][dy], f.Pix[at+dy*r.stride:], r.step, l.laneSize)
		}
	}
	// A second pass, so that the first has little between its cache misses.
	first := r.value(p.patches[0][0][0])
	varying := uint16(0)
	for i := range p.patches {
		for dy := range patchHeight {
			row := &p.patches[i][dy]
			for dx, v := range row {
				v = r.value(v)
				row[dx] = v
				varying |= v ^ first
			}
		}
	}
	p.shift = bits.TrailingZeros16(varying) & 15
}

// readRow reads lanes of size bytes, which lie step bytes apart, as little-endian.
func readRow(row *[patchWidth]uint16, pix []byte, step, size int) {
	switch {
	case size == 1:
		for x := range row {
			row[x] = uint16(pix[x*step])
		}
	case step == 2:
		a, b := binary.LittleEndian.Uint64(pix), binary.LittleEndian.Uint64(pix[8:])
		row[0], row[1], row[2], row[3] = uint16(a), uint16(a>>16), uint16(a>>32), uint16(a>>48)
		row[4], row[5], row[6], row[7] = uint16(b), uint16(b>>16), uint16(b>>32), uint16(b>>48)
	default:
		for x := range row {
			row[x] = binary.LittleEndian.Uint16(pix[x*step:])
		}
	}
}

// stepCost returns about the bits, in 1/256, that the step from a to b takes
// to code.
func stepCost(a, b uint16, shift int) int {
	d := int32(int16(a - b))
	return int(math.Float32bits(float32(max(d, -d)>>(shift&15)+1))>>15) - 127<<8
}

// gappy reports whether the histogram seems to have gaps. Without gaps, a sample's
// neighbouring values occur in the probe about as often as its own value recurs.
func (p *probe) gappy() bool {
	// A value's count stops at this, so that a flat background cannot outweigh the rest.
	const voices = 6
	var values [maxPatches * patchWidth * 2]uint16
	distinct := 0
	shift := p.shift & 15
	counts := p.counts[1:]
	for i := range p.patches {
		for y := 0; y < patchHeight; y += 2 {
			for _, v := range &p.patches[i][y] {
				v >>= shift
				values[distinct%len(values)] = v
				distinct += 1 - min(int(counts[v]), 1)
				counts[v] = min(counts[v]+1, voices)
			}
		}
	}
	var own, next int
	for _, v := range values[:distinct] {
		n := int(counts[v])
		own += 2 * n * min(n-1, 1)
		next += n * (min(int(p.counts[v]), 1) + min(int(counts[int(v)+1]), 1))
	}
	for _, v := range values[:distinct] {
		counts[v] = 0
	}
	// The two ends of the range lack a neighbour without being gaps.
	return distinct > 1 && 8*(next+2*voices) < 7*own
}
