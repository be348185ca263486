package lanes

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/predict"
)

// A Mask has a bit for each sample of a plane: 8 bytes for each row, with the first column
// in the lowest bit of the first. Bits outside the plane's width are 0.
type Mask [predict.Side * MaskRowBytes]byte

// MaskRowBytes is the bytes in a row of a Mask.
const MaskRowBytes = predict.Side / 8

// Row returns the bits of a row.
func (m *Mask) Row(y int) uint64 { return binary.LittleEndian.Uint64(m[y*MaskRowBytes:]) }

// SetRow sets the bits of a row.
func (m *Mask) SetRow(y int, row uint64) { binary.LittleEndian.PutUint64(m[y*MaskRowBytes:], row) }

// Packed is the samples of a plane whose bits are set in a Mask, end to end. The rest is
// slack for the kernels.
type Packed [predict.Side*predict.Side + 8]uint16

// markOthersGo sets the bit of each sample of p that is not value.
func markOthersGo(m *Mask, p *predict.Plane, value uint16) {
	for y := range p.Height {
		row := m.Row(y)
		for x, v := range p.Rows()[y][:p.Width] {
			row |= uint64(min(v^value, 1)) << x
		}
		m.SetRow(y, row)
	}
}

// packGo copies the marked samples of p to the start of to.
func packGo(m *Mask, to *Packed, p *predict.Plane) {
	n := 0
	for y := range p.Height {
		for row := m.Row(y); row != 0; row &= row - 1 {
			to[n] = p.Rows()[y][bits.TrailingZeros64(row)]
			n++
		}
	}
}

// unpackGo undoes packGo, and sets the samples that are not marked to fill.
func unpackGo(m *Mask, p *predict.Plane, from *Packed, fill uint16) {
	n := 0
	for y := range p.Height {
		samples := &p.Rows()[y]
		for x := range samples {
			samples[x] = fill
		}
		for row := m.Row(y); row != 0; row &= row - 1 {
			samples[bits.TrailingZeros64(row)] = from[n]
			n++
		}
	}
}
