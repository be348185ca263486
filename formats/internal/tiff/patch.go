package tiff

import (
	"image"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// A recipe fits only the samples that its block had, and a block's place follows
// from the length of the one before. So a file with zeros for lost pixels is
// restored in two passes. The first writes the skeleton, whose directories tell
// every block's place. The second replays the sound blocks, and compresses the
// others anew.

// Patch restores to dst, which is empty, a file whose frames have zeros in the
// lost areas, listed by frame. send gives a sink the file's parts, and is called twice.
func Patch(dst *stream.Scratch, send func(frame.Sink) error, lost map[int][]image.Rectangle) error {
	out := scratchOutput{dst}
	first := &skeletonWriter{restorer: newRestorer(out)}
	if err := send(first); err != nil {
		return err
	}
	if err := first.finish(); err != nil {
		return err
	}
	p := &patcher{placer: placer{out: out, space: space{end: dst.Len()}}, room: first.holes.spans()}
	if err := p.findPages(dst, lost); err != nil {
		return err
	}
	second := newRestorer(out)
	defer second.Close()
	second.replayer.patcher = p
	if err := send(second); err != nil {
		return err
	}
	if err := second.Finish(); err != nil {
		return err
	}
	return p.writeTables()
}

// scratchOutput is an output that may have gaps, which read as zeros.
type scratchOutput struct{ file *stream.Scratch }

func (o scratchOutput) Put(p []byte, off int64) error {
	_, err := o.file.WriteAt(p, off)
	return err
}

func (o scratchOutput) PutZeros(n, off int64) error {
	if n == 0 {
		return nil
	}
	return o.Put([]byte{0}, off+n-1) // only gaps are ever filled so
}

func (scratchOutput) Finish(int64) error { return nil }
func (scratchOutput) Close()             {}

// skeletonWriter is a sink that writes only the skeleton.
type skeletonWriter struct {
	restorer   *restorer
	holes      spanSet // what the skeleton leaves to the frames
	frameBytes int64
}

func (w *skeletonWriter) Extra(p []byte) error {
	return eachRecord(p, func(kind byte, body []byte) error {
		if kind > recordEnd {
			return nil
		}
		start := w.restorer.size
		if err := w.restorer.skeletonRecord(kind, body); err != nil {
			return err
		}
		if kind == recordSkip {
			w.holes.add(span{start, w.restorer.size})
		}
		return w.holes.check()
	})
}

func (w *skeletonWriter) Frame(info frame.Info) error {
	w.frameBytes += info.Bytes()
	return nil
}

func (w *skeletonWriter) Rows([]byte) error { return nil }

// finish gives the file its full size.
func (w *skeletonWriter) finish() error {
	holes := w.holes.spans()
	if len(holes) == 0 {
		return nil
	}
	if w.restorer.free > 0 || total(holes) > 16*w.frameBytes+maxOverhang {
		return badRecord("leaves far more room than the frames can fill")
	}
	last := holes[len(holes)-1]
	return w.restorer.out.PutZeros(last.len(), last.start)
}

// patcher places the blocks of replayed pages for Patch.
type patcher struct {
	placer placer        // hands out room at the end of the file
	room   []span        // where a new stream may take the place of an old one
	pages  []patchedPage // the replayed ones
	next   int           // the page in hand
	anew   bool          // the last block was compressed anew
}

// patchedPage is a replayed page as its directory describes it.
type patchedPage struct {
	*page
	lost  []image.Rectangle
	moved bool // some block has a new place
}

// findPages reads the directories of a file that is only a skeleton.
func (p *patcher) findPages(skeleton *stream.Scratch, lost map[int][]image.Rectangle) error {
	in, err := stream.NewInput(skeleton.Reader())
	if err != nil {
		return err
	}
	defer in.Close()
	f, err := open(in)
	if err != nil {
		return err
	}
	s, err := f.survey(func(string, ...any) {})
	if err != nil {
		return err
	}
	if total(union(s.coded.spans(), s.placed.spans())) < s.coded.added+s.placed.added {
		p.room = nil // blocks share bytes, which a sound one may need
	}
	number := 0
	return s.eachFrame(func(pg *page) error {
		if pg.replayed() {
			p.pages = append(p.pages, patchedPage{page: pg, lost: lost[number]})
		}
		number++
		return nil
	})
}

// startBlock starts e on the i'th block across a row of the page in hand, whose
// grid is g: by its recipe if that still fits, and otherwise anew.
func (p *patcher) startBlock(e *encoder, g *grid, row, i int, b *blockRecipe) error {
	if p.next == len(p.pages) {
		return errDirectories
	}
	page, block := p.pages[p.next], g.block(row, i)
	if len(page.offsets) != g.blocks() || page.offsets[block] == absent {
		return errDirectories
	}
	corner := image.Pt(i%g.columns()*g.blockWidth, row*g.blockHeight)
	area := image.Rectangle{corner, corner.Add(image.Pt(g.pixels(i%g.columns()), g.usedLines(row)))}
	inheritsLoss := p.anew && (b.padding == paddingStale || b.padding == paddingSwapped)
	p.anew = inheritsLoss || slices.ContainsFunc(page.lost, area.Overlaps)
	switch {
	case !p.anew:
		e.replay(g, &b.Recipe)
	case g.compression == compressionLZW:
		e.replay(g, plainLZW(b.Variant, g.blockBytes(block)))
	default:
		return e.start(g)
	}
	return nil
}

var errDirectories = badRecord("does not match the file's directories")

// plainLZW returns a recipe that fits any size bytes. It keeps the variant, since
// libtiff cannot read a page that has both.
func plainLZW(variant int, size int64) *recipe.Recipe {
	const run = lzw.Choices - 260 // codes that leave the table just short of full
	r := &recipe.Recipe{Variant: variant, Notes: make([]recipe.Note, 1+size/run)}
	for i := 1; i < len(r.Notes); i++ {
		r.Notes[i].After = run
	}
	return r
}

// place writes the block that was started last. length is how much of a replayed
// stream to write. A new stream takes the place of the old if it fits there, so
// that no tag changes.
func (p *patcher) place(block int, coded *stream.Scratch, length int64) error {
	page := &p.pages[p.next]
	to := page.extent(block)
	switch {
	case !p.anew && length > coded.Len():
		return errDirectories
	case !p.anew:
	case coded.Len() <= to.len() && p.isRoom(to):
		length = to.len()
		if err := page.pad(coded, length); err != nil {
			return err
		}
	default:
		length = coded.Len()
		var err error
		if to.start, err = p.placer.take(page.dialect, length, true); err != nil {
			return err
		}
		page.offsets[block] = to.start
		page.counts[block] = length
		page.moved = true
	}
	return putHeld(p.placer.out, to.start, coded, span{0, length}, &p.placer.buf)
}

// isRoom reports whether s lies within p.room.
func (p *patcher) isRoom(s span) bool {
	_, found := slices.BinarySearchFunc(p.room, s, func(room, s span) int {
		switch {
		case room.end < s.end:
			return -1
		case room.start > s.start:
			return 1
		}
		return 0
	})
	return found
}

// pad lengthens a stream to size bytes, with ones that decoders pass over.
func (p *patchedPage) pad(coded *stream.Scratch, size int64) error {
	filler := []byte{0}
	if p.compression == compressionPackBits {
		filler[0] = 0x80
	}
	if p.reversed {
		reverseBits(filler)
	}
	filler = slices.Repeat(filler, int(min(size-coded.Len(), 64<<10)))
	for coded.Len() < size {
		if _, err := coded.Write(filler[:min(int64(len(filler)), size-coded.Len())]); err != nil {
			return err
		}
	}
	return nil
}

// writeTables tells the directories where blocks have moved to.
func (p *patcher) writeTables() error {
	for _, page := range p.pages {
		if !page.moved {
			continue
		}
		if page.countsEntry.tag == 0 {
			return errDirectories
		}
		if err := p.placer.writeTable(page.dialect, page.offsetsEntry, page.offsets); err != nil {
			return err
		}
		if err := p.placer.writeTable(page.dialect, page.countsEntry, page.counts); err != nil {
			return err
		}
	}
	return nil
}
