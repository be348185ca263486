package tiff

import (
	"github.com/rmimg/rmimg/internal/buffer"
)

// replayer writes the blocks of replayed pages as they were. A page's recipes may
// come before or after its frame, so whichever is first waits for the other.
type replayer struct {
	out     output
	patcher *patcher // nil unless the frames have zeros for lost pixels
	recipes recipeReader
	ready   int64 // the coming pages whose recipes are all there
	pages   []bands
	blocks  int   // of those pages
	lines   queue // the bands of those pages

	row     int     // of blocks, in the first of pages
	ends    []int64 // of the last replay in each of its planes
	before  []byte  // its last block; empty if it cannot have stale padding
	block   blockRecipe
	encoder encoder
	buf     []byte
	pad     []byte
}

func (r *replayer) add(page bands) error {
	if r.blocks += len(page.offsets); len(r.pages) == maxWaitingPages || r.blocks > 2*maxBlocks {
		return badRecord("with recipes is long overdue")
	}
	r.pages = append(r.pages, page)
	return nil
}

// catchUp writes every row of blocks for which both lines and recipes have come.
func (r *replayer) catchUp() error {
	for r.ready > 0 && len(r.pages) > 0 {
		page := r.pages[0]
		size := int64(page.stride()*page.across()) * int64(page.lines(r.row))
		if r.lines.Len() < size {
			break
		}
		if r.row == 0 {
			r.ends, r.before = append(r.ends[:0], make([]int64, page.planes())...), page.blankTile(r.before)
		}
		for n := range page.across() {
			if err := r.writeBlock(page, n); err != nil {
				return err
			}
		}
		r.lines.discard(size)
		if r.row++; r.row == page.rows() {
			r.pages[0], r.blocks = bands{}, r.blocks-len(page.offsets)
			r.pages, r.ready, r.row = r.pages[1:], r.ready-1, 0
			if r.patcher != nil {
				r.patcher.next++
			}
		}
	}
	return nil
}

// writeBlock writes the n'th block of the row, in the order of grid.written.
func (r *replayer) writeBlock(page bands, n int) error {
	b, i := &r.block, page.written(n)
	if page.offsets[page.block(r.row, i)] == absent {
		return nil
	}
	if err := r.recipes.next(&page.grid, b); err != nil {
		return err
	}
	if b.padding == paddingStale && len(r.before) == 0 || b.padding == paddingSwapped && (len(r.before) == 0 || !page.swappable()) {
		return badRecord("takes padding from where there is none")
	}
	if r.patcher == nil {
		r.encoder.replay(&page.grid, &b.Recipe)
	} else if err := r.patcher.startBlock(&r.encoder, &page.grid, r.row, i, b); err != nil {
		return err
	}
	err := page.read(&r.lines.held, r.lines.at, r.row, i, &r.buf, func(lines []byte, first int) error {
		if r.addPadding(&page.grid, lines, first, i%page.columns()); r.recipes.err != nil {
			return r.recipes.err
		}
		return r.encoder.write(lines)
	})
	if err != nil {
		return err
	}
	if err := r.encoder.finish(); err != nil {
		return err
	}
	if b.Whole {
		b.Length = r.encoder.coded.Len()
	}
	if r.patcher != nil {
		return r.patcher.place(page.block(r.row, i), &r.encoder.coded, b.Length)
	}
	end := &r.ends[n%page.planes()]
	at := *end + b.distance
	if *end = at + b.Length; at < 0 || at > maxOffset || b.Length > r.encoder.coded.Len() {
		return badRecord("puts a strip or tile outside the file, or wants more of it than there is")
	}
	return putHeld(r.out, at, &r.encoder.coded, span{0, b.Length}, &r.buf)
}

// addPadding fills in the padding of the block's lines from line first on.
func (r *replayer) addPadding(g *grid, lines []byte, first, column int) {
	used := g.usedLines(r.row) - first
	switch r.block.padding {
	case paddingStale, paddingSwapped:
		g.inheritAs(r.block.padding, lines, r.before[first*g.stride():], column, used)
	case paddingStored:
		size := g.paddingBefore(r.row, column, first+len(lines)/g.stride()) - g.paddingBefore(r.row, column, first)
		r.pad = buffer.Resize(r.pad, int(size))
		r.recipes.padding(r.pad)
		g.addPadding(lines, r.pad, column, used)
	}
	if len(r.before) > 0 {
		copy(r.before[first*g.stride():], lines)
	}
}

// finish checks that nothing is left waiting.
func (r *replayer) finish() error {
	if len(r.pages) > 0 || r.ready > 0 || !r.recipes.drained() {
		return badRecord("has too many recipes, or too few")
	}
	return nil
}

func (r *replayer) close() {
	r.recipes.queue.held.Close()
	r.lines.held.Close()
	r.encoder.coded.Close()
}
