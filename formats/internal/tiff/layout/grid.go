// Package layout has TIFF's numbers and tags, and the geometry of a page: how its
// frame is cut into blocks, and which of a block's bits are samples. It does no
// reading or writing.
//
// A page is one image of a file, and a block is a strip or a tile. A frame has
// rows, and a block has lines. A row of blocks is all the blocks that hold the
// same rows of the frame, and those are said to lie across the page.
package layout

import (
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
)

const (
	// MaxBlocks is the most blocks in a page.
	MaxBlocks = 1 << 22
	// MaxOverhang limits padding: a page's blocks may hold four times the bytes of
	// its frame, and this many more.
	MaxOverhang = 256 << 20
)

// Grid says how a frame is cut into blocks, and how they hold its samples.
// Blocks are numbered as in TIFF: by plane, then row, then column.
type Grid struct {
	frame.Info
	Dialect
	BlockWidth, BlockHeight int
	Tiled                   bool // the last row of blocks is as high as the others
	Planar                  bool // each channel has blocks of its own, which make a plane
	Reversed                bool // the bits of each stored byte are in reverse order
	Compression, Predictor  int
	Exact                   bool // Deflate blocks are replayed, and not recoded
}

// Compressed reports whether the blocks are compressed at all.
func (g *Grid) Compressed() bool { return g.Compression != CompressionNone }

// Replayed reports whether the blocks are compressed again to the same bytes.
func (g *Grid) Replayed() bool {
	return g.Compression == CompressionLZW || g.Compression == CompressionPackBits || g.Scripted()
}

// Scripted reports whether the blocks are replayed, each by a script: a part of its
// recipe that only its codec understands.
func (g *Grid) Scripted() bool {
	deflate := g.Compression == CompressionDeflate || g.Compression == CompressionOldDeflate
	return g.Exact && deflate || g.Compression == CompressionJPEG
}

// Recoded reports whether the blocks are compressed, but not replayed.
func (g *Grid) Recoded() bool { return g.Compressed() && !g.Replayed() }

// SampleBits returns how many bits a block gives each sample.
func (g *Grid) SampleBits() int {
	if g.Bits == 0 || g.Compression == CompressionJPEG {
		return 8 * g.Type.Size()
	}
	return g.Bits
}

// Packed reports whether a block gives each sample fewer bits than the frame does.
func (g *Grid) Packed() bool { return g.SampleBits() != 8*g.Type.Size() }

// Packing says how the samples of a packed page are packed.
func (g *Grid) Packing() sample.Packing {
	return sample.Packing{Bits: g.Bits, Size: g.Type.Size(), Signed: g.Type.Signed()}
}

// Planes returns how many blocks share the samples of one pixel.
func (g *Grid) Planes() int {
	if g.Planar {
		return g.Channels
	}
	return 1
}

// Depth returns the samples that a block holds of each pixel.
func (g *Grid) Depth() int { return g.Channels / g.Planes() }

// BlockColumns returns the number of columns of blocks.
func (g *Grid) BlockColumns() int { return (g.Width-1)/g.BlockWidth + 1 }

// BlockRows returns the number of rows of blocks.
func (g *Grid) BlockRows() int { return (g.Height-1)/g.BlockHeight + 1 }

// Blocks returns the number of blocks, counting absent ones.
func (g *Grid) Blocks() int { return g.Across() * g.BlockRows() }

// Across returns the number of blocks that share a row of the frame.
func (g *Grid) Across() int { return g.Planes() * g.BlockColumns() }

// Block returns the number of the i'th of the blocks across a row of blocks.
func (g *Grid) Block(row, i int) int {
	columns := g.BlockColumns()
	return (i/columns*g.BlockRows()+row)*columns + i%columns
}

// Stride returns the bytes in one line of a block.
func (g *Grid) Stride() int { return int(sample.PackedBytes(g.BlockWidth*g.Depth(), g.SampleBits())) }

// Pixels returns how many of the frame's columns lie in a column of blocks.
func (g *Grid) Pixels(column int) int { return min(g.BlockWidth, g.Width-column*g.BlockWidth) }

// UsedLines returns how many of the frame's rows lie in a row of blocks.
func (g *Grid) UsedLines(row int) int { return min(g.BlockHeight, g.Height-row*g.BlockHeight) }

// Lines returns how many lines the blocks of a row store.
func (g *Grid) Lines(row int) int {
	if g.Tiled {
		return g.BlockHeight
	}
	return g.UsedLines(row)
}

// BlockBytes returns the uncompressed size of a block.
func (g *Grid) BlockBytes(block int) int64 {
	return int64(g.Stride()) * int64(g.Lines(block/g.BlockColumns()%g.BlockRows()))
}

