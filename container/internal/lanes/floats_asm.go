//go:build (amd64 || arm64) && !noasm

package lanes

import (
	"math"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

// The kernels of Whole take wholeUnit samples at once. They rest on this: the floats from
// 2^23 on (2^52, with 64 bits) are 1 apart, so the low bits of such a float are an integer.
// Adding the bias to a whole number puts it there.
const wholeUnit = 8

var floatOrders = [3][16]byte{
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
	{3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12},
	{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8},
}

// arguments returns how many of n samples the kernels take, and what they need for that.
// bias is repeated to fill 64 bits.
func (w Whole) arguments(n int) (taken int, order *[16]byte, bias uint64) {
	if cpu.Active == cpu.Go || w.FlipSign {
		return 0, nil, 0
	}
	order = &floatOrders[0]
	if w.BigEndian {
		order = &floatOrders[w.Size/4]
	}
	bias = math.Float64bits(1<<52 - float64(w.Least))
	if w.Size == 4 {
		bias = uint64(math.Float32bits(1<<23-float32(w.Least))) * (1<<32 + 1)
	}
	return n &^ (wholeUnit - 1), order, bias
}

// ToIntegers converts floats, and reports whether an integer stands for each. Any other gives 0.
func (w Whole) ToIntegers(integers, floats []byte) bool {
	n, order, bias := w.arguments(len(integers) / 2)
	if n > 0 && toIntegersAsm(&integers[0], &floats[:n*w.Size][0], n, order, bias, w.Size/8) != 0 {
		n = 0
	}
	return toIntegersGo(w, integers[2*n:], floats[n*w.Size:])
}

// ToFloats undoes ToIntegers.
func (w Whole) ToFloats(floats, integers []byte) {
	n, order, bias := w.arguments(len(integers) / 2)
	if n > 0 {
		toFloatsAsm(&integers[0], &floats[:n*w.Size][0], n, order, bias, w.Size/8)
	}
	if 2*n < len(integers) {
		toFloatsGo(w, floats[n*w.Size:], integers[2*n:])
	}
}

// A shuffle moves the 8 samples that one byte of a Mask stands for. The kernels rely on its size.
type shuffle struct {
	order [16]byte // where each byte comes from; 0xFF gives 0
	bytes uint64   // in the marked samples
	_     uint64
}

var packing, unpacking = shuffles()

func shuffles() (pack, unpack *[256]shuffle) {
	pack, unpack = new([256]shuffle), new([256]shuffle)
	for marks := range pack {
		n := 0
		for at := range 16 {
			unpack[marks].order[at] = 0xFF
			if marks>>(at/2)&1 != 0 {
				pack[marks].order[n] = byte(at)
				unpack[marks].order[at] = byte(n)
				n++
			}
		}
		pack[marks].bytes = uint64(n)
		unpack[marks].bytes = uint64(n)
	}
	return pack, unpack
}

// MarkOthers sets the bit of each sample of p that is not value.
func (m *Mask) MarkOthers(p *predict.Plane, value uint16) {
	if cpu.Active == cpu.Go {
		markOthersGo(m, p, value)
		return
	}
	markOthersAsm(&m[0], &p.Rows()[:p.Height][0][0], p.Height, value)
	for y := 0; y < p.Height && p.Width < predict.Side; y++ {
		m.SetRow(y, m.Row(y)&(1<<p.Width-1))
	}
}

// Pack copies the marked samples of p to the start of to, and may change the rest of it.
func (m *Mask) Pack(to *Packed, p *predict.Plane) {
	if cpu.Active == cpu.Go {
		packGo(m, to, p)
		return
	}
	packAsm(&m[0], &p.Rows()[:p.Height][0][0], p.Height, &to[0], &packing[0].order)
}

// Unpack undoes Pack, and sets the samples that are not marked to fill.
func (m *Mask) Unpack(p *predict.Plane, from *Packed, fill uint16) {
	if cpu.Active == cpu.Go {
		unpackGo(m, p, from, fill)
		return
	}
	unpackAsm(&m[0], &p.Rows()[:p.Height][0][0], p.Height, &from[0], &unpacking[0].order, fill)
}
