package viewer

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/rmimg/rmimg/frame"
)

// Numbers returns the patch in a type whose values are JavaScript's numbers:
// float16 becomes float32, and 64-bit integers are rounded to float64.
func (p Patch) Numbers() Patch {
	from := p
	switch p.Type {
	case frame.Float16:
		p.Type = frame.Float32
		p.Samples = make([]byte, 0, 2*len(p.Samples))
		for sample := range slices.Chunk(from.Samples, 2) {
			p.Samples = binary.LittleEndian.AppendUint32(p.Samples, math.Float32bits(half(binary.LittleEndian.Uint16(sample))))
		}
	case frame.Int64, frame.Uint64:
		p.Type = frame.Float64
		p.Samples = make([]byte, 0, len(p.Samples))
		for sample := range slices.Chunk(from.Samples, 8) {
			bits := binary.LittleEndian.Uint64(sample)
			value := float64(bits)
			if from.Type.Signed() {
				value = float64(int64(bits))
			}
			p.Samples = binary.LittleEndian.AppendUint64(p.Samples, math.Float64bits(value))
		}
	}
	return p
}

// Text writes each sample with all the digits that it takes to tell it from any other.
func (p Patch) Text() (texts []string) {
	size := p.Type.Size()
	for sample := range slices.Chunk(p.Samples, size) {
		var padded [8]byte
		copy(padded[:], sample)
		bits := binary.LittleEndian.Uint64(padded[:])
		spare := 64 - 8*size
		text := strconv.FormatUint(bits, 10)
		switch {
		case p.Type.Signed():
			text = strconv.FormatInt(int64(bits<<spare)>>spare, 10)
		case p.Type == frame.Float16:
			text = strconv.FormatFloat(float64(half(uint16(bits))), 'g', -1, 32)
		case p.Type == frame.Float32:
			text = strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'g', -1, 32)
		case p.Type == frame.Float64:
			text = strconv.FormatFloat(math.Float64frombits(bits), 'g', -1, 64)
		}
		texts = append(texts, text)
	}
	return texts
}

// half returns the value of an IEEE 754 binary16.
func half(bits uint16) float32 {
	sign := uint32(bits>>15) << 31
	rest := uint32(bits&0x7fff) << 13
	if bits&0x7c00 == 0x7c00 { // infinite, or NaN
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	return math.Float32frombits(sign|rest) * 0x1p112 // the two exponents' biases differ by 112
}
