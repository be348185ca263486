package tiff

import (
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	newStripBytes = 256 << 10
	newMaxStrips  = 1 << 16
)

// converter writes each page as its directory, its values, then its strips.
type converter struct {
	stream.Verbatim
	dialect
	left   int // frames yet to start
	at     int64
	page   grid
	packed []byte
}

// Convert returns a writer of a new, uncompressed file of little-endian frames.
// It is a BigTIFF only if it has to be.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	c := &converter{Verbatim: stream.Verbatim{W: stream.Buffered(w)}, left: len(frames)}
	size := int64(c.headerSize())
	for _, info := range frames {
		g := c.gridFor(info)
		if size += int64(len(c.directory(g, 0, false))) + g.storedBytes() + 1; size > math.MaxUint32 {
			c.bigTIFF = true
			break
		}
	}
	header := "II*\x00\x08\x00\x00\x00"
	if c.bigTIFF {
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

func (c *converter) gridFor(info frame.Info) grid {
	if Depth(info) != 1 {
		info.Bits = 0
	}
	g := grid{Info: info, dialect: c.dialect, blockWidth: info.Width, compression: compressionNone}
	g.blockHeight = min(info.Height, max(newStripBytes/g.stride(), (info.Height-1)/newMaxStrips+1))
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
	c.at += int64(len(p)) + c.page.storedBytes()
	return c.Extra(p)
}

func (c *converter) Rows(p []byte) error {
	if !c.page.packed() {
		return c.Verbatim.Rows(p)
	}
	c.packed = buffer.Resize(c.packed, c.page.stride())
	for row := range slices.Chunk(p, c.page.RowBytes()) {
		if !c.page.packing().Pack(c.packed, row) {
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
	if f.typ == typeRational {
		return 4
	}
	return typeSize(f.typ)
}

// directory returns the directory and values of a page that starts at offset at.
func (c *converter) directory(g grid, at int64, more bool) []byte {
	offsets, counts := make([]int64, g.rows()), make([]int64, g.rows())
	list := c.fields(g, offsets, counts)
	valuesAt := at + int64(c.countSize()+len(list)*c.entrySize()+c.word())
	end := valuesAt
	for _, f := range list {
		if size := len(f.values) * f.valueSize(); size > c.word() {
			end += int64(size)
		}
	}
	for i := range offsets {
		offsets[i], counts[i] = end, g.blockBytes(i)
		end += counts[i]
	}

	var outside []byte
	p := c.append(nil, c.countSize(), uint64(len(list)))
	for _, f := range list {
		var values []byte
		for _, v := range f.values {
			values = c.append(values, f.valueSize(), uint64(v))
		}
		if p = c.appendEntry(p, f.tag, f.typ, values, valuesAt+int64(len(outside))); len(values) > c.word() {
			outside = append(outside, values...)
		}
	}
	var next int64
	if more {
		next = end + end%2
	}
	return append(c.append(p, c.word(), uint64(next)), outside...)
}

func (c *converter) fields(g grid, offsets, counts []int64) []field {
	const noUnit = 1
	one := func(v int) []int64 { return []int64{int64(v)} }
	photometric, colours, extra, format := minIsBlack, 1, unspecified, formatUint
	switch {
	case g.Meaning == frame.Inverted:
		photometric = minIsWhite
	case (g.Meaning == frame.Plain || g.Meaning == frame.Premultiplied) && (g.Channels == 3 || g.Channels == 4):
		photometric, colours = rgb, 3
	}
	switch {
	case g.Meaning == frame.Bands || g.Channels != colours+1:
	case g.Meaning == frame.Premultiplied:
		extra = associatedAlpha
	default:
		extra = unassociatedAlpha
	}
	if g.Type.Signed() {
		format = formatInt
	} else if g.Type.Float() {
		format = formatFloat
	}
	list := []field{
		{tagWidth, typeLong, one(g.Width)},
		{tagHeight, typeLong, one(g.Height)},
		{tagBitsPerSample, typeShort, slices.Repeat(one(g.bits()), g.Channels)},
		{tagCompression, typeShort, one(compressionNone)},
		{tagPhotometric, typeShort, one(photometric)},
		{tagStripOffsets, c.wordType(), offsets},
		{tagSamplesPerPixel, typeShort, one(g.Channels)},
		{tagRowsPerStrip, typeLong, one(g.blockHeight)},
		{tagStripByteCounts, c.wordType(), counts},
		{tagXResolution, typeRational, []int64{1, 1}},
		{tagYResolution, typeRational, []int64{1, 1}},
		{tagPlanarConfig, typeShort, one(1)},
		{tagResolutionUnit, typeShort, one(noUnit)},
		{tagExtraSamples, typeShort, slices.Repeat(one(extra), g.Channels-colours)},
		{tagSampleFormat, typeShort, slices.Repeat(one(format), g.Channels)},
	}
	return slices.DeleteFunc(list, func(f field) bool { return len(f.values) == 0 })
}
