package tiff

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// The recipe of a block of a replayed page says where the block lies, what its
// padding is and how its stream was written. A page's recipes run by row of
// blocks, then in the order of grid.written.

// recipeWriter collects the recipes of pages while they are decoded. They cannot
// go out at once, as no Extra may interrupt a frame.
type recipeWriter struct {
	held    stream.Scratch
	pages   int64
	streams spanSet // the bytes of the file that their replays give

	ends []int64 // of the last replay in each plane
	buf  []byte
}

func (w *recipeWriter) startPage(p *page) {
	w.pages, w.ends = w.pages+1, append(w.ends[:0], make([]int64, p.planes())...)
}

// add notes the next block that is not absent.
func (w *recipeWriter) add(r *remains) error {
	at, end := r.page.offsets[r.block], &w.ends[r.block/(r.page.rows()*r.page.columns())]
	length := r.recipe.Length + 1
	if r.recipe.Whole {
		length = 0
	}
	p := appendNumbers(w.buf[:0], distanceNumber(at-*end), length, int64(r.padding), int64(r.recipe.Variant), int64(len(r.recipe.Notes)))
	for _, note := range r.recipe.Notes {
		p = appendNumbers(p, note.After, int64(note.Choice))
	}
	w.buf, *end = p, at+r.recipe.Length
	w.streams.add(span{at, *end})
	if _, err := w.held.Write(p); err != nil || r.padding != paddingStored {
		return err
	}
	w.buf = buffer.Resize(p, 32<<10)
	_, err := io.CopyBuffer(&w.held, r.stored.Reader(), w.buf)
	return err
}

// emit adds the records of the recipes so far, and forgets them.
func (w *recipeWriter) emit(out *recordWriter) error {
	buf := make([]byte, min(w.held.Len(), stream.ExtraSize))
	for at := int64(0); at < w.held.Len(); at += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), w.held.Len()-at)]
		if _, err := w.held.ReadAt(buf, at); err != nil {
			return err
		}
		if err := out.bytes(recordRecipes, buf); err != nil {
			return err
		}
	}
	pages := w.pages
	w.held.Reset()
	w.pages, w.streams = 0, spanSet{}
	return out.numbers(recordReady, pages)
}

// recipeReader holds the bodies of recipe records until they are wanted. It keeps
// the first error.
type recipeReader struct {
	queue queue
	in    *bufio.Reader
	err   error
}

// blockRecipe is the recipe of a block, but for its stored padding.
type blockRecipe struct {
	recipe.Recipe
	distance int64
	padding  int
}

func (r *recipeReader) drained() bool {
	return r.queue.Len() == 0 && (r.in == nil || r.in.Buffered() == 0)
}

func (r *recipeReader) fail() {
	if r.err == nil {
		if r.err = r.queue.err; r.err == nil {
			r.err = badRecord("holds a recipe that is cut short or out of range")
		}
	}
}

func (r *recipeReader) number(limit int64) int64 {
	if r.in == nil {
		r.in = bufio.NewReader(&r.queue)
	}
	v, err := binary.ReadUvarint(r.in)
	if err != nil || v > uint64(limit) {
		r.fail()
		return 0
	}
	return int64(v)
}

// next reads the recipe of a block of g into b.
func (r *recipeReader) next(g *grid, b *blockRecipe) error {
	variants, choices := int64(lzw.Variants), int64(lzw.Choices)
	if g.compression == compressionPackBits {
		variants, choices = packbits.Variants, packbits.Choices
	}
	b.distance, b.Length = distanceOf(r.number(4*maxOffset)), r.number(maxOffset)-1
	b.Whole, b.padding, b.Variant = b.Length < 0, int(r.number(paddingStored)), int(r.number(variants-1))
	b.Notes = b.Notes[:0]
	for n := r.number(recipe.MaxNotes); n > 0 && r.err == nil; n-- {
		b.Notes = append(b.Notes, recipe.Note{After: r.number(maxOffset), Choice: int(r.number(choices - 1))})
	}
	return r.err
}

// padding fills p with the next of a block's stored padding.
func (r *recipeReader) padding(p []byte) {
	if _, err := io.ReadFull(r.in, p); err != nil {
		r.fail()
	}
}

// queue gives back the bytes that were written to it, in order.
type queue struct {
	held stream.Scratch
	at   int64 // the first that is still wanted
	err  error // a failure to read held
}

func (q *queue) Len() int64 { return q.held.Len() - q.at }

func (q *queue) Write(p []byte) (int, error) { return q.held.Write(p) }

func (q *queue) Read(p []byte) (int, error) {
	if q.Len() == 0 {
		return 0, io.EOF
	}
	n, err := q.held.ReadAt(p[:min(int64(len(p)), q.Len())], q.at)
	q.err = err
	q.discard(int64(n))
	return n, err
}

func (q *queue) discard(n int64) {
	if q.at += n; q.Len() == 0 {
		q.held.Reset()
		q.at = 0
	}
}
