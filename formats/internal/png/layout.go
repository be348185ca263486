// Package png reads and writes PNG and APNG files without touching a sample or
// losing a chunk.
//
// A line is a filter type and a filtered row, of a frame or of one pass of an
// interlaced frame. A frame's text is its lines, and its image data are that text as a
// zlib stream. Either the image data are recoded, or they are replayed from a plan
// and a recipe. docs/source-records.md defines the Extras of both ways.
package png

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
)

const signature = "\x89PNG\r\n\x1a\n"

// The colour types.
const (
	gray      = 0
	rgb       = 2
	palette   = 3
	grayAlpha = 4
	rgbAlpha  = 6
)

var be = binary.BigEndian

// raster describes the samples of one frame.
type raster struct {
	frame.Info
	depth      int
	interlaced bool
}

// step returns the distance in bytes at which filters look to the left.
func (r raster) step() int { return r.PixelBytes() }

// stored returns the bytes that a row of width pixels takes before filtering.
func (r raster) stored(width int) int { return int(sample.PackedBytes(width*r.Channels, r.depth)) }

// spareMask selects the bits that end a row of width pixels, and hold no sample.
func (r raster) spareMask(width int) byte { return 1<<(-width*r.depth&7) - 1 }

// passes returns the frame's reduced images, of which there is one unless it is interlaced.
func (r raster) passes() []pass {
	if r.interlaced {
		return adam7[:]
	}
	return []pass{{0, 0, 1, 1}}
}

func (r raster) packing() sample.Packing { return sample.Packing{Bits: r.depth, Size: 1} }

// pass is one of the reduced images of an interlaced frame.
type pass struct{ x, y, dx, dy int }

var adam7 = [7]pass{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}

// size returns the pass's size within r: 0×0 if it is empty.
func (p pass) size(r raster) (width, height int) {
	if r.Width <= p.x || r.Height <= p.y {
		return 0, 0
	}
	return (r.Width-p.x-1)/p.dx + 1, (r.Height-p.y-1)/p.dy + 1
}

// chunk is the start of a chunk.
type chunk struct {
	size int
	name string
}

const chunkStart = 8

func parseChunk(p []byte) (chunk, error) {
	size := be.Uint32(p)
	name := string(p[4:chunkStart])
	for _, c := range []byte(name) {
		c |= 0x20
		if c < 'a' || c > 'z' {
			return chunk{}, frame.Damaged("a PNG chunk is named %q", name)
		}
	}
	if size > math.MaxInt32 {
		return chunk{}, frame.Damaged("PNG chunk %s claims %d bytes", name, size)
	}
	return chunk{int(size), name}, nil
}

// describes reports whether the chunk's data must go to layout.describe.
func (c chunk) describes() bool { return c.name == "IHDR" || c.name == "fcTL" }

// knownChunks hold no offset into the file and nothing about how its image data
// are compressed: those of the specification and its registered extensions, and
// ImageMagick's canvas geometry and orientation.
var knownChunks = strings.Fields(`IHDR PLTE IEND acTL fcTL bKGD cHRM cICP cLLI cLLi eXIf gAMA hIST iCCP iTXt mDCV mDCv
	pHYs sBIT sPLT sRGB tEXt tIME tRNS zTXt fRAc gIFg gIFt gIFx oFFs pCAL sCAL sTER caNv orNT vpAg`)

func (c chunk) known() bool { return slices.Contains(knownChunks, c.name) }

// unsafeToCopy reports whether the chunk says that it depends on the image data, which
// it does with an upper-case last letter.
func (c chunk) unsafeToCopy() bool { return c.name[3]&0x20 == 0 }

// mayPointIntoData reports whether the chunk may go out of date when the image data
// are recoded. text says whether the chunk's data are all text.
func (c chunk) mayPointIntoData(text bool) bool {
	const offsetSize = 4
	mayHoldOffset := !text && c.size >= offsetSize
	return !c.known() && (c.unsafeToCopy() || mayHoldOffset)
}

