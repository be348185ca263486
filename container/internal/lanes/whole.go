package lanes

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/rmimg/rmimg/frame"
)

// Whole converts between floats of 32 or 64 bits that hold whole numbers, and little-endian
// 16-bit integers that count up from the least of those numbers.
type Whole struct {
	Size  int // the bytes in a float
	Least int // 0 or -32768
	frame.Encoding
}

// swapped converts between a float's bits and its bytes, read as little-endian.
func (w Whole) swapped(v uint64) uint64 {
	if w.BigEndian {
		return bits.ReverseBytes64(v) >> (64 - 8*w.Size)
	}
	return v
}

func (w Whole) flip() uint64 {
	if w.FlipSign {
		return 1 << (8*w.Size - 1)
	}
	return 0
}

// floatBits returns the bits of the float that an integer stands for.
func (w Whole) floatBits(integer uint16) uint64 {
	if w.Size == 4 {
		return uint64(math.Float32bits(float32(int(integer) + w.Least)))
	}
	return math.Float64bits(float64(int(integer) + w.Least))
}

// toIntegersGo converts floats, and reports whether an integer stands for each. Any
// other float, such as -0, gives the integer 0.
func toIntegersGo(w Whole, integers, floats []byte) (exact bool) {
	exact = true
	for ; len(integers) >= 2; integers, floats = integers[2:], floats[w.Size:] {
		var v uint64
		var number float64
		if w.Size == 4 {
			v = w.swapped(uint64(binary.LittleEndian.Uint32(floats))) ^ w.flip()
			number = float64(math.Float32frombits(uint32(v)))
		} else {
			v = w.swapped(binary.LittleEndian.Uint64(floats)) ^ w.flip()
			number = math.Float64frombits(v)
		}
		// Processors differ in what they make of a number out of range, but none passes the test.
		integer := uint16(int(number) - w.Least)
		if w.floatBits(integer) != v {
			integer = 0
			exact = false
		}
		binary.LittleEndian.PutUint16(integers, integer)
	}
	return exact
}

// toFloatsGo undoes toIntegersGo.
func toFloatsGo(w Whole, floats, integers []byte) {
	for ; len(integers) >= 2; integers, floats = integers[2:], floats[w.Size:] {
		v := w.swapped(w.floatBits(binary.LittleEndian.Uint16(integers)) ^ w.flip())
		if w.Size == 4 {
			binary.LittleEndian.PutUint32(floats, uint32(v))
		} else {
			binary.LittleEndian.PutUint64(floats, v)
		}
	}
}
