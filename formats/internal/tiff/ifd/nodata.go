package ifd

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
)

// noDataSample returns GDAL's no-data value as a sample of the frame, or nil if
// text is no number. As in GDAL, it is rounded to the nearest value of the
// sample type, even if the file packs its samples in too few bits for that.
func noDataSample(info frame.Info, text string) []byte {
	text = strings.Replace(strings.TrimSpace(text), ",", ".", 1)
	v, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.Contains(text, "#INF"): // as Microsoft's C library once printed it
		v = math.Inf(1)
		if text[0] == '-' {
			v = -v
		}
	case strings.Contains(text, "#"), strings.EqualFold(text, "-nan"):
		v = math.NaN()
	case errors.Is(err, strconv.ErrSyntax):
		return nil
	}
	var bits uint64
	if info.Type.Float() {
		bits = floatBits(info.Type, v)
	} else {
		bits = integerBits(info.Type, text, v)
	}
	return layout.Dialect{BigEndianFile: info.BigEndian}.Append(nil, info.Type.Size(), bits)
}

// integerBits returns the integer of type t that is nearest to text, whose
// value as a float is v.
func integerBits(t frame.Type, text string, v float64) uint64 {
	// For a number out of range, strconv gives the nearest value. v has lost the last
	// digits of a 64-bit integer, so it is used only if text is not a plain integer.
	if strings.Trim(text, "-0123456789") != "" {
		text = strconv.FormatFloat(math.Round(max(min(v, 1e20), -1e20)), 'f', 0, 64)
	}
	if t.Signed() {
		n, _ := strconv.ParseInt(text, 10, 8*t.Size())
		return uint64(n)
	}
	n, _ := strconv.ParseUint(text, 10, 8*t.Size())
	return n
}

// floatBits returns v as a float of type t.
func floatBits(t frame.Type, v float64) uint64 {
	switch {
	case math.IsNaN(v):
		return map[frame.Type]uint64{frame.Float16: 0x7e00, frame.Float32: 0x7fc00000, frame.Float64: 0x7ff8 << 48}[t]
	case t == frame.Float64:
		return math.Float64bits(v)
	case t == frame.Float32:
		return narrowFloat(v, 8, 23)
	}
	return narrowFloat(v, 5, 10)
}

// narrowFloat rounds v, which is a number, to an IEEE 754 type with the given
// bits of exponent and of fraction.
func narrowFloat(v float64, exponentBits, fractionBits int) uint64 {
	sign := math.Float64bits(v) >> 63 << (exponentBits + fractionBits)
	infinity := uint64(1<<exponentBits-1) << fractionBits
	bias := 1<<(exponentBits-1) - 1
	v = min(math.Abs(v), math.Ldexp(2, bias))
	exponent := max(math.Ilogb(v), 1-bias)
	// The leading 1 of a normal number adds one to the exponent field.
	significand := uint64(math.RoundToEven(math.Ldexp(v, fractionBits-exponent)))
	return sign | min(uint64(exponent+bias-1)<<fractionBits+significand, infinity)
}