// layout follows the chunks of a file, to know which frame comes next.
type layout struct {
	image      raster // from IHDR
	next       raster
	announced  bool // next is described, and its data have not come
	hasPalette bool
	hasImage   bool // IDAT has come
	ended      bool
}

// admit checks that a chunk other than a frame's data may come now.
func (l *layout) admit(c chunk) error {
	switch {
	case c.name == "CgBI":
		return frame.Unsupported("an Apple CgBI file, which only resembles a PNG")
	case (c.name == "IHDR") != (l.image.depth == 0):
		return frame.Damaged("a PNG must have one IHDR chunk, at its start")
	case c.name == "IHDR" && c.size != 13, c.name == "fcTL" && c.size != 26:
		return frame.Damaged("PNG chunk %s has %d bytes", c.name, c.size)
	case c.name == "IDAT", c.name == "fdAT":
		return frame.Damaged("a PNG %s chunk is out of place", c.name)
	case c.name == "IEND" && l.announced, c.name == "fcTL" && l.announced && l.hasImage:
		return frame.Damaged("a PNG frame has no image data")
	case c.name == "IEND":
		l.ended = true
	case c.name == "PLTE":
		l.hasPalette = true
	case c.name != "IHDR" && c.name[0]&0x20 == 0:
		return frame.Unsupported("the unknown critical PNG chunk %s", c.name)
	}
	return nil
}

// describe takes the data of IHDR or fcTL.
func (l *layout) describe(name string, data []byte) error {
	if name == "fcTL" {
		width, height := be.Uint32(data[4:]), be.Uint32(data[8:])
		if width == 0 || height == 0 || width > uint32(l.image.Width) || height > uint32(l.image.Height) {
			return frame.Damaged("an APNG frame of %d×%d in an image of %d×%d", width, height, l.image.Width, l.image.Height)
		}
		if l.hasImage {
			l.next.Width, l.next.Height = int(width), int(height)
			l.announced = true
		}
		return nil
	}
	width, height := be.Uint32(data), be.Uint32(data[4:])
	depth := data[8]
	colour := data[9]
	if width == 0 || height == 0 || width > math.MaxInt32 || height > math.MaxInt32 {
		return frame.Damaged("a PNG of %d×%d", width, height)
	}
	r := raster{Info: frame.Info{Width: int(width), Height: int(height), Type: frame.Uint8}, depth: int(depth), interlaced: data[12] == 1}
	switch {
	case bits.OnesCount8(depth) != 1 || depth > 16:
	case colour == gray:
		r.Channels = 1
	case colour == palette && depth <= 8:
		r.Channels = 1
		r.Meaning = frame.Indexed
	case depth < 8:
	case colour == grayAlpha:
		r.Channels = 2
	case colour == rgb:
		r.Channels = 3
	case colour == rgbAlpha:
		r.Channels = 4
	}
	if r.Channels == 0 {
		return frame.Damaged("PNG has no colour type %d with bit depth %d", colour, depth)
	}
	if data[10] != 0 || data[11] != 0 || data[12] > 1 {
		return frame.Unsupported("PNG compression method %d, filter method %d and interlace method %d", data[10], data[11], data[12])
	}
	if depth == 16 {
		r.Type = frame.Uint16
		r.BigEndian = true
	} else if depth < 8 {
		r.Bits = r.depth
	}
	l.image = r
	l.next = r
	l.announced = true
	return r.Check()
}

// dataName returns the name of the chunks that hold the next frame, if one is due.
func (l *layout) dataName() string {
	switch {
	case !l.announced:
		return ""
	case l.hasImage:
		return "fdAT"
	}
	return "IDAT"
}

// startFrame returns the frame that is due.
func (l *layout) startFrame() (raster, error) {
	if l.next.Meaning == frame.Indexed && !l.hasPalette {
		return raster{}, frame.Damaged("a palette PNG has no PLTE chunk before its image data")
	}
	l.announced = false
	l.hasImage = true
	return l.next, nil
}
