// Package frame holds what the source formats and the container share: the
// description of a frame, a frame in memory, and a file as a run of parts.
package frame

import (
	"fmt"
	"math"
)

// Limits on one frame.
const (
	MaxSide     = math.MaxInt32
	MaxChannels = 1<<16 - 1
	MaxRowBytes = 64 << 20
)

// Type is the type of a sample. The values are those stored in .rmimg files.
type Type uint8

// The sample types.
const (
	Uint8 Type = iota + 1
	Int8
	Uint16
	Int16
	Uint32
	Int32
	Uint64
	Int64
	Float16
	Float32
	Float64
)

var types = [...]struct {
	name string
	size int
}{
	Uint8: {"uint8", 1}, Int8: {"int8", 1}, Uint16: {"uint16", 2}, Int16: {"int16", 2},
	Uint32: {"uint32", 4}, Int32: {"int32", 4}, Uint64: {"uint64", 8}, Int64: {"int64", 8},
	Float16: {"float16", 2}, Float32: {"float32", 4}, Float64: {"float64", 8},
}

// Size returns the bytes in one sample, or 0 for an unknown type.
func (t Type) Size() int {
	if int(t) >= len(types) {
		return 0
	}
	return types[t].size
}

// Signed reports whether t is a two's complement integer.
func (t Type) Signed() bool { return t == Int8 || t == Int16 || t == Int32 || t == Int64 }

// Float reports whether t is an IEEE 754 type.
func (t Type) Float() bool { return t == Float16 || t == Float32 || t == Float64 }

func (t Type) String() string {
	if t.Size() == 0 {
		return fmt.Sprintf("type %d", uint8(t))
	}
	return types[t].name
}

// Meaning says how the source file meant its samples to be shown. It never
// changes a sample. The values are those stored in .rmimg files.
type Meaning uint8

// The meanings.
const (
	Plain         Meaning = iota // by channel count: gray, gray and alpha, RGB, RGB and alpha, or just channels
	Inverted                     // gray, with 0 as white
	Indexed                      // indices into a palette that the source's metadata holds
	Bands                        // channels that are not RGB, whatever their number
	Premultiplied                // as Plain, with the last channel an alpha that the others are multiplied by
)

// Encoding says how samples are laid down as bytes. The zero value is
// little-endian, which is native on x86 and ARM.
type Encoding struct {
	BigEndian bool
	// FlipSign is set when the top bit of each sample is stored inverted, as
	// FITS stores unsigned integers.
	FlipSign bool
}

// Info describes a frame. Its rows run from top to bottom, with the channels
// of each pixel side by side.
type Info struct {
	Width, Height, Channels int
	Type                    Type
	Encoding

	// The rest describes the source, for converting. Samples that break these
	// bounds are stored as they are.
	Bits    int    // bits a sample took in the source; 0 for all of Type's
	MaxVal  uint16 // Netpbm's maxval; 0 for none
	Meaning Meaning
}

// PixelBytes returns the size of one pixel.
func (f Info) PixelBytes() int { return f.Channels * f.Type.Size() }

// RowBytes returns the size of one row, without padding.
func (f Info) RowBytes() int { return f.Width * f.PixelBytes() }

// Bytes returns the size of all samples.
func (f Info) Bytes() int64 { return int64(f.RowBytes()) * int64(f.Height) }

// Check reports whether f describes a frame within the limits. The size
// methods cannot overflow on an Info that passes.
func (f Info) Check() error {
	switch {
	case f.Type.Size() == 0:
		return Unsupported("sample %v", f.Type)
	case f.Width < 1 || f.Height < 1 || f.Channels < 1:
		return Unsupported("a frame of %d×%d with %d channels holds no samples", f.Width, f.Height, f.Channels)
	case f.Bits < 0 || f.Bits > 8*f.Type.Size():
		return Unsupported("%d bits in a %v sample", f.Bits, f.Type)
	case f.Meaning > Premultiplied:
		return Unsupported("sample meaning %d", f.Meaning)
	case f.Width > MaxSide || f.Height > MaxSide:
		return TooLarge("a frame of %d×%d; the limit is %d a side", f.Width, f.Height, MaxSide)
	case f.Channels > MaxChannels:
		return TooLarge("%d channels; the limit is %d", f.Channels, MaxChannels)
	case int64(f.Width)*int64(f.PixelBytes()) > MaxRowBytes:
		return TooLarge("a row of %d pixels of %d bytes; the limit is %d MiB a row", f.Width, f.PixelBytes(), MaxRowBytes>>20)
	}
	return nil
}

// Frame is a frame in memory. The caller owns Pix.
type Frame struct {
	Info
	Pix []byte
	// Stride is the distance between rows in bytes; 0 means RowBytes. The last
	// row needs no padding.
	Stride int
}

// Pitch returns the distance between rows in bytes.
func (f Frame) Pitch() int {
	if f.Stride == 0 {
		return f.RowBytes()
	}
	return f.Stride
}

// Check reports whether f's Info is valid and Pix holds all its rows.
func (f Frame) Check() error {
	if err := f.Info.Check(); err != nil {
		return err
	}
	row := f.RowBytes()
	if f.Pitch() < row {
		return fmt.Errorf("a stride of %d bytes is less than a row of %d", f.Stride, row)
	}
	if len(f.Pix) < row || (len(f.Pix)-row)/f.Pitch() < f.Height-1 {
		return fmt.Errorf("a buffer of %d bytes cannot hold %d rows of %d bytes at stride %d", len(f.Pix), f.Height, row, f.Pitch())
	}
	return nil
}

// Crop returns the w×h pixels at (x, y), which must lie inside f. The result
// shares f's memory.
func (f Frame) Crop(x, y, w, h int) Frame {
	f.Stride = f.Pitch()
	f.Width, f.Height = w, h
	start := y*f.Stride + x*f.PixelBytes()
	f.Pix = f.Pix[start : start+(h-1)*f.Stride+f.RowBytes()]
	return f
}

// Row returns the samples of row y.
func (f Frame) Row(y int) []byte { return f.Pix[y*f.Pitch():][:f.RowBytes()] }
