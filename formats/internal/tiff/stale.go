package tiff

import (
	"bytes"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/endian"
)

// tiffcp, ImageMagick and many other writers fill one buffer for tile after tile,
// so the padding of each is what the tile before had in that place. They go by
// row, then column, then plane.

const maxStaleTile = 4 << 20

func (p *page) mayBeStale() bool {
	return p.tiled && !p.compressed() && !p.reversed && p.blockBytes(0) <= maxStaleTile && !slices.Contains(p.offsets, absent)
}

// blankTile returns a block of zeros in buf's storage, to stand before the first
// of a replayed page. It is empty if the page cannot have stale padding.
func (g *grid) blankTile(buf []byte) []byte {
	if !g.tiled || !g.replayed() || !g.padded() || g.blockBytes(0) > maxStaleTile {
		return buf[:0]
	}
	return append(buf[:0], make([]byte, g.blockBytes(0))...)
}

// written returns which of the blocks across is the n'th to be written.
func (g *grid) written(n int) int { return n%g.planes()*g.columns() + n/g.planes() }

// inherit gives lines of a block, of which the first used hold samples, the
// padding of the same lines of the block before.
func (g *grid) inherit(lines, before []byte, column, used int) {
	at, mask := g.padStart(column)
	stride := g.stride()
	split := min(max(used, 0)*stride, len(lines))
	for i := at; at < stride && i < split; i += stride {
		lines[i] = lines[i]&^mask | before[i]&mask
		copy(lines[i+1:i-at+stride], before[i+1:])
	}
	copy(lines[split:], before[split:])
}

// swappable reports whether the order of a sample's bytes can be reversed.
func (g *grid) swappable() bool { return !g.packed() && g.Type.Size() > 1 }

// inheritAs is inherit for paddingStale or paddingSwapped. It may change before.
func (g *grid) inheritAs(kind int, lines, before []byte, column, used int) {
	if kind == paddingSwapped {
		endian.Samples(before[:len(lines)], frame.Info{Type: g.Type}, frame.Encoding{BigEndian: true})
	}
	g.inherit(lines, before, column, used)
}

// isStale reports whether all the page's padding is inherited so.
func (r *rowReader) isStale() (bool, error) {
	if !r.mayBeStale() {
		return false, nil
	}
	size := int(r.blockBytes(0))
	r.buf = buffer.Resize(r.buf, 3*size)
	tile, before, want := r.buf[:size], r.buf[size:2*size], r.buf[2*size:]
	for n := range r.blocks() {
		row, i := n/r.across(), r.written(n%r.across())
		if r.paddingBefore(row, i%r.columns(), r.blockHeight) == 0 {
			continue
		}
		if n == 0 {
			clear(before)
		} else if err := r.readLines(before, (n-1)/r.across(), r.written((n-1)%r.across()), 0); err != nil {
			return false, err
		}
		if err := r.readLines(tile, row, i, 0); err != nil {
			return false, err
		}
		copy(want, tile)
		if r.inherit(want, before, i%r.columns(), r.usedLines(row)); !bytes.Equal(want, tile) {
			return false, nil
		}
	}
	return true, nil
}

// inheritBand fills in the padding of the band of a stale page.
func (w *rowWriter) inheritBand(lines int) {
	if w.row == 0 && w.first == 0 {
		w.lastTile = buffer.Resize(w.lastTile, int(w.blockBytes(0)))
		clear(w.lastTile)
	}
	size := lines * w.stride()
	last := w.lastTile[w.first*w.stride():][:size]
	before := last
	for n := range w.across() {
		i := w.written(n)
		piece := w.band[i*size:][:size]
		w.inherit(piece, before, i%w.columns(), w.usedLines(w.row)-w.first)
		before = piece
	}
	copy(last, before)
}
