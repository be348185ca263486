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

// RecipeReader holds the bodies of recipe records until they are wanted. It
// remembers the first error.
type RecipeReader struct {
	queue Queue
	in    *bufio.Reader
	Err   error

	grouped bool    // the recipes come in groups, as they do from format 3 on
	lengths []int64 // those of the group's replays that are still to come
	page    int64   // the number of the page in hand
	index   int64   // how many of its recipes have been read
	ends    []int64 // where the last replay in each of its planes ends

	script   stream.Scratch
	scriptIn bufio.Reader
	buf      []byte
}

// BlockRecipe is the recipe of a block, but for its stored padding.
type BlockRecipe struct {
	recipe.Recipe
	At      int64         // where the block starts
	Script  *bufio.Reader // only for a page that has scripts
	Padding int           // the kind of its padding
}

// Add takes the body of a recipes record.
func (r *RecipeReader) Add(body []byte) error {
	_, err := r.queue.Write(body)
	return err
}

// AddGroup takes the body of a group record. *page is the page of the group before it
// in its Extra, or 0, and becomes its own.
func (r *RecipeReader) AddGroup(body []byte, page *int64) error {
	head := fields.Reader{Rest: body}
	*page += head.Int64(span.MaxOffset - *page)
	if head.Bad {
		return Damaged("is cut short or out of range")
	}
	r.grouped = true
	if err := r.Add(fields.Append(r.buf[:0], *page)); err != nil {
		return err
	}
	return r.Add(head.Rest)
}

// Close frees the reader's memory and temporary files.
func (r *RecipeReader) Close() {
	r.queue.Held.Close()
	r.script.Close()
}

// Drained reports whether all that was added has been read.
func (r *RecipeReader) Drained() bool {
	return len(r.lengths) == 0 && r.queue.Len() == 0 && (r.in == nil || r.in.Buffered() == 0)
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

// StartPage must be called before the first recipe of each page is read. number
// counts all pages of the file from 0.
func (r *RecipeReader) StartPage(g *layout.Grid, number int64) {
	if len(r.lengths) > 0 || g.Scripted() && !r.grouped && !r.Drained() {
		r.fail()
	}
	r.page = number
	r.index = 0
	r.ends = append(r.ends[:0], make([]int64, g.Planes())...)
}

// startGroup reads what comes before a group's recipes.
func (r *RecipeReader) startGroup() {
	page := r.number(span.MaxOffset)
	first := r.number(layout.MaxBlocks)
	var length int64
	for n := r.number(maxGroupBlocks); n > 0 && r.Err == nil; n-- {
		length += DistanceOf(r.number(4 * span.MaxOffset))
		if length < 0 || length > span.MaxOffset {
			r.fail()
		}
		r.lengths = append(r.lengths, length)
	}
	if page != r.page || first != r.index || len(r.lengths) == 0 {
		r.fail()
	}
	clear(r.ends)
}

// Next reads into b the recipe of a block in a plane of g.
func (r *RecipeReader) Next(g *layout.Grid, plane int, b *BlockRecipe) error {
	if r.grouped && len(r.lengths) == 0 {
		r.startGroup()
	}
	b.At = r.ends[plane] + DistanceOf(r.number(4*span.MaxOffset))
	if r.Err != nil {
		return r.Err
	}
	if r.grouped {
		b.Length = r.lengths[0]
		r.lengths = r.lengths[1:]
	} else {
		b.Length = r.number(span.MaxOffset) - 1
	}
	r.index++
	b.Whole = b.Length < 0
	b.Padding = int(r.number(layout.PaddingStored))
	if g.Scripted() {
		r.readScript(b)
	} else {
		r.readChoices(g, b)
	}
	return r.Err
}

// EndBlock notes where the replay of the last block ends, once its length is known.
func (r *RecipeReader) EndBlock(plane int, b *BlockRecipe) { r.ends[plane] = b.At + b.Length }

// readScript sets the script aside, since it is read along with the padding after it.
func (r *RecipeReader) readScript(b *BlockRecipe) {
	size := r.number(span.MaxOffset)
	r.script.Reset()
	r.buf = buffer.Resize(r.buf, 32<<10)
	n, err := io.CopyBuffer(&r.script, io.LimitReader(r.in, size), r.buf)
	r.Err = cmp.Or(r.Err, err)
	if n < size {
		r.fail()
	}
	r.scriptIn.Reset(r.script.Reader())
	b.Script = &r.scriptIn
}

// readChoices reads how an LZW or PackBits stream was written.
func (r *RecipeReader) readChoices(g *layout.Grid, b *BlockRecipe) {
	variants, choices := blockcodec.RecipeLimits(g.Compression)
	b.Variant = int(r.number(variants - 1))
	b.Notes = b.Notes[:0]
	for n := r.number(recipe.MaxNotes); n > 0 && r.Err == nil; n-- {
		b.Notes = append(b.Notes, recipe.Note{After: r.number(span.MaxOffset), Choice: int(r.number(choices - 1))})
	}
}

// Padding fills p with the next of a block's stored padding.
func (r *RecipeReader) Padding(p []byte) {
	if _, err := io.ReadFull(r.in, p); err != nil {
		r.fail()
	}
}
