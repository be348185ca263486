// Package band codes a band: some whole rows of a frame, which need nothing
// from the other rows. A band is cut into blocks, and each block into one tile
// for each lane of its pixels. Its head lists the tiles and their checksums,
// and its body holds them.
package band

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

const (
	// MaxBytes is the most raw bytes in a band.
	MaxBytes = frame.MaxRowBytes

	// The encoder aims for bands that stay in a core's L2 cache, and gives up
	// whole tiles only to stay within memory.
	idealLanes = 1 << 18
	roomyBytes = 8 << 20
)

// Rows returns the height of the bands to cut a frame into.
func Rows(info frame.Info) int {
	const block = 2 * predict.Side // of a mosaic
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

// CanBeMosaic reports whether a frame's 2×2 phases can be coded apart.
func CanBeMosaic(info frame.Info) bool { return info.Channels == 1 && info.Type.Size() <= 4 }

// layout says where a band's tiles are.
type layout struct {
	frame.Info     // Height is the band's
	period     int // 2 in a mosaic, else 1
	laneSize   int // bytes
	perSample  int // lanes
	pixelBytes int
}

func newLayout(info frame.Info, mosaic bool) layout {
	l := layout{Info: info, period: 1, laneSize: min(info.Type.Size(), 2)}
	l.pixelBytes = info.PixelBytes()
	l.perSample = info.Type.Size() / l.laneSize
	if mosaic {
		l.period = 2
	}
	return l
}

func (l *layout) side() int   { return l.period * predict.Side }
func (l *layout) across() int { return (l.Width-1)/predict.Side>>(l.period-1) + 1 }
func (l *layout) down() int   { return (l.Height-1)/predict.Side>>(l.period-1) + 1 }

// block returns the pixels of the block in the given column and row.
func (l *layout) block(column, row int) image.Rectangle {
	x, y := column*l.side(), row*l.side()
	return image.Rect(x, y, x+min(l.side(), l.Width-x), y+min(l.side(), l.Height-y))
}

// phases returns the number of phases that hold pixels in the first n blocks
// of a side. Only a last block that is one pixel across lacks a phase.
func (l *layout) phases(n, length int) int {
	if n*l.side()-l.side()+1 == length {
		return (n-1)*l.period + 1
	}
	return n * l.period
}

// firstTile returns the number of the tiles that come before a block. column
// may be one past the last.
func (l *layout) firstTile(column, row int) int {
	inRow := min(l.period, l.Height-row*l.side())
	return (row*l.period*l.phases(l.across(), l.Width) + inRow*l.phases(column, l.Width)) * l.Channels * l.perSample
}

func (l *layout) tiles() int { return l.firstTile(l.across(), l.down()-1) }

// planes is the scratch memory for a block. Batches take turns in its halves,
// so that the last lane of one is still there for the first of the next. It
// holds no pointers, so the allocator aligns it for the kernels.
type planes struct {
	samples, numbers [2 * lanes.Max]predict.Plane
}

// A slot is one tile of a batch.
type slot struct {
	samples *predict.Plane
	coded   *predict.Plane // what the tile holds: the samples, or their numbers in the palette
	lowest  bool           // it is the lowest lane of a sample
	context tile.Context
}

// walker steps through the batches of a block, in the order of their tiles.
type walker struct {
	*layout
	planes   *planes
	numbered bool // the band has a palette
	pixels   view // the block

	batch lanes.Batch
	slots [lanes.Max]slot

	phase, lane int // of the next batch
}

func (w *walker) start(pixels view) {
	w.pixels, w.phase, w.lane = pixels, 0, 0
}

// next sets w.batch and returns its slots, or none after the last batch.
func (w *walker) next() []slot {
	px := &w.pixels
	// The two phases in a row of a mosaic are read as channels of one pixel.
	inPixel := min(w.period, px.width) * w.Channels * w.perSample
	if w.lane == inPixel {
		w.phase, w.lane = w.phase+1, 0
	}
	if w.phase == min(w.period, px.height) {
		return nil
	}
	b := &w.batch
	b.Count = min(lanes.Max, inPixel-w.lane)
	b.Pix = px.pix[w.phase*px.stride+w.lane*w.laneSize:]
	b.Stride, b.Step = w.period*px.stride, w.period*w.pixelBytes
	b.Size, b.Swap = w.laneSize, px.BigEndian

	for i := range b.Count {
		lane := w.lane + i
		part := lane & (w.perSample - 1)
		before, s := &w.slots[(i+lanes.Max-1)%lanes.Max], &w.slots[i]
		s.samples, s.lowest, s.context.Link = &w.planes.samples[lane%len(w.planes.samples)], part == 0, predict.NoLink
		s.coded = s.samples
		if w.numbered && s.lowest {
			s.coded = &w.planes.numbers[lane%len(w.planes.numbers)]
		}
		width, height := px.width, px.height
		if w.period == 2 {
			width, height = (width+1-lane/w.perSample)/2, (height+1-w.phase)/2
		}
		s.samples.Width, s.samples.Height = width, height
		s.coded.Width, s.coded.Height = width, height

		s.context.Bytes = w.laneSize == 1
		switch {
		case w.Type.Float():
		case part > 0:
			s.context.Ref, s.context.Link = before.samples, predict.Carry
		case w.perSample > 1:
			s.context.Link = predict.Turn
		case lane > 0 && w.period == 1:
			s.context.Ref, s.context.Link = before.coded, predict.Difference
		}

		at := i
		if px.BigEndian {
			at ^= w.perSample - 1
		}
		b.Planes[at], b.Flip[at] = s.samples, w.flip(part, px.Encoding)
	}
	w.lane += b.Count
	return w.slots[:b.Count]
}

// flip returns the bits to invert between a lane's bytes and its plane. Planes
// hold narrow signed samples offset by half their range, so that a step across
// zero is a small one.
func (l *layout) flip(part int, e frame.Encoding) uint16 {
	offset := l.Type.Signed() && l.perSample == 1
	if part == l.perSample-1 && offset != e.FlipSign {
		return 1 << (8*l.laneSize - 1)
	}
	return 0
}

// forget lets go of the caller's memory.
func (w *walker) forget() { w.pixels.pix, w.batch.Pix = nil, nil }

// view is the little of a frame that a block needs, and cheap to pass.
type view struct {
	pix                   []byte
	stride, width, height int
	frame.Encoding
}

func viewOf(f frame.Frame) view { return view{f.Pix, f.Pitch(), f.Width, f.Height, f.Encoding} }

func (l *layout) crop(v view, r image.Rectangle) view {
	v.pix, v.width, v.height = v.pix[r.Min.Y*v.stride+r.Min.X*l.pixelBytes:], r.Dx(), r.Dy()
	return v
}

func (l *layout) row(v view, y int) []byte { return v.pix[y*v.stride:][:v.width*l.pixelBytes] }
