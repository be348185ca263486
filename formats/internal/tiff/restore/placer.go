package restore

import (
	"math"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// placer gives the blocks of recoded pages their places in the file, and writes
// the tables that locate them. Blocks are placed in the order that they had in the
// source. A block's turn is its position in that order, and a block that is
// compressed before its turn waits.
type placer struct {
	out   output
	space space

	page         *openPage              // the page whose rows are coming
	made, placed int64                  // how many blocks have been compressed, and written
	waiting      map[int64]waitingBlock // by turn
	held         stream.Scratch         // the bytes of the waiting blocks
	openBlocks   int                    // the blocks of all pages whose tables are not yet written
	buf          []byte
}

// openPage is a page whose tables are not written. Until a block is placed, its
// offset holds its number from the blocks record, which gives its turn.
type openPage struct {
	*layout.Page
	// left counts its blocks that wait, and one more while its rows are coming.
	left int
}

// waitingBlock is a compressed block that has no place yet.
type waitingBlock struct {
	page  *openPage
	block int
	bytes span.Span // in placer.held
}

func (p *placer) startPage(page *layout.Page) error {
	p.openBlocks += len(page.Offsets)
	if p.openBlocks > layout.MaxBlocks {
		return record.Damaged("keeps too many strips or tiles waiting")
	}
	page.Counts = make([]int64, len(page.Offsets))
	p.page = &openPage{page, 1}
	return nil
}

func (p *placer) endPage() error { return p.release(p.page) }

// add takes a block of the current page.
func (p *placer) add(block int, coded *stream.Scratch) error {
	turn := p.made + record.DistanceOf(p.page.Offsets[block])
	p.made++
	p.page.left++
	_, taken := p.waiting[turn]
	if taken || turn < p.placed {
		return record.Damaged("gives two strips or tiles the same turn")
	}
	if turn > p.placed {
		if p.waiting == nil {
			p.waiting = map[int64]waitingBlock{}
		}
		p.waiting[turn] = waitingBlock{p.page, block, span.New(p.held.Len(), p.held.Len()+coded.Len())}
		return copyHeld(coded, span.New(0, coded.Len()), &p.buf, func(piece []byte, _ int64) error {
			_, err := p.held.Write(piece)
			return err
		})
	}
	err := p.place(waitingBlock{p.page, block, span.New(0, coded.Len())}, coded)
	for err == nil {
		next, ok := p.waiting[p.placed]
		if !ok {
			break
		}
		delete(p.waiting, p.placed)
		err = p.place(next, &p.held)
	}
	if len(p.waiting) == 0 {
		p.held.Reset()
	}
	return err
}

func (p *placer) place(b waitingBlock, from *stream.Scratch) error {
	at, err := p.take(b.page.Dialect, b.bytes.Len(), false)
	if err != nil {
		return err
	}
	b.page.Offsets[b.block] = at
	b.page.Counts[b.block] = b.bytes.Len()
	p.placed++
	if err := putHeld(p.out, at, from, b.bytes, &p.buf); err != nil {
		return err
	}
	return p.release(b.page)
}

// take returns the offset of n bytes of room, if the file's offsets can reach them.
func (p *placer) take(d layout.Dialect, n int64, even bool) (int64, error) {
	at, err := p.space.take(p.out, n, even)
	if !d.BigTIFF && at+n > math.MaxUint32 {
		return 0, frame.TooLarge("compressed again, the TIFF outgrows the 4 GiB of its format; convert its frames instead")
	}
	return at, err
}

// release writes the two entries that locate a page's blocks, once it waits for
// nothing more.
func (p *placer) release(page *openPage) error {
	page.left--
	if page.left > 0 {
		return nil
	}
	p.openBlocks -= len(page.Offsets)
	if err := p.writeTable(page.Dialect, page.OffsetsEntry, page.Offsets); err != nil {
		return err
	}
	return p.writeTable(page.Dialect, page.CountsEntry, page.Counts)
}

// writeTable writes the entry e with new values, and finds room for those that do
// not fit in it.
func (p *placer) writeTable(d layout.Dialect, e layout.Entry, values []int64) (err error) {
	table := make([]byte, 0, len(values)*d.Word())
	for _, v := range values {
		table = d.Append(table, d.Word(), uint64(max(v, 0)))
	}
	var at int64
	if len(values) > 1 {
		if at, err = p.take(d, int64(len(table)), true); err != nil {
			return err
		}
		if err := p.out.Put(table, at); err != nil {
			return err
		}
	}
	return p.out.Put(d.AppendEntry(nil, e.Tag, d.WordType(), table, at), e.At)
}

// finish fills the room that is left, and returns the size of the file.
func (p *placer) finish() (int64, error) {
	if len(p.waiting) > 0 {
		return 0, record.Damaged("gives a strip or tile a turn that never comes")
	}
	return p.space.end, p.space.fill(p.out)
}
