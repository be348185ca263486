package tiff

import (
	"math"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// placer gives the blocks of recoded pages their places in the file, and writes
// the tables that locate them. Blocks are placed in the order that they had, and
// one that is compressed before its turn waits.
type placer struct {
	out   output
	space space

	page         *openPage // the one whose rows are coming
	made, placed int64     // blocks so far
	waiting      map[int64]waitingBlock
	held         stream.Scratch
	openBlocks   int // of all pages whose tables are not written
	buf          []byte
}

// openPage is a page whose tables are not written. Until a block is placed, its
// offset holds its number from the blocks record, which gives its turn.
type openPage struct {
	*page
	// left counts its blocks that wait, and one more while its rows are coming.
	left int
}

type waitingBlock struct {
	page  *openPage
	block int
	bytes span // in placer.held
}

func (p *placer) startPage(page *page) error {
	if p.openBlocks += len(page.offsets); p.openBlocks > maxBlocks {
		return badRecord("keeps too many strips or tiles waiting")
	}
	page.counts, p.page = make([]int64, len(page.offsets)), &openPage{page, 1}
	return nil
}

func (p *placer) endPage() error { return p.release(p.page) }

// add takes a block of the current page.
func (p *placer) add(block int, coded *stream.Scratch) error {
	turn := p.made + distanceOf(p.page.offsets[block])
	p.made++
	p.page.left++
	if _, taken := p.waiting[turn]; taken || turn < p.placed {
		return badRecord("gives two strips or tiles the same turn")
	}
	if turn > p.placed {
		if p.waiting == nil {
			p.waiting = map[int64]waitingBlock{}
		}
		p.waiting[turn] = waitingBlock{p.page, block, span{p.held.Len(), p.held.Len() + coded.Len()}}
		return copyHeld(coded, span{0, coded.Len()}, &p.buf, func(piece []byte, _ int64) error {
			_, err := p.held.Write(piece)
			return err
		})
	}
	err := p.place(waitingBlock{p.page, block, span{0, coded.Len()}}, coded)
	for next, ok := p.waiting[p.placed]; ok && err == nil; next, ok = p.waiting[p.placed] {
		delete(p.waiting, p.placed)
		err = p.place(next, &p.held)
	}
	if len(p.waiting) == 0 {
		p.held.Reset()
	}
	return err
}

func (p *placer) place(b waitingBlock, from *stream.Scratch) error {
	at, err := p.take(b.page.dialect, b.bytes.len(), false)
	if err != nil {
		return err
	}
	b.page.offsets[b.block], b.page.counts[b.block] = at, b.bytes.len()
	p.placed++
	if err := putHeld(p.out, at, from, b.bytes, &p.buf); err != nil {
		return err
	}
	return p.release(b.page)
}

func (p *placer) take(d dialect, n int64, even bool) (int64, error) {
	at, err := p.space.take(p.out, n, even)
	if !d.bigTIFF && at+n > math.MaxUint32 {
		return 0, frame.TooLarge("compressed again, the TIFF outgrows the 4 GiB of its format; convert its frames instead")
	}
	return at, err
}

// release writes the two entries that locate a page's blocks, once it waits for
// nothing more.
func (p *placer) release(page *openPage) error {
	if page.left--; page.left > 0 {
		return nil
	}
	p.openBlocks -= len(page.offsets)
	if err := p.writeTable(page.dialect, page.offsetsEntry, page.offsets); err != nil {
		return err
	}
	return p.writeTable(page.dialect, page.countsEntry, page.counts)
}

func (p *placer) writeTable(d dialect, e entry, values []int64) (err error) {
	table := make([]byte, 0, len(values)*d.word())
	for _, v := range values {
		table = d.append(table, d.word(), uint64(max(v, 0)))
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
	return p.out.Put(d.appendEntry(nil, e.tag, d.wordType(), table, at), e.at)
}

// finish fills the room that is left, and returns the size of the file.
func (p *placer) finish() (int64, error) {
	if len(p.waiting) > 0 {
		return 0, badRecord("gives a strip or tile a turn that never comes")
	}
	return p.space.end, p.space.fill(p.out)
}
