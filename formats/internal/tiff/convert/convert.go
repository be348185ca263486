// Package convert writes frames from any source as a new, uncompressed TIFF.
package convert

import (
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	// Strips have about newStripBytes, unless that would make over newMaxStrips.
	newStripBytes = 256 << 10
	newMaxStrips  = 1 << 16
)

// converter writes each page as its directory, its values, then its strips.
type converter struct {
	stream.Verbatim
	layout.Dialect
	left   int   // how many frames have yet to start
	at     int64 // the size of the file, once the current frame is written
	page   layout.Grid
	packed []byte // a row of 1-bit samples
}

// Convert returns a writer of a new, uncompressed file of little-endian frames.
// It is a BigTIFF only if it has to be.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	c := &converter{Verbatim: stream.Verbatim{W: stream.Buffered(w)}, left: len(frames)}
	size := int64(c.HeaderSize())
	for _, info := range frames {
		g := c.gridFor(info)
		size += int64(len(c.directory(g, 0, false))) + g.StoredBytes() + 1
		if size > math.MaxUint32 {
			c.BigTIFF = true
			break
		}
	}
	header := "II*\x00\x08\x00\x00\x00"
	if c.BigTIFF {
		header = "II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00"
	}
	c.at = int64(len(header))
	return c, c.Extra([]byte(header))
}

// Depth returns the bits that Convert gives each sample of a frame. Of the packed
// depths, only one bit is read by every program.
func Depth(info frame.Info) int {
	if info.Bits == 1 && info.Type == frame.Uint8 && info.Channels == 1 {
		return 1
	}
	return 8 * info.Type.Size()
}

// gridFor cuts a frame into strips.
func (c *converter) gridFor(info frame.Info) layout.Grid {
	if Depth(info) != 1 {
		info.Bits = 0
	}
	g := layout.Grid{Info: info, Dialect: c.Dialect, BlockWidth: info.Width, Compression: layout.CompressionNone}
	g.BlockHeight = min(info.Height, max(newStripBytes/g.Stride(), (info.Height-1)/newMaxStrips+1))
	return g
}

func (c *converter) Frame(info frame.Info) error {
	if c.at%2 == 1 {
		c.at++
		if err := c.W.WriteByte(0); err != nil {
			return err
		}
	}
	c.left--
	c.page = c.gridFor(info)
	p := c.directory(c.page, c.at, c.left > 0)
	c.at += int64(len(p)) + c.page.StoredBytes()
	return c.Extra(p)
}

func (c *converter) Rows(p []byte) error {
	if !c.page.Packed() {
		return c.Verbatim.Rows(p)
	}
	c.packed = buffer.Resize(c.packed, c.page.Stride())
	for row := range slices.Chunk(p, c.page.RowBytes()) {
		if !c.page.Packing().Pack(c.packed, row) {
			return frame.Unsupported("a TIFF of 1 bit cannot hold the sample %d; write PGM or NPY instead", slices.Max(row))
		}
		if err := c.Verbatim.Rows(c.packed); err != nil {
			return err
		}
	}
	return nil
}

// field is an entry to be written. A rational takes two values.
type field struct {
	tag, typ uint16
	values   []int64
}

func (f field) valueSize() int {
	if f.typ == layout.TypeRational {
		return 4
	}
	return layout.TypeSize(f.typ)
}

// directory returns the directory and values of a page that starts at offset at.
// more says whether another page follows.
func (c *converter) directory(g layout.Grid, at int64, more bool) []byte {
	offsets, counts := make([]int64, g.BlockRows()), make([]int64, g.BlockRows())
	list := c.fields(g, offsets, counts)
	valuesAt := at + int64(c.CountSize()+len(list)*c.EntrySize()+c.Word())
	end := valuesAt
	for _, f := range list {
		if size := len(f.values) * f.valueSize(); size > c.Word() {
			end += int64(size)
		}
	}
	for i := range offsets {
		offsets[i] = end
		counts[i] = g.BlockBytes(i)
		end += counts[i]
	}

	var outside []byte
	p := c.Append(nil, c.CountSize(), uint64(len(list)))
	for _, f := range list {
		var values []byte
		for _, v := range f.values {
			values = c.Append(values, f.valueSize(), uint64(v))
		}
		p = c.AppendEntry(p, f.tag, f.typ, values, valuesAt+int64(len(outside)))
		if len(values) > c.Word() {
			outside = append(outside, values...)
		}
	}
	var next int64
	if more {
		next = end + end%2
	}
	return append(c.Append(p, c.Word(), uint64(next)), outside...)
}

// fields returns the entries of a page's directory, in the order of their tags.
func (c *converter) fields(g layout.Grid, offsets, counts []int64) []field {
	const noUnit = 1
	one := func(v int) []int64 { return []int64{int64(v)} }
	photometric := layout.MinIsBlack
	colours := 1
	extra := layout.Unspecified
	format := layout.FormatUint
	switch {
	case g.Meaning == frame.Inverted:
		photometric = layout.MinIsWhite
	case (g.Meaning == frame.Plain || g.Meaning == frame.Premultiplied) && (g.Channels == 3 || g.Channels == 4):
		photometric = layout.RGB
		colours = 3
	}
	switch {
	case g.Meaning == frame.Bands || g.Channels != colours+1:
	case g.Meaning == frame.Premultiplied:
		extra = layout.AssociatedAlpha
	default:
		extra = layout.UnassociatedAlpha
	}
	if g.Type.Signed() {
		format = layout.FormatInt
	} else if g.Type.Float() {
		format = layout.FormatFloat
	}
	list := []field{
		{layout.TagWidth, layout.TypeLong, one(g.Width)},
		{layout.TagHeight, layout.TypeLong, one(g.Height)},
		{layout.TagBitsPerSample, layout.TypeShort, slices.Repeat(one(g.SampleBits()), g.Channels)},
		{layout.TagCompression, layout.TypeShort, one(layout.CompressionNone)},
		{layout.TagPhotometric, layout.TypeShort, one(photometric)},
		{layout.TagStripOffsets, c.WordType(), offsets},
		{layout.TagSamplesPerPixel, layout.TypeShort, one(g.Channels)},
		{layout.TagRowsPerStrip, layout.TypeLong, one(g.BlockHeight)},
		{layout.TagStripByteCounts, c.WordType(), counts},
		{layout.TagXResolution, layout.TypeRational, []int64{1, 1}},
		{layout.TagYResolution, layout.TypeRational, []int64{1, 1}},
		{layout.TagPlanarConfig, layout.TypeShort, one(1)},
		{layout.TagResolutionUnit, layout.TypeShort, one(noUnit)},
		{layout.TagExtraSamples, layout.TypeShort, slices.Repeat(one(extra), g.Channels-colours)},
		{layout.TagSampleFormat, layout.TypeShort, slices.Repeat(one(format), g.Channels)},
	}
	return slices.DeleteFunc(list, func(f field) bool { return len(f.values) == 0 })
}
