package formats

import (
	"fmt"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// RawLayout says how headerless frames lie in a file. The zero value is rows that
// follow each other with nothing between them. Every byte is restored, whether or
// not it holds a sample.
type RawLayout struct {
	// Packing is empty, or one of mono10p, mono12p, mono14p (GenICam), mono10packed,
	// mono12packed (GigE Vision), mipi10, mipi12 and mipi14 (CSI-2). Packed frames
	// are described as they unpack: to little-endian uint16.
	Packing string
	// Stride is the distance between rows in bytes. 0 means no padding: GenICam and
	// GigE Vision rows then run on into each other, even inside a byte.
	Stride int64
	// Offset is the bytes of a header at the start of the file, and FrameHeader
	// those of one before each frame.
	Offset, FrameHeader int64
}

// ParseRaw reads a description of headerless frames: width, height, optional
// channels and sample type, as in "1920x1080:u16le", "640x480x3:u8" or
// "640x480:u8x3". Types of more than a byte need their order, le or be, unless they
// go by a name of numpy's or a camera's, as uint16 or Mono16. It refuses the packed
// types, which an Info cannot describe.
func ParseRaw(spec string) (frame.Info, error) {
	info, layout, err := ParseRawLayout(spec)
	if layout.Packing != "" {
		return frame.Info{}, fmt.Errorf("raw frame %q: a packed type needs ParseRawLayout", spec)
	}
	return info, err
}

// ParseRawLayout is ParseRaw that also takes the packed types, by the names that
// RawLayout lists or by a camera's, as in "4056x3040:SRGGB12_CSI2P". Of the layout,
// it sets only Packing.
func ParseRawLayout(spec string) (frame.Info, RawLayout, error) {
	info, packing, err := rawspec.Parse(spec)
	return info, RawLayout{Packing: packing}, err
}
