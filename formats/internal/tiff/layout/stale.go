package layout

import (
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/endian"
)

// tiffcp, ImageMagick and many other writers fill one buffer for tile after tile,
// so the padding of each is what the tile before had in that place. Such padding
// is called stale. Those writers go by row, then column, then plane.

// maxStaleTile is the size of the largest tile whose padding may count as stale.
const maxStaleTile = 4 << 20

// MayBeStale reports whether p is an uncompressed page that can have stale padding.
func (p *Page) MayBeStale() bool {
	return p.Tiled && !p.Compressed() && !p.Reversed && p.BlockBytes(0) <= maxStaleTile && !slices.Contains(p.Offsets, Absent)
}

// CanInherit reports whether g is a replayed page whose blocks can have stale padding.
func (g *Grid) CanInherit() bool {
	return g.Tiled && g.Replayed() && g.Padded() && g.BlockBytes(0) <= maxStaleTile
}

// BlankTile returns a block of zeros in buf's storage, to stand before the first
// of a replayed page. It is empty if the page cannot have stale padding.
func (g *Grid) BlankTile(buf []byte) []byte {
	if !g.CanInherit() {
		return buf[:0]
	}
	return append(buf[:0], make([]byte, g.BlockBytes(0))...)
}

// Written returns which of the blocks across such a writer writes as the n'th.
func (g *Grid) Written(n int) int { return n%g.Planes()*g.BlockColumns() + n/g.Planes() }

// Inherit gives lines of a block, of which the first used hold samples, the
// padding of the same lines of the block before.
func (g *Grid) Inherit(lines, before []byte, column, used int) {
	at, mask := g.PadStart(column)
	stride := g.Stride()
	split := min(max(used, 0)*stride, len(lines))
	for i := at; at < stride && i < split; i += stride {
		lines[i] = lines[i]&^mask | before[i]&mask
		copy(lines[i+1:i-at+stride], before[i+1:])
	}
	copy(lines[split:], before[split:])
}

// Swappable reports whether the order of a sample's bytes can be reversed.
func (g *Grid) Swappable() bool { return !g.Packed() && g.Type.Size() > 1 }

// InheritAs is Inherit for PaddingStale or PaddingSwapped. It may change before.
func (g *Grid) InheritAs(kind int, lines, before []byte, column, used int) {
	if kind == PaddingSwapped {
		endian.Samples(before[:len(lines)], frame.Info{Type: g.Type}, frame.Encoding{BigEndian: true})
	}
	g.Inherit(lines, before, column, used)
}
