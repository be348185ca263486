package restore

import (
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
	ready   int64        // how many of the coming pages have all their recipes
	pages   []bands      // the pages whose frames have begun, and that are not yet written
	blocks  int          // how many blocks those pages have
	lines   record.Queue // the bands of those pages

	row     int     // the next row of blocks of pages[0]
	ends    []int64 // where the last replay in each plane of that page ends
	before  []byte  // that page's last block; empty if it cannot have stale padding
	block   record.BlockRecipe
	encoder blockcodec.Encoder
	buf     []byte
	pad     []byte
}

func (r *replayer) add(page bands) error {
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
			r.ends = append(r.ends[:0], make([]int64, page.Planes())...)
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
			r.pages[0] = bands{}
			r.blocks -= len(page.Offsets)
			r.pages = r.pages[1:]
			r.ready--
			r.row = 0
			if r.patcher != nil {
				r.patcher.next++
			}
		}
	}
	return nil
}

// writeBlock writes the n'th block of the row, in the order of layout.Grid.Written.
func (r *replayer) writeBlock(page bands, n int) error {
	b := &r.block
	i := page.Written(n)
	if page.Offsets[page.Block(r.row, i)] == layout.Absent {
		return nil
	}
	if err := r.recipes.Next(&page.Grid, b); err != nil {
		return err
	}
	inherits := b.Padding == layout.PaddingStale || b.Padding == layout.PaddingSwapped
	if inherits && len(r.before) == 0 || b.Padding == layout.PaddingSwapped && !page.Swappable() {
		return record.Damaged("takes padding from where there is none")
	}
	if r.patcher == nil {
		r.encoder.Replay(&page.Grid, &b.Recipe)
	} else if err := r.patcher.startBlock(&r.encoder, &page.Grid, r.row, i, b); err != nil {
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
		return r.patcher.place(page.Block(r.row, i), &r.encoder.Coded, b.Length)
	}
	end := &r.ends[n%page.Planes()]
	at := *end + b.Distance
	*end = at + b.Length
	if at < 0 || at > span.MaxOffset || b.Length > r.encoder.Coded.Len() {
		return record.Damaged("puts a strip or tile outside the file, or wants more of it than there is")
	}
	return putHeld(r.out, at, &r.encoder.Coded, span.New(0, b.Length), &r.buf)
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
	if len(r.pages) > 0 || r.ready > 0 || !r.recipes.Drained() {
		return record.Damaged("has too many recipes, or too few")
	}
	return nil
}

func (r *replayer) close() {
	r.recipes.Close()
	r.lines.Held.Close()
	r.encoder.Coded.Close()
}
