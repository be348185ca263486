// Package band codes a band: some whole rows of a frame, which need nothing
// from the other rows, and at most the same rows of the frame before. A band is
// cut into blocks, and each block into one tile for each lane of its pixels. Its
// head lists the tiles and their checksums, and its body holds them.
//
// A lane is 8 or 16 bits of one channel: see package lanes. In a mosaic, such as a
// Bayer pattern, a square of period×period pixels repeats. Each place in that
// square is a phase, and each phase of a block has tiles of its own.
package band

import (
	"image"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/predict"
)

const (
	// MaxBytes is the most raw bytes in a band.
	MaxBytes = frame.MaxRowBytes

	// The encoder aims for bands of idealLanes, which stay in a core's L2 cache. It
	// makes a band lower than a block only if it would otherwise pass roomyBytes.
	idealLanes = 1 << 18
	roomyBytes = 8 << 20
)

// Rows returns the height of the bands to cut a frame into.
func Rows(info frame.Info) int {
	const block = 2 * predict.Side // of a Bayer mosaic
	rows := block
	for rows > 1 && min(rows, info.Height) > roomyBytes/info.RowBytes() {
		rows /= 2
	}
	if rows == block {
		rowLanes := info.RowBytes() / min(info.Type.Size(), 2)
		blocks := (info.Height-1)/block + 1
		ideal := max(1, (idealLanes/block+rowLanes/2)/rowLanes)
		bands := max(1, (blocks+ideal/2)/ideal)
		rows = int(min(int64((blocks-1)/bands+1)*block, frame.MaxSide))
	}
	return min(rows, info.Height)
}

// maxPeriod is the longest period of a mosaic.
const maxPeriod = 6

// canBeMosaic reports whether the phases of a frame can be coded apart.
func canBeMosaic(info frame.Info) bool { return info.Channels == 1 && info.Type.Size() <= 4 }

// layout says where a band's tiles are.
type layout struct {
	frame.Info      // Height is the band's
	period     int  // of a mosaic, else 1
	side       int  // of a block, in pixels
	across     int  // the blocks in a row
	down       int  // the rows of blocks
	laneSize   int  // the bytes in a lane
	perSample  int  // the lanes in a sample
	masked     bool // each channel of a block starts with a mask, which counts as a tile
}

func newLayout(info frame.Info, period int) layout {
	l := layout{Info: info, period: period, side: period * predict.Side, laneSize: min(info.Type.Size(), 2)}
	l.across, l.down = (l.Width-1)/l.side+1, (l.Height-1)/l.side+1
	l.perSample = info.Type.Size() / l.laneSize
	return l
}

// block returns the pixels of the block in the given column and row.
func (l *layout) block(column, row int) image.Rectangle {
	x, y := column*l.side, row*l.side
	return image.Rect(x, y, x+min(l.side, l.Width-x), y+min(l.side, l.Height-y))
}

// blocksOf returns the columns and rows of the blocks that hold some pixels.
func (l *layout) blocksOf(pixels image.Rectangle) image.Rectangle {
	return image.Rect(pixels.Min.X/l.side, pixels.Min.Y/l.side, (pixels.Max.X-1)/l.side+1, (pixels.Max.Y-1)/l.side+1)
}

// phasesAcross returns the number of phases, side by side, that hold pixels in
// the first n blocks of a row. Only a last block that is narrower than the period
// lacks some.
func (l *layout) phasesAcross(n int) int {
	if n < l.across {
		return n * l.period
	}
	return (n-1)*l.period + min(l.period, l.Width-(n-1)*l.side)
}

// firstTile returns the number of the tiles that come before a block. column
// may be one past the last.
func (l *layout) firstTile(column, row int) int {
	phasesDown := min(l.period, l.Height-row*l.side)
	return (row*l.period*l.phasesAcross(l.across) + phasesDown*l.phasesAcross(column)) * l.Channels * l.perChannel()
}

// perChannel returns the tiles for one channel of a block or phase.
func (l *layout) perChannel() int {
	if l.masked {
		return l.perSample + 1
	}
	return l.perSample
}

// isMask reports whether a tile's number, or its ordinal in its block, is that of a mask.
func (l *layout) isMask(tile int) bool { return l.masked && tile%l.perChannel() == 0 }

// tileSize returns the width and height of the tile that has an ordinal in a block of a size.
func (l *layout) tileSize(block image.Point, ordinal int) (width, height int) {
	phase := ordinal / (l.Channels * l.perSample)
	across := min(l.period, block.X)
	return inPhase(block.X, phase%across, l.period), inPhase(block.Y, phase/across, l.period)
}

func (l *layout) tiles() int { return l.firstTile(l.across, l.down-1) }

// flip returns the bits to invert between a lane's bytes and its plane. Planes
// hold narrow signed samples offset by half their range, so that a step across
// zero is a small one.
func (l *layout) flip(lane int, e frame.Encoding) uint16 {
	offset := l.Type.Signed() && l.perSample == 1
	if lane == l.perSample-1 && offset != e.FlipSign {
		return 1 << (8*l.laneSize - 1)
	}
	return 0
}

// A view is a rectangle of pixels. It holds only those fields of a frame.Frame that
// a block needs, so it is cheap to pass.
type view struct {
	pix                               []byte
	stride, pixelBytes, width, height int
	frame.Encoding
}

func viewOf(f frame.Frame) view {
	return view{f.Pix, f.Pitch(), f.PixelBytes(), f.Width, f.Height, f.Encoding}
}

// viewIn returns a view of that size in a buffer, which it resizes.
func viewIn(pix *[]byte, size image.Point, pixelBytes int, e frame.Encoding) view {
	*pix = buffer.Resize(*pix, size.X*size.Y*pixelBytes)
	return view{*pix, size.X * pixelBytes, pixelBytes, size.X, size.Y, e}
}

func (v *view) size() image.Point { return image.Pt(v.width, v.height) }

// show makes v an area of whole. It sets one field at a time, because copying a
// struct that has just been built stalls the processor, and this runs for each block.
func (v *view) show(whole *view, area image.Rectangle) {
	v.pix = whole.pix[area.Min.Y*whole.stride+area.Min.X*whole.pixelBytes:]
	v.stride = whole.stride
	v.pixelBytes = whole.pixelBytes
	v.Encoding = whole.Encoding
	v.width, v.height = area.Dx(), area.Dy()
}

func (v *view) row(y int) []byte { return v.pix[y*v.stride:][:v.width*v.pixelBytes] }