// StoredBytes returns the uncompressed size of all blocks.
func (g *Grid) StoredBytes() int64 {
	last := g.BlockRows() - 1
	return int64(g.Stride()*g.Across()) * (int64(last)*int64(g.BlockHeight) + int64(g.Lines(last)))
}

// PadStart returns the first byte of a line of a block that is not all samples,
// and which of its bits are padding.
func (g *Grid) PadStart(column int) (at int, mask byte) {
	used := int64(g.Pixels(column)*g.Depth()) * int64(g.SampleBits())
	return int(used / 8), 0xff >> (used % 8)
}

// Padded reports whether any block holds more than samples.
func (g *Grid) Padded() bool {
	first, _ := g.PadStart(0)
	last, _ := g.PadStart(g.BlockColumns() - 1)
	beside := min(first, last) < g.Stride()
	return beside || g.Tiled && g.Height%g.BlockHeight != 0
}

// MostlySamples reports whether the padding is small enough to be left out of the
// records. More has to be stored, so that a few bytes cannot ask for a huge file.
func (g *Grid) MostlySamples() bool { return g.StoredBytes() <= 4*g.Bytes()+4<<20 }

// Verbatim reports whether the blocks, joined, are the frame's rows.
func (g *Grid) Verbatim() bool {
	return !g.Compressed() && !g.Packed() && !g.Reversed && g.Across() == 1 && !g.Padded()
}

// Room returns a generous bound on the bytes that the compressed blocks and their
// tables take.
func (g *Grid) Room() int64 { return 2*g.StoredBytes() + 64*int64(g.Blocks()) + 64<<10 }

// CheckGrid reports whether g, whose Info is valid, is within the limits. No other
// method overflows on a grid that passes.
func (g *Grid) CheckGrid() error {
	if g.BlockWidth < 1 || g.BlockHeight < 1 || !g.Tiled && g.BlockWidth != g.Width {
		return frame.Damaged("TIFF strips or tiles of %d×%d", g.BlockWidth, g.BlockHeight)
	}
	if int64(g.BlockWidth)*int64(g.PixelBytes()) > frame.MaxRowBytes {
		return frame.TooLarge("TIFF tiles %d pixels wide; the limit is %d MiB a row", g.BlockWidth, frame.MaxRowBytes>>20)
	}
	if n := int64(g.Across()) * int64(g.BlockRows()); n > MaxBlocks {
		return frame.TooLarge("a TIFF page of %d strips or tiles; the limit is %d", n, MaxBlocks)
	}
	if g.StoredBytes() > 4*g.Bytes()+MaxOverhang {
		return frame.TooLarge("TIFF tiles of %d×%d for a frame of %d×%d", g.BlockWidth, g.BlockHeight, g.Width, g.Height)
	}
	if _, ok := Inflation(g.Compression); !ok {
		return UnsupportedCompression(int64(g.Compression))
	}
	if g.Compression == CompressionJPEG {
		return g.checkJPEG()
	}
	switch {
	case g.Predictor == PredictorNone:
	case g.Predictor == PredictorHorizontal && !g.Packed() && g.Compressed():
	case g.Predictor == PredictorFloat && !g.Packed() && g.Compressed() && g.Type.Float():
	default:
		return frame.Unsupported("TIFF predictor %d with %d-bit samples held as %v", g.Predictor, g.SampleBits(), g.Type)
	}
	return nil
}

// checkJPEG is the part of CheckGrid for lossless JPEG, whose blocks are held whole.
func (g *Grid) checkJPEG() error {
	const maxBlockBytes = 512 << 20
	switch {
	case g.Type.Size() > 2 || g.Type.Float() || g.Predictor != PredictorNone || g.Reversed:
		return frame.Unsupported("lossless JPEG in a TIFF page of %v with predictor %d", g.Type, g.Predictor)
	case g.BlockBytes(0) > maxBlockBytes:
		return frame.TooLarge("JPEG strips or tiles of %d×%d; the limit is %d MiB", g.BlockWidth, g.BlockHeight, maxBlockBytes>>20)
	}
	return nil
}

// RowEncoding returns the byte order of the samples in the frame's rows.
func (g *Grid) RowEncoding() frame.Encoding {
	return frame.Encoding{BigEndian: g.Type.Size() > 1 && (g.BigEndianFile || g.Packed())}
}

// ByteOf returns which byte of a sample goes in a plane of the floating-point
// predictor, whose planes start with the most significant.
func (g *Grid) ByteOf(plane int) int {
	if g.BigEndianFile {
		return plane
	}
	return g.Type.Size() - 1 - plane
}
