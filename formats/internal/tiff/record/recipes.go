package record

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// The recipe of a block of a replayed page says where the block lies, what its
// padding is and how its stream was written. A page's recipes run by row of
// blocks, then in the order of layout.Grid.Written.

// RecipeWriter collects the recipes of pages while they are decoded. They cannot
// go out at once, as no Extra may interrupt a frame.
type RecipeWriter struct {
	held    stream.Scratch // the recipes, encoded
	Pages   int64          // how many pages they are for
	Streams span.Set       // the bytes of the file that their replays give

	ends []int64 // where the last replay in each plane ends
	buf  []byte
}

// Close frees the writer's memory and temporary file.
func (w *RecipeWriter) Close() { w.held.Close() }

// StartPage must be called before the first block of each page is added.
func (w *RecipeWriter) StartPage(p *layout.Page) {
	w.Pages++
	w.ends = append(w.ends[:0], make([]int64, p.Planes())...)
}

// Add notes the next block that is not absent.
func (w *RecipeWriter) Add(r *blockcodec.Remains) error {
	at := r.Page.Offsets[r.Block]
	plane := r.Block / (r.Page.BlockRows() * r.Page.BlockColumns())
	end := &w.ends[plane]
	length := r.Recipe.Length + 1 // 0 stands for the whole replay
	if r.Recipe.Whole {
		length = 0
	}
	p := fields.Append(w.buf[:0], DistanceNumber(at-*end), length, int64(r.Padding), int64(r.Recipe.Variant), int64(len(r.Recipe.Notes)))
	for _, note := range r.Recipe.Notes {
		p = fields.Append(p, note.After, int64(note.Choice))
	}
	w.buf = p
	*end = at + r.Recipe.Length
	w.Streams.Add(span.New(at, *end))
	if _, err := w.held.Write(p); err != nil {
		return err
	}
	if r.Padding != layout.PaddingStored {
		return nil
	}
	w.buf = buffer.Resize(p, 32<<10)
	_, err := io.CopyBuffer(&w.held, r.Stored.Reader(), w.buf)
	return err
}

// Emit adds the records of the recipes so far, and forgets them.
func (w *RecipeWriter) Emit(out *Writer) error {
	buf := make([]byte, min(w.held.Len(), stream.ExtraSize))
	for at := int64(0); at < w.held.Len(); at += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), w.held.Len()-at)]
		if _, err := w.held.ReadAt(buf, at); err != nil {
			return err
		}
		if err := out.Bytes(Recipes, buf); err != nil {
			return err
		}
	}
	pages := w.Pages
	w.held.Reset()
	w.Pages = 0
	w.Streams = span.Set{}
	return out.Numbers(Ready, pages)
}

// RecipeReader holds the bodies of recipe records until they are wanted. It
// remembers the first error.
type RecipeReader struct {
	queue Queue
	in    *bufio.Reader
	Err   error
}

// BlockRecipe is the recipe of a block, but for its stored padding.
type BlockRecipe struct {
	recipe.Recipe
	Distance int64 // to the block's start, from the end of the last replay in its plane
	Padding  int   // the kind of its padding
}

// Add takes the body of a recipes record.
func (r *RecipeReader) Add(body []byte) error {
	_, err := r.queue.Write(body)
	return err
}

// Close frees the reader's memory and temporary file.
func (r *RecipeReader) Close() { r.queue.Held.Close() }

// Drained reports whether all that was added has been read.
func (r *RecipeReader) Drained() bool {
	return r.queue.Len() == 0 && (r.in == nil || r.in.Buffered() == 0)
}

// fail notes why a recipe could not be read, unless there is an error already.
func (r *RecipeReader) fail() {
	r.Err = cmp.Or(r.Err, r.queue.err, Damaged("holds a recipe that is cut short or out of range"))
}

// number reads a varint of at most limit. Recipes may be too large for memory, so
// they are read as a stream and not with a fields.Reader.
func (r *RecipeReader) number(limit int64) int64 {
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

// Next reads the recipe of a block of g into b.
func (r *RecipeReader) Next(g *layout.Grid, b *BlockRecipe) error {
	variants, choices := blockcodec.RecipeLimits(g.Compression)
	b.Distance = DistanceOf(r.number(4 * span.MaxOffset))
	b.Length = r.number(span.MaxOffset) - 1
	b.Whole = b.Length < 0
	b.Padding = int(r.number(layout.PaddingStored))
	b.Variant = int(r.number(variants - 1))
	b.Notes = b.Notes[:0]
	for n := r.number(recipe.MaxNotes); n > 0 && r.Err == nil; n-- {
		b.Notes = append(b.Notes, recipe.Note{After: r.number(span.MaxOffset), Choice: int(r.number(choices - 1))})
	}
	return r.Err
}

// Padding fills p with the next of a block's stored padding.
func (r *RecipeReader) Padding(p []byte) {
	if _, err := io.ReadFull(r.in, p); err != nil {
		r.fail()
	}
}
