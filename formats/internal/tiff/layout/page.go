package layout

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// Absent is the offset of a block that a sparse file leaves out.
const Absent = -1

// Page is a directory's frame, and where its blocks are.
type Page struct {
	Grid
	Offsets []int64 // where each block starts in the file, or Absent
	Counts  []int64 // the stored size of each block; only compressed pages have them
	// DeclaredLines is RowsPerStrip or the tile height. It may exceed the frame's height.
	DeclaredLines int64
	NoData        []byte // the sample that absent blocks stand for; nil for 0
	Complex       bool   // each pair of channels is one complex sample
	Stale         bool   // each block's padding is left over from the block before

	JPEGTables span.Span // where the tables lie that JPEG blocks share

	// These are the directory's entries for the two tables that locate the blocks.
	OffsetsEntry, CountsEntry Entry
}

// Extent returns where a block that is not absent lies.
func (p *Page) Extent(block int) span.Span {
	if p.Compressed() {
		return span.New(p.Offsets[block], p.Offsets[block]+p.Counts[block])
	}
	return span.New(p.Offsets[block], p.Offsets[block]+p.BlockBytes(block))
}

// JoinStrips makes one strip of each plane whose strips follow each other.
func (p *Page) JoinStrips() {
	rows := p.BlockRows()
	if p.Compressed() || p.Tiled || rows == 1 || p.Counts == nil {
		return
	}
	var offsets, counts []int64
	size := p.BlockBytes(0)
	lastSize := p.BlockBytes(rows - 1)
	for first := 0; first < len(p.Offsets); first += rows {
		last := first + rows - 1
		for i := first; i < last; i++ {
			if p.Offsets[i+1] != p.Offsets[i]+size || p.Counts[i] < size {
				return
			}
		}
		if p.Counts[last] < lastSize {
			return
		}
		offsets, counts = append(offsets, p.Offsets[first]), append(counts, int64(rows-1)*size+lastSize)
	}
	p.Offsets = offsets
	p.Counts = counts
	p.BlockHeight = p.Height
}

// Solid reports whether the page's blocks follow each other, uncompressed.
func (p *Page) Solid() bool {
	if p.Compressed() || slices.Contains(p.Offsets, Absent) {
		return false
	}
	for i := 1; i < len(p.Offsets); i++ {
		if p.Offsets[i] != p.Extent(i-1).End {
			return false
		}
	}
	return true
}

// Shifted returns the page that lies n frames further on in a stack.
func (p *Page) Shifted(n int64) *Page {
	if n == 0 {
		return p
	}
	next := *p
	next.Offsets = slices.Clone(p.Offsets)
	for i := range next.Offsets {
		next.Offsets[i] += n * p.StoredBytes()
	}
	return &next
}

// EachMade visits the blocks that are not absent, in the order in which a restorer
// makes them: by row of blocks, then across.
func (p *Page) EachMade(visit func(block int)) {
	for row := range p.BlockRows() {
		for i := range p.Across() {
			if block := p.Block(row, i); p.Offsets[block] != Absent {
				visit(block)
			}
		}
	}
}

// Locates reports whether e is one of the two entries that locate p's blocks.
func (p *Page) Locates(e Entry) bool {
	return p != nil && (e.At == p.OffsetsEntry.At || e.At == p.CountsEntry.At)
}
