package cbf

import (
	"encoding/binary"
	"math"

	"github.com/rmimg/rmimg/frame"
)

// Byte-offset compression stores each sample as its difference from the one
// before, starting from 0. A difference takes 1 byte if it can. Otherwise the
// lowest number of that size is an escape, after which it takes 2 bytes, and so
// on to 4 and 8. All are little-endian.
//
// Writers differ in one thing: the number of bits, or width, at which their
// subtraction wraps around. The step from 0 to the largest uint32 is -1 for some
// writers, and 2^32 - 1 for others.

// maxCode is the most bytes that a difference takes, with its escapes.
const maxCode = 1 + 2 + 4 + 8

// wrapWidths are the widths of subtraction, in bits, that can be restored.
var wrapWidths = [...]uint{64, 32, 16, 8}

// wrap cuts a difference to width bits, and extends its sign.
func wrap(difference int64, width uint) int64 {
	return difference << ((64 - width) & 63) >> ((64 - width) & 63)
}

// series is a run of samples of one integer type.
type series struct {
	size      int   // of a sample, in bytes
	low, mask int64 // the type's lowest value, and all its bits
	previous  int64
}

func newSeries(t frame.Type) series {
	s := series{size: t.Size(), mask: int64(uint64(math.MaxUint64) >> (64 - 8*t.Size()))}
	if t.Signed() {
		s.low = -1 << (8*t.Size() - 1)
	}
	return s
}

// value returns the sample that has the low bits of v.
func (s *series) value(v int64) int64 { return (v-s.low)&s.mask + s.low }

// escaped reads the difference at the start of src, whose first byte is an
// escape. It returns a length of 0 if src ends inside it.
func escaped(src []byte) (difference int64, length int) {
	le := binary.LittleEndian
	switch {
	case len(src) >= 3 && int16(le.Uint16(src[1:])) != math.MinInt16:
		return int64(int16(le.Uint16(src[1:]))), 3
	case len(src) >= 7 && int32(le.Uint32(src[3:])) != math.MinInt32:
		return int64(int32(le.Uint32(src[3:]))), 7
	case len(src) >= maxCode:
		return int64(le.Uint64(src[7:])), maxCode
	}
	return 0, 0
}

// appendCode appends a difference in its shortest form.
func appendCode(dst []byte, difference int64) []byte {
	le := binary.LittleEndian
	switch {
	case -math.MaxInt8 <= difference && difference <= math.MaxInt8:
		return append(dst, byte(difference))
	case -math.MaxInt16 <= difference && difference <= math.MaxInt16:
		return le.AppendUint16(append(dst, 0x80), uint16(difference))
	case -math.MaxInt32 <= difference && difference <= math.MaxInt32:
		return le.AppendUint32(append(dst, 0x80, 0, 0x80), uint32(difference))
	default:
		return le.AppendUint64(append(dst, 0x80, 0, 0x80, 0, 0, 0, 0x80), uint64(difference))
	}
}

// slack is the room that decode and encode need after the last sample, because
// they load and store 8 bytes for a sample of any size.
const slack = 8

// decode writes up to n little-endian samples to dst, as far as src holds whole
// codes. It returns how many, and the bytes that they took.
func (s *series) decode(dst, src []byte, n int) (samples, used int) {
	v := s.previous
	size := s.size
	for ; samples < n && used < len(src); samples++ {
		difference := int64(int8(src[used]))
		length := 1
		if difference == math.MinInt8 {
			difference, length = escaped(src[used:])
			if length == 0 {
				break
			}
		}
		v += difference
		used += length
		binary.LittleEndian.PutUint64(dst[samples*size:], uint64(v))
	}
	s.previous = s.value(v)
	return samples, used
}

// encode appends the codes of the first n little-endian samples of src.
func (s *series) encode(dst, src []byte, n int, width uint) []byte {
	previous := s.previous
	for i := range n {
		v := s.value(int64(binary.LittleEndian.Uint64(src[i*s.size:])))
		difference := wrap(v-previous, width)
		if uint64(difference+math.MaxInt8) <= 2*math.MaxInt8 { // it takes one byte
			dst = append(dst, byte(difference))
		} else {
			dst = appendCode(dst, difference)
		}
		previous = v
	}
	s.previous = previous
	return dst
}

// audit reads a file's codes, to find the widths at which encode would write the
// very same codes again.
type audit struct {
	series
	ruledOut [len(wrapWidths)]bool
}

// scan reads the codes of up to n samples, as decode does, but writes no samples.
// It rules out each width that would give other codes.
func (a *audit) scan(src []byte, n int) (samples, used int) {
	var shortest [maxCode]byte
	v := a.previous
	low := a.low
	mask := uint64(a.mask)
	for ; samples < n && used < len(src); samples++ {
		difference := int64(int8(src[used]))
		length := 1
		if difference != math.MinInt8 && uint64(v+difference-low) <= mask {
			// A one-byte difference that does not wrap is the same at every width.
			v += difference
			used++
			continue
		}
		if difference == math.MinInt8 {
			difference, length = escaped(src[used:])
			if length == 0 {
				break
			}
		}
		next := a.value(v + difference)
		wasteful := len(appendCode(shortest[:0], difference)) != length
		for i, width := range wrapWidths {
			a.ruledOut[i] = a.ruledOut[i] || wasteful || wrap(next-v, width) != difference
		}
		v = next
		used += length
	}
	a.previous = v
	return samples, used
}

// width returns a width that reproduces all the codes scanned, if there is one.
func (a *audit) width() (uint, bool) {
	for i, width := range wrapWidths {
		if !a.ruledOut[i] && width >= uint(8*a.size) {
			return width, true
		}
	}
	return wrapWidths[0], false
}
