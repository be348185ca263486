package locate

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// A slab is the frame's rows that a row of tiles holds. Having it in the cache spares a
// read of the frame for each short line of each tile. A larger one than this is not made.
const maxSlabBytes = 16 << 20

// readSlab fills p with a tile's pixels, of all channels, from a line on. It reports
// whether it could: a slab may be too large, or damaged where this tile is not.
func (f *file) readSlab(p []byte, b block, line int) bool {
	rowBytes := b.RowBytes()
	lines := b.UsedLines(b.row)
	if lines > maxSlabBytes/rowBytes {
		return false
	}
	// The negative piece sets a slab apart from the pieces of blocks.
	key := sourcemap.Key{Owner: f, Number: int64(b.number)*layout.MaxBlocks + int64(b.row), Piece: -1}
	err := f.cache.Read(key, nil, 0, func(dst []byte) ([]byte, error) {
		dst = buffer.Resize(dst, lines*rowBytes)
		return dst, f.store.ReadPart(f.frames[b.number], dst, b.rowOffset(0))
	})
	if err != nil {
		return false
	}
	size := b.Pixels(b.column()) * b.PixelBytes()
	found := f.cache.Peek(key, func(slab []byte) {
		at := line*rowBytes + b.column()*b.BlockWidth*b.PixelBytes()
		for pixels := range slices.Chunk(p, size) {
			copy(pixels, slab[at:])
			at += rowBytes
		}
	})
	// A reader in order is now done with the slab, so the next can have its memory. That
	// does not hold for replayed tiles, as several threads share a row of those.
	isLast := b.across == b.Across()-1 && line+len(p)/size == lines
	if isLast && !b.Compressed() {
		f.cache.Forget(key)
	}
	return found
}
