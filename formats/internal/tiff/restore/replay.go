package restore

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/buffer"
)

// replayer writes the blocks of replayed pages as they were. A page's recipes may
// come before or after its frame, so whichever is first waits for the other.
type replayer struct {
	out     output
	patcher *patcher // nil unless the frames have zeros for lost pixels
	recipes record.RecipeReader
	ready   int64          // how many of the coming pages have all their recipes
	pages   []replayedPage // the pages whose frames have begun, and that are not yet written
	blocks  int            // how many blocks those pages have
	lines   record.Queue   // the bands of those pages

	row     int    // the next row of blocks of pages[0]
	before  []byte // that page's last block; empty if it cannot have stale padding
	block   record.BlockRecipe
	encoder blockcodec.Encoder
	buf     []byte
	pad     []byte
}

// replayedPage is a page with its number among all pages of the file.
type replayedPage struct {
	bands
	number int64
}

func (r *replayer) add(page replayedPage) error {
	r.blocks += len(page.Offsets)
	if len(r.pages) == maxWaitingPages || r.blocks > 2*layout.MaxBlocks {
		return record.Damaged("with recipes is long overdue")
	}
	r.pages = append(r.pages, page)
	return nil
}

// catchUp writes every row of blocks for which both lines and recipes have come.
func (r *replayer) catchUp() error {
	for r.ready > 0 && len(r.pages) > 0 {
		page := r.pages[0]
		size := int64(page.Stride()*page.Across()) * int64(page.Lines(r.row))
		if r.lines.Len() < size {
			break
		}
		if r.row == 0 {
			r.recipes.StartPage(&page.Grid, page.number)
			r.before = page.BlankTile(r.before)
		}
		for n := range page.Across() {
			if err := r.writeBlock(page, n); err != nil {
				return err
			}
		}
		r.lines.Discard(size)
		r.row++
		if r.row == page.BlockRows() {
			r.pages[0] = replayedPage{}
			r.blocks -= len(page.Offsets)
			r.pages = r.pages[1:]
			r.ready--
			r.row = 0
		}
	}
	if r.row > 0 {
		return nil // the threads go on while the page's next rows come
	}
	return r.encoder.Flush()
}

// writeBlock writes the n'th block of the row, in the order of layout.Grid.Written.
func (r *replayer) writeBlock(page replayedPage, n int) error {
	b := &r.block
	i := page.Written(n)
	if page.Offsets[page.Block(r.row, i)] == layout.Absent {
		return nil
	}
	plane := n % page.Planes()
	if err := r.recipes.Next(&page.Grid, plane, b); err != nil {
		return err
	}
	inherits := b.Padding == layout.PaddingStale || b.Padding == layout.PaddingSwapped
	if inherits && len(r.before) == 0 || b.Padding == layout.PaddingSwapped && !page.Swappable() {
		return record.Damaged("takes padding from where there is none")
	}
	if err := r.startBlock(page, i); err != nil {
		return err
	}
	err := page.read(&r.lines.Held, r.lines.At, r.row, i, &r.buf, func(lines []byte, first int) error {
		r.addPadding(&page.Grid, lines, first, i%page.BlockColumns())
		if r.recipes.Err != nil {
			return r.recipes.Err
		}
		return r.encoder.WriteLines(lines)
	})
	if err != nil {
		return err
	}
	if err := r.encoder.Finish(); err != nil {
		return err
	}
	if b.Whole {
		b.Length = r.encoder.Coded.Len()
	}
	if r.patcher != nil {
		return r.patcher.place(page.Block(r.row, i), &r.encoder, b.Length)
	}
	r.recipes.EndBlock(plane, b)
	switch {
	case page.Scripted():
		return nil // the encoder writes it
	case b.Length > r.encoder.Coded.Len():
		return errMisplaced
	}
	return putHeld(r.out, b.At, &r.encoder.Coded, span.New(0, b.Length), &r.buf)
}

var errMisplaced = record.Damaged("puts a strip or tile outside the file, or wants more of it than there is")

// startBlock starts the encoder on the i'th block across the row.
func (r *replayer) startBlock(page replayedPage, i int) error {
	b := &r.block
	switch {
	case r.patcher != nil:
		return r.patcher.startBlock(&r.encoder, page, r.row, i, b)
	case b.At < 0 || b.At > span.MaxOffset:
		return errMisplaced
	}
	return replay(&r.encoder, &page.Grid, page.Block(r.row, i), b, &placedWriter{r.out, b.At})
}

// replay starts e on a block by its recipe. A block with a script goes to out, and
// any other to e.Coded.
func replay(e *blockcodec.Encoder, g *layout.Grid, block int, b *record.BlockRecipe, out io.Writer) error {
	if g.Scripted() {
		return e.Remake(g, block, b.Script, b.Length, out)
	}
	e.Replay(g, &b.Recipe)
	return nil
}

// placedWriter writes to an output from an offset on.
type placedWriter struct {
	out output
	at  int64
}

func (w *placedWriter) Write(p []byte) (int, error) {
	err := w.out.Put(p, w.at)
	w.at += int64(len(p))
	return len(p), err
}

// addPadding fills in the padding of the block's lines from line first on.
func (r *replayer) addPadding(g *layout.Grid, lines []byte, first, column int) {
	used := g.UsedLines(r.row) - first
	switch r.block.Padding {
	case layout.PaddingStale, layout.PaddingSwapped:
		g.InheritAs(r.block.Padding, lines, r.before[first*g.Stride():], column, used)
	case layout.PaddingStored:
		size := g.PaddingBefore(r.row, column, first+len(lines)/g.Stride()) - g.PaddingBefore(r.row, column, first)
		r.pad = buffer.Resize(r.pad, int(size))
		r.recipes.Padding(r.pad)
		g.AddPadding(lines, r.pad, column, used)
	}
	if len(r.before) > 0 {
		copy(r.before[first*g.Stride():], lines)
	}
}

// finish checks that nothing is left waiting.
func (r *replayer) finish() error {
	if r.recipes.Err != nil {
		return r.recipes.Err
	}
	if len(r.pages) > 0 || r.ready > 0 || !r.recipes.Drained() {
		return record.Damaged("has too many recipes, or too few")
	}
	return nil
}

func (r *replayer) close() {
	r.recipes.Close()
	r.lines.Held.Close()
	r.encoder.Close()
}
