package tiff

import (
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
)

const (
	maxBlocks = 1 << 22
	// Tiles may reach past the frame by this much, beyond three times its size.
	maxOverhang = 256 << 20
)

// grid says how a frame is cut into blocks, and how they hold its samples.
// Blocks are numbered as in TIFF: by plane, then row, then column.
type grid struct {
	frame.Info
	dialect
	blockWidth, blockHeight int
	tiled                   bool // the last row of blocks is as high as the others
	planar                  bool
	reversed                bool // the bits of each stored byte
	compression, predictor  int
}

func (g *grid) compressed() bool { return g.compression != compressionNone }

// replayed reports whether the blocks are compressed in a way that can be
// repeated byte for byte.
func (g *grid) replayed() bool {
	return g.compression == compressionLZW || g.compression == compressionPackBits
}

// recoded reports whether they are compressed in a way that cannot.
func (g *grid) recoded() bool { return g.compressed() && !g.replayed() }

func (g *grid) bits() int {
	if g.Bits == 0 {
		return 8 * g.Type.Size()
	}
	return g.Bits
}

func (g *grid) packed() bool { return g.bits() != 8*g.Type.Size() }

func (g *grid) packing() sample.Packing {
	return sample.Packing{Bits: g.Bits, Size: g.Type.Size(), Signed: g.Type.Signed()}
}

func (g *grid) planes() int {
	if g.planar {
		return g.Channels
	}
	return 1
}

// depth returns the samples that a block holds of each pixel.
func (g *grid) depth() int { return g.Channels / g.planes() }

func (g *grid) columns() int { return (g.Width-1)/g.blockWidth + 1 }
func (g *grid) rows() int    { return (g.Height-1)/g.blockHeight + 1 }
func (g *grid) blocks() int  { return g.across() * g.rows() }

// across returns the number of blocks that share a row of the frame.
func (g *grid) across() int { return g.planes() * g.columns() }

// block returns the number of the i'th of the blocks across a row of blocks.
func (g *grid) block(row, i int) int {
	columns := g.columns()
	return (i/columns*g.rows()+row)*columns + i%columns
}

// stride returns the bytes in one line of a block.
func (g *grid) stride() int { return int(sample.PackedBytes(g.blockWidth*g.depth(), g.bits())) }

// pixels returns how many of the frame's columns lie in a column of blocks.
func (g *grid) pixels(column int) int { return min(g.blockWidth, g.Width-column*g.blockWidth) }

// usedLines returns how many of the frame's rows lie in a row of blocks.
func (g *grid) usedLines(row int) int { return min(g.blockHeight, g.Height-row*g.blockHeight) }

// lines returns how many lines the blocks of a row store.
func (g *grid) lines(row int) int {
	if g.tiled {
		return g.blockHeight
	}
	return g.usedLines(row)
}

// blockBytes returns the uncompressed size of a block.
func (g *grid) blockBytes(block int) int64 {
	return int64(g.stride()) * int64(g.lines(block/g.columns()%g.rows()))
}

// storedBytes returns the uncompressed size of all blocks.
func (g *grid) storedBytes() int64 {
	last := g.rows() - 1
	return int64(g.stride()*g.across()) * (int64(last)*int64(g.blockHeight) + int64(g.lines(last)))
}

// padStart returns the first byte of a line of a block that is not all samples,
// and which of its bits are padding.
func (g *grid) padStart(column int) (at int, mask byte) {
	used := int64(g.pixels(column)*g.depth()) * int64(g.bits())
	return int(used / 8), 0xff >> (used % 8)
}

// padded reports whether any block holds more than samples.
func (g *grid) padded() bool {
	first, _ := g.padStart(0)
	last, _ := g.padStart(g.columns() - 1)
	return min(first, last) < g.stride() || g.tiled && g.Height%g.blockHeight != 0
}

// mostlySamples reports whether the padding is of a size that needs no proof.
func (g *grid) mostlySamples() bool { return g.storedBytes() <= 4*g.Bytes()+4<<20 }

// verbatim reports whether the blocks, joined, are the frame's rows.
func (g *grid) verbatim() bool {
	return !g.compressed() && !g.packed() && !g.reversed && g.across() == 1 && !g.padded()
}

// room returns more than the blocks and their tables can sensibly take.
func (g *grid) room() int64 { return 2*g.storedBytes() + 64*int64(g.blocks()) + 64<<10 }

// check reports whether g, whose Info is valid, is within the limits. No other
// method overflows on a grid that passes.
func (g *grid) check() error {
	if g.blockWidth < 1 || g.blockHeight < 1 || !g.tiled && g.blockWidth != g.Width {
		return frame.Damaged("TIFF strips or tiles of %d×%d", g.blockWidth, g.blockHeight)
	}
	if int64(g.blockWidth)*int64(g.PixelBytes()) > frame.MaxRowBytes {
		return frame.TooLarge("TIFF tiles %d pixels wide; the limit is %d MiB a row", g.blockWidth, frame.MaxRowBytes>>20)
	}
	if n := int64(g.across()) * int64(g.rows()); n > maxBlocks {
		return frame.TooLarge("a TIFF page of %d strips or tiles; the limit is %d", n, maxBlocks)
	}
	if g.storedBytes() > 4*g.Bytes()+maxOverhang {
		return frame.TooLarge("TIFF tiles of %d×%d for a frame of %d×%d", g.blockWidth, g.blockHeight, g.Width, g.Height)
	}
	if _, ok := inflation(g.compression); !ok {
		return unsupportedCompression(int64(g.compression))
	}
	switch {
	case g.predictor == predictorNone:
	case g.predictor == predictorHorizontal && !g.packed() && g.compressed():
	case g.predictor == predictorFloat && !g.packed() && g.compressed() && g.Type.Float():
	default:
		return frame.Unsupported("TIFF predictor %d with %d-bit samples held as %v", g.predictor, g.bits(), g.Type)
	}
	return nil
}

// encoding returns how the frame's rows lay down their samples.
func (g *grid) encoding() frame.Encoding {
	return frame.Encoding{BigEndian: g.Type.Size() > 1 && (g.bigEndian || g.packed())}
}
