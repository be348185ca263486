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

// take reads the patches: the lowest lane of integers, the highest of floats.
func (p *probe) take(f frame.Frame, l *layout) {
	p.patches = p.store[:0]
	if f.Width < patchWidth || f.Height < patchHeight {
		return
	}
	part := 0
	if f.Type.Float() {
		part = l.perSample - 1
	}
	flip, step, stride := l.flip(part, f.Encoding), f.PixelBytes(), f.Pitch()
	if f.BigEndian {
		part ^= l.perSample - 1
	}
	p.patches = p.store[:min(maxPatches, (f.Width/patchWidth)*(f.Height/patchHeight))]
	for i := range p.patches {
		// Rows evenly, and columns by the golden ratio, which no grid lines up with.
		y := int(int64(2*i+1) * int64(f.Height-patchHeight+1) / int64(2*len(p.patches)))
		x := int(uint64(uint32(i+1)*0x9E3779B9) * uint64(f.Width-patchWidth+1) >> 32)
		at := y*stride + x*step + (i%f.Channels*l.perSample+part)*l.laneSize
		for dy := range patchHeight {
			readRow(&p.patches[i][dy], f.Pix[at+dy*stride:], step, l.laneSize)
		}
	}
	// A second pass, so that the first has little between its cache misses.
	swap := 0
	if f.BigEndian && l.laneSize == 2 {
		swap = 8
	}
	first, varying := bits.RotateLeft16(p.patches[0][0][0], swap)^flip, uint16(0)
	for i := range p.patches {
		for dy := range patchHeight {
			row := &p.patches[i][dy]
			for dx, v := range row {
				v = bits.RotateLeft16(v, swap) ^ flip
				row[dx], varying = v, varying|(v^first)
			}
		}
	}
	p.shift = bits.TrailingZeros16(varying) & 15
}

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

// mosaic reports whether samples are more like those two pixels away than
// like their neighbours, whichever way a predictor looks.
func (p *probe) mosaic() bool {
	const columns, margin = patchWidth - 2, 64 // a quarter of a bit
	var across, down [3]int
	for i := range p.patches {
		rows := &p.patches[i]
		for x, v := range rows[0][:columns] {
			across[1] += stepCost(v, rows[0][x+1], p.shift)
			across[2] += stepCost(v, rows[0][x+2], p.shift)
			down[1] += stepCost(v, rows[1][x], p.shift)
			down[2] += stepCost(v, rows[2][x], p.shift)
		}
	}
	return min(across[2], down[2])+margin*columns*len(p.patches) < min(across[1], down[1])
}

// gappy reports whether the histogram seems to have gaps. Where it has none, a
// sample is as likely to meet another of the next value as another of its own.
func (p *probe) gappy() bool {
	// No value speaks for more samples than this, so that a flat background
	// cannot outvote the rest.
	const voices = 6
	var values [maxPatches * patchWidth * 2]uint16
	distinct, shift := 0, p.shift&15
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
