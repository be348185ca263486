package formats

import (
	"fmt"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Unpack returns the frame in a camera's buffer, ready for an encoder. info describes
// it, as from ParseRawLayout. The buffer holds any FrameHeader and then one frame,
// whose last row needs no padding; Offset is ignored. A buffer of another size is
// refused, since it likely has another layout.
//
// Packed samples are unpacked into the capacity of dst, or into new memory if that is too
// small: pass the last frame's Pix to reuse it. Others stay where they are, in buffer.
// Headers, padding and spare bits are no part of the frame.
func (l RawLayout) Unpack(dst, buffer []byte, info frame.Info) (frame.Frame, error) {
	g, err := rawspec.Layout(l).Resolve(info)
	if err != nil {
		return frame.Frame{}, err
	}
	size := int64(len(buffer))
	if size < g.Period()-g.Padding || size > g.Period() {
		return frame.Frame{}, fmt.Errorf("a buffer of %d bytes, but a frame of this size, type and stride takes %d", size, g.Period())
	}
	lines := buffer[g.FrameHeader:]
	if !g.Packed() {
		return frame.Frame{Info: g.Info, Pix: lines, Stride: int(l.Stride)}, nil
	}
	// Where an int has 32 bits, a buffer may unpack to more than a slice can hold.
	unpacked := int(g.Bytes())
	if int64(unpacked) != g.Bytes() {
		return frame.Frame{}, frame.TooLarge("a frame of %d bytes", g.Bytes())
	}
	dst = slices.Grow(dst[:0], unpacked)[:unpacked]
	for line := range g.Lines {
		to := dst[line*g.Line.Unpacked:][:g.Line.Unpacked]
		from := lines[line*g.Pitch():][:g.Line.Stored]
		sample.UnpackGroups(g.Packing, to, from)
	}
	return frame.Frame{Info: g.Info, Pix: dst}, nil
}
