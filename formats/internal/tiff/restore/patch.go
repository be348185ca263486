package restore

import (
	"image"
	"maps"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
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
	p := &patcher{placer: placer{out: out, space: space{end: dst.Len()}}, room: first.holes.Spans()}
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
	// Zeros only ever go in gaps, so it is enough to make the file reach their end.
	return o.Put([]byte{0}, off+n-1)
}

func (scratchOutput) Finish(int64) error { return nil }
func (scratchOutput) Close()             {}

// skeletonWriter is a sink that writes only the skeleton.
type skeletonWriter struct {
	restorer   *restorer
	holes      span.Set // what the skeleton leaves to the frames
	frameBytes int64
}

func (w *skeletonWriter) Extra(p []byte) error {
	return record.Each(p, func(kind byte, body []byte) error {
		if kind > record.End {
			return nil
		}
		start := w.restorer.size
		if err := w.restorer.skeletonRecord(kind, body); err != nil {
			return err
		}
		if kind == record.Skip {
			w.holes.Add(span.New(start, w.restorer.size))
		}
		return w.holes.Check()
	})
}

func (w *skeletonWriter) Frame(info frame.Info) error {
	w.frameBytes += info.Bytes()
	return nil
}

func (w *skeletonWriter) Rows([]byte) error { return nil }

// finish gives the file its full size.
func (w *skeletonWriter) finish() error {
	holes := w.holes.Spans()
	if len(holes) == 0 {
		return nil
	}
	if w.restorer.free > 0 || span.Total(holes) > 16*w.frameBytes+layout.MaxOverhang {
		return record.Damaged("leaves far more room than the frames can fill")
	}
	last := holes[len(holes)-1]
	return w.restorer.out.PutZeros(last.Len(), last.Start)
}

// patcher places the blocks of replayed pages for Patch.
type patcher struct {
	placer placer                 // hands out room at the end of the file
	room   []span.Span            // where a new stream may take the place of an old one
	pages  map[int64]*patchedPage // those that can be replayed, by number
	page   *patchedPage           // the page in hand
	anew   bool                   // the last block was compressed anew
}

// patchedPage is a replayed page as its directory describes it.
type patchedPage struct {
	*layout.Page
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
	f, err := ifd.Open(in)
	if err != nil {
		return err
	}
	f.Exact = true
	f.Hollow = true
	s, err := f.Survey(func(string, ...any) {})
	if err != nil {
		return err
	}
	if span.Total(span.Union(s.Coded.Spans(), s.Placed.Spans())) < s.Coded.Added+s.Placed.Added {
		p.room = nil // blocks share bytes, which a sound one may need
	}
	p.pages = map[int64]*patchedPage{}
	number := 0
	return s.EachFrame(func(pg *layout.Page) error {
		if pg.Replayed() {
			p.pages[int64(number)] = &patchedPage{Page: pg, lost: lost[number]}
		}
		number++
		return nil
	})
}

// startBlock starts e on the i'th block across a row of a page: by its recipe if that
// still fits, and otherwise anew.
func (p *patcher) startBlock(e *blockcodec.Encoder, replayed replayedPage, row, i int, b *record.BlockRecipe) error {
	page := p.pages[replayed.number]
	if page == nil {
		return errDirectories
	}
	p.page = page
	g := &replayed.Grid
	block := g.Block(row, i)
	if len(page.Offsets) != g.Blocks() || page.Offsets[block] == layout.Absent {
		return errDirectories
	}
	corner := image.Pt(i%g.BlockColumns()*g.BlockWidth, row*g.BlockHeight)
	area := image.Rectangle{corner, corner.Add(image.Pt(g.Pixels(i%g.BlockColumns()), g.UsedLines(row)))}
	inheritsLoss := p.anew && (b.Padding == layout.PaddingStale || b.Padding == layout.PaddingSwapped)
	p.anew = inheritsLoss || slices.ContainsFunc(page.lost, area.Overlaps)
	switch {
	case !p.anew:
		return replay(e, g, block, b, &e.Coded)
	case g.Compression == layout.CompressionLZW:
		e.Replay(g, plainLZW(b.Variant, g.BlockBytes(block)))
	case g.Compression == layout.CompressionJPEG:
		return e.StartJPEG(g, block, b.Script)
	default:
		return e.Start(g)
	}
	return nil
}

var errDirectories = record.Damaged("does not match the file's directories")

// plainLZW returns a recipe that fits any data of size bytes. It takes the variant
// of the old stream, since libtiff cannot read a page that has both.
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
func (p *patcher) place(block int, e *blockcodec.Encoder, length int64) error {
	if err := e.Flush(); err != nil {
		return err
	}
	coded := &e.Coded
	page := p.page
	to := page.Extent(block)
	switch {
	case !p.anew && length > coded.Len():
		return errDirectories
	case !p.anew:
	case coded.Len() <= to.Len() && p.isRoom(to):
		length = to.Len()
		if err := page.pad(coded, length); err != nil {
			return err
		}
	default:
		length = coded.Len()
		var err error
		if to.Start, err = p.placer.take(page.Dialect, length, true); err != nil {
			return err
		}
		page.Offsets[block] = to.Start
		page.Counts[block] = length
		page.moved = true
	}
	return putHeld(p.placer.out, to.Start, coded, span.New(0, length), &p.placer.buf)
}

// isRoom reports whether s lies within p.room.
func (p *patcher) isRoom(s span.Span) bool {
	_, found := slices.BinarySearchFunc(p.room, s, func(room, s span.Span) int {
		switch {
		case room.End < s.End:
			return -1
		case room.Start > s.Start:
			return 1
		}
		return 0
	})
	return found
}

// pad lengthens a stream to size bytes, with filler that decoders pass over.
func (p *patchedPage) pad(coded *stream.Scratch, size int64) error {
	filler := []byte{0}
	if p.Compression == layout.CompressionPackBits {
		filler[0] = 0x80
	}
	if p.Reversed {
		layout.ReverseBits(filler)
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
	for _, number := range slices.Sorted(maps.Keys(p.pages)) {
		page := p.pages[number]
		if !page.moved {
			continue
		}
		if page.CountsEntry.Tag == 0 {
			return errDirectories
		}
		if err := p.placer.writeTable(page.Dialect, page.OffsetsEntry, page.Offsets); err != nil {
			return err
		}
		if err := p.placer.writeTable(page.Dialect, page.CountsEntry, page.Counts); err != nil {
			return err
		}
	}
	return nil
}
