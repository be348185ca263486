package locate

import (
	"cmp"
	"io"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// pageRecords is what the records say of a page.
type pageRecords struct {
	kind           byte            // record.Page or record.Replay; 0 for a copy, or a page that is lost
	mayLackPadding bool            // an Extra is lost that may have had padding records of it
	head           string          // the body of the record that announces it
	list           []byte          // its blocks records, joined
	padding        *sourcemap.Map  // its padding records, joined; nil if it has none
	frame          *sourcemap.Part // only for an uncompressed page; like pages share it
}

// page is a page whose blocks are listed. The index of a block counts the present ones
// by row, and then in the order of layout.Grid.Written.
type page struct {
	*layout.Page
	*pageRecords
	number int
	slots  []int32 // for each index, how many blocks come before, counting absent ones

	// These are only for an uncompressed page.
	extents   extents // of its blocks, numbered by index
	paddingAt []int64 // for each block, where its stored padding starts
}

func (f *file) frameOf(number int) (sourcemap.Part, error) {
	if known := f.pages[number].frame; known != nil {
		return *known, nil
	}
	return f.store.Part(f.frames[number])
}

func (f *file) parsePage(number int) (*layout.Page, error) {
	records := &f.pages[number]
	if records.kind == 0 {
		return nil, cmp.Or(f.lost, errNoPage)
	}
	p, err := record.ParsePage(records.kind, []byte(records.head))
	if err != nil {
		return nil, err
	}
	part, err := f.frameOf(number)
	if err != nil {
		return nil, err
	}
	if part.Size != part.Info.Bytes() {
		return nil, record.Damaged("belongs to a frame that is cut short")
	}
	return p, record.CompletePage(p, part.Info, records.list)
}

func (f *file) page(number int) (*page, error) {
	return f.openPages.get(int64(number), func() (*page, int64, error) {
		parsed, err := f.parsePage(number)
		if err != nil {
			return nil, 0, err
		}
		p := &page{Page: parsed, pageRecords: &f.pages[number], number: number}
		for slot := range p.Blocks() {
			block := p.Block(slot/p.Across(), p.Written(slot%p.Across()))
			if p.Offsets[block] == layout.Absent {
				continue
			}
			if !p.Compressed() {
				p.extents.add(p.Extent(block), len(p.slots))
			}
			p.slots = append(p.slots, int32(slot))
		}
		p.extents.finish()
		return p, int64(20*p.Blocks() + extentBytes*len(p.extents)), f.placePadding(p)
	})
}

// placePadding checks a page's padding records, and sets paddingAt if it has any.
func (f *file) placePadding(p *page) error {
	isStored := p.padding != nil
	switch {
	case p.Stale && (isStored || !p.MayBeStale()), p.Compressed() && isStored:
		return errNoPadding
	case p.Stale, p.Compressed():
		return nil
	case !isStored && p.mayLackPadding && p.PaddingBytes() > 0:
		return f.lost
	case !isStored && !p.MostlySamples() && p.PaddingBytes() > 0,
		isStored && !p.mayLackPadding && p.padding.End() != p.PaddingBytes():
		return record.Damaged("holds the wrong amount of padding")
	case !isStored:
		return nil
	}
	p.paddingAt = make([]int64, p.Blocks())
	var at int64
	p.EachMade(func(block int) {
		row := block / p.BlockColumns() % p.BlockRows()
		p.paddingAt[block] = at
		at += p.PaddingBefore(row, block%p.BlockColumns(), p.Lines(row))
	})
	return nil
}

var errNoPadding = record.Damaged("takes padding from where there is none")

// block is a block that is present.
type block struct {
	*page
	index       int
	row, across int // its row of blocks, and which it is of those across

	paddingKind int
	stored      io.ReaderAt // has its stored padding, from storedAt on
	storedAt    int64
}

// block returns a block with the padding that the page's own records give it.
func (p *page) block(index int) block {
	slot := int(p.slots[index])
	b := block{page: p, index: index, row: slot / p.Across(), across: p.Written(slot % p.Across())}
	switch {
	case p.Stale:
		b.paddingKind = layout.PaddingStale
	case p.padding != nil:
		b.paddingKind = layout.PaddingStored
		b.stored = p.padding
		b.storedAt = p.paddingAt[p.Block(b.row, b.across)]
	}
	return b
}

// key returns a number that no other block of the file has.
func (b block) key() int64 { return int64(b.number)*layout.MaxBlocks + int64(b.index) }

func (b block) column() int { return b.across % b.BlockColumns() }

func (b block) lines() int { return b.Lines(b.row) }

// size returns the bytes in the block's lines.
func (b block) size() int64 { return int64(b.lines()) * int64(b.Stride()) }

// paddingBefore returns the padding in the block's first n lines.
func (b block) paddingBefore(n int) int64 { return b.PaddingBefore(b.row, b.column(), n) }

// bandStart returns where in the file the first line lies that comes from the same band of
// the frame as the byte at an offset in b. b is uncompressed.
func (b block) bandStart(offset int64) int64 {
	own := b.Offsets[b.Block(b.row, b.across)]
	stride := int64(b.Stride())
	top := int64(b.row) * int64(b.BlockHeight)
	y := top
	if b.BlockColumns() == 1 {
		y += offset / stride
	}
	y -= y % max(1, b.frame.BandBytes/int64(b.RowBytes()))
	if y > top {
		return own + (y-top)*stride
	}
	first := b.Offsets[b.Block(int(y)/b.BlockHeight, b.across-b.column())]
	if first == layout.Absent {
		return own
	}
	return first
}

// pieceBytes is about how much of a block's lines is made at once.
const pieceBytes = 256 << 10

// pieceLines returns how many lines make a piece. A block that inherits is one piece.
func (b block) pieceLines() int {
	if b.inherits() {
		return b.lines()
	}
	return max(1, pieceBytes/max(b.Stride(), b.Pixels(b.column())*b.PixelBytes()))
}

// readPlain fills the start of p, if a block of an uncompressed page lies at offset.
func (f *file) readPlain(number int, p []byte, offset int64) (int, error) {
	page, err := f.page(number)
	if err != nil {
		return 0, err
	}
	for e := range page.extents.at(offset) {
		b := page.block(e.number)
		p = upTo(p, e.End-offset)
		offset -= e.Start
		if b.Verbatim() {
			return len(p), f.store.ReadPart(f.frames[number], p, b.rowOffset(0)+offset)
		}
		size := int64(b.pieceLines()) * int64(b.Stride())
		piece := offset / size
		first := int(piece) * b.pieceLines()
		count := min(b.pieceLines(), b.lines()-first)
		build := func(dst []byte) ([]byte, error) {
			dst, err := f.appendLines(dst, b, first, count)
			if b.Reversed {
				layout.ReverseBits(dst)
			}
			return dst, err
		}
		p = upTo(p, size-offset%size)
		if len(p) == count*b.Stride() {
			return len(p), buildInto(p, build)
		}
		return len(p), f.readPiece(b, piece, p, offset%size, build)
	}
	return 0, nil
}

// buildInto fills p with a whole piece, and passes the cache by.
func buildInto(p []byte, build func(dst []byte) ([]byte, error)) error {
	piece, err := build(p[:0:len(p)])
	if err == nil && &piece[0] != &p[0] {
		copy(p, piece)
	}
	return err
}

// readPiece reads a numbered piece of a block through the cache.
func (f *file) readPiece(b block, piece int64, p []byte, offset int64, build func(dst []byte) ([]byte, error)) error {
	return f.cache.Read(sourcemap.Key{Owner: f, Number: b.key(), Piece: piece}, p, offset, build)
}
