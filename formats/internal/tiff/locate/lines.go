package locate

import (
	"slices"
	"sync"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// buffers holds *[]byte for reuse.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

// rowOffset returns where, in the frame, the row of one of the block's lines starts.
func (b block) rowOffset(line int) int64 {
	return (int64(b.row)*int64(b.BlockHeight) + int64(line)) * int64(b.RowBytes())
}

// inherits reports whether the block takes any bits from the one before.
func (b block) inherits() bool {
	isStale := b.paddingKind == layout.PaddingStale || b.paddingKind == layout.PaddingSwapped
	return isStale && b.paddingBefore(b.lines()) > 0
}

// appendLines appends count lines of a block, with their padding, from line first on.
func (f *file) appendLines(dst []byte, b block, first, count int) ([]byte, error) {
	stride := b.Stride()
	if b.inherits() {
		tile, err := f.staleTile(b)
		if err != nil {
			return nil, err
		}
		return append(dst, tile[first*stride:][:count*stride]...), nil
	}
	had := len(dst)
	dst = slices.Grow(dst, count*stride)[:had+count*stride]
	return dst, f.fillLines(dst[had:], b, first)
}

// eachPiece passes the lines from first up to end to visit, which may change them.
func (f *file) eachPiece(b block, first, end int, visit func(lines []byte) error) (err error) {
	buf := buffers.Get().(*[]byte)
	defer buffers.Put(buf)
	for ; first < end; first += b.pieceLines() {
		if *buf, err = f.appendLines((*buf)[:0], b, first, min(b.pieceLines(), end-first)); err != nil {
			return err
		}
		if err := visit(*buf); err != nil {
			return err
		}
	}
	return nil
}

// fillLines makes lines of a block from line first on. Stale padding is left as zeros.
func (f *file) fillLines(lines []byte, b block, first int) error {
	stride := b.Stride()
	count := len(lines) / stride
	used := min(max(b.UsedLines(b.row)-first, 0), count)
	if b.paddingBefore(b.lines()) > 0 {
		clear(lines)
	}
	if used > 0 {
		if err := f.fillSamples(lines[:used*stride], b, first); err != nil {
			return err
		}
	}
	skipped := b.paddingBefore(first)
	size := b.paddingBefore(first+count) - skipped
	if b.paddingKind != layout.PaddingStored || size == 0 {
		return nil
	}
	padding := make([]byte, size)
	if _, err := b.stored.ReadAt(padding, b.storedAt+skipped); err != nil {
		return err
	}
	b.AddPadding(lines, padding, b.column(), used)
	return nil
}

// readPixels fills p with the block's pixels, of all channels, from a line on.
func (f *file) readPixels(p []byte, b block, line int) error {
	part := f.frames[b.number]
	if b.BlockColumns() == 1 {
		return f.store.ReadPart(part, p, b.rowOffset(line))
	}
	if f.readSlab(p, b, line) {
		return nil
	}
	offset := b.rowOffset(line) + int64(b.column()*b.BlockWidth*b.PixelBytes())
	for pixels := range slices.Chunk(p, b.Pixels(b.column())*b.PixelBytes()) {
		if err := f.store.ReadPart(part, pixels, offset); err != nil {
			return err
		}
		offset += int64(b.RowBytes())
	}
	return nil
}

// fillSamples puts samples in lines that all have some.
func (f *file) fillSamples(lines []byte, b block, first int) error {
	stride := b.Stride()
	var liner layout.Liner
	liner.Aim(&b.Grid, b.across)
	size := liner.Narrow()
	if size == stride && b.Planes() == 1 && !b.Packed() {
		return f.readPixels(lines, b, first)
	}
	linesAtOnce := min(len(lines)/stride, max(1, pieceBytes/size))
	buf := buffers.Get().(*[]byte)
	defer buffers.Put(buf)
	for some := range slices.Chunk(lines, linesAtOnce*stride) {
		count := len(some) / stride
		*buf = buffer.Resize(*buf, count*size)
		if err := f.readPixels(*buf, b, first); err != nil {
			return err
		}
		for y := range count {
			if !liner.Scatter(some[y*stride:][:stride], (*buf)[y*size:][:size]) {
				return frame.Damaged("a sample does not fit the %d bits of its TIFF page", b.Bits)
			}
		}
		first += count
	}
	return nil
}

// blockAt returns a block of any page, with its padding.
func (f *file) blockAt(p *page, index int) (block, error) {
	if !p.Compressed() {
		return p.block(index), nil
	}
	b, err := f.replayedAt(p, index)
	return b.block, err
}

// staleTile returns all lines of a block that inherits. They must not be changed. The tile
// before may inherit as well, so it starts from the nearest that does not, or is known.
func (f *file) staleTile(b block) ([]byte, error) {
	start := b
	tile, isKnown := f.staleTiles.peek(start.key())
	for !isKnown && start.inherits() && start.index > 0 {
		var err error
		if start, err = f.blockAt(b.page, start.index-1); err != nil {
			return nil, err
		}
		tile, isKnown = f.staleTiles.peek(start.key())
	}
	if !isKnown {
		tile = make([]byte, b.size())
		if err := f.fillLines(tile, start, 0); err != nil {
			return nil, err
		}
	}
	for index := start.index + 1; index <= b.index; index++ {
		next, err := f.blockAt(b.page, index)
		if err != nil {
			return nil, err
		}
		before := tile
		if next.paddingKind == layout.PaddingSwapped {
			before = slices.Clone(tile)
		}
		tile = make([]byte, b.size())
		if err := f.fillLines(tile, next, 0); err != nil {
			return nil, err
		}
		b.InheritAs(next.paddingKind, tile, before, next.column(), b.UsedLines(next.row))
		f.staleTiles.put(next.key(), tile, b.size())
	}
	return tile, nil
}
