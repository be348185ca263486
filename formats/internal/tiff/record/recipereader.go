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

// RecipeFields reads the fields of recipes. They may be too large for memory, so they
// are read as a stream and not with a fields.Reader. It remembers the first error.
type RecipeFields struct {
	In  *bufio.Reader
	Err error
}

// fail notes why a recipe could not be read, unless there is an error already. cause
// is the error of a read, or nil.
func (r *RecipeFields) fail(cause error) {
	if cause == io.EOF || cause == io.ErrUnexpectedEOF {
		cause = nil
	}
	r.Err = cmp.Or(r.Err, cause, errRecipe)
}

var errRecipe = Damaged("holds a recipe that is cut short or out of range")

// Number reads a varint of at most limit.
func (r *RecipeFields) Number(limit int64) int64 {
	var value uint64
	for shift := 0; shift < 63; shift += 7 {
		b, err := r.In.ReadByte()
		value |= uint64(b&0x7f) << shift
		if err != nil || value > uint64(limit) {
			r.fail(err)
			return 0
		}
		if b < 0x80 {
			return int64(value)
		}
	}
	r.fail(nil)
	return 0
}

// Choices reads into b how an LZW or PackBits stream was written.
func (r *RecipeFields) Choices(g *layout.Grid, b *recipe.Recipe) {
	variants, choices := blockcodec.RecipeLimits(g.Compression)
	b.Variant = int(r.Number(variants - 1))
	b.Notes = b.Notes[:0]
	for n := r.Number(recipe.MaxNotes); n > 0 && r.Err == nil; n-- {
		b.Notes = append(b.Notes, recipe.Note{After: r.Number(span.MaxOffset), Choice: int(r.Number(choices - 1))})
	}
}

// Padding fills p with the next of a block's stored padding.
func (r *RecipeFields) Padding(p []byte) {
	if _, err := io.ReadFull(r.In, p); err != nil {
		r.fail(err)
	}
}

// RecipeReader holds the bodies of recipes and group records until they are wanted.
type RecipeReader struct {
	RecipeFields
	queue Queue
	added int64 // how many bytes the queue has been given

	grouped bool        // there are group records, as there are from format 3 on
	groups  Queue       // for each, the size of what follows in four bytes, its head and its list
	streams []span.Span // of the group in hand
	used    int         // how many of them have been read
	page    int64       // the number of the page in hand
	index   int64       // how many of its recipes have been read
	ends    []int64     // where the last replay in each of its planes ends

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
	r.added += int64(len(body))
	_, err := r.queue.Write(body)
	return err
}

// AddGroup takes the body of a group record. It passes head to GroupHead.Next.
func (r *RecipeReader) AddGroup(body []byte, head *GroupHead) error {
	list, err := head.Next(body)
	if err != nil {
		return err
	}
	r.grouped = true
	r.buf = fields.Append(append(r.buf[:0], 0, 0, 0, 0), head.Page, head.Recipes, head.First)
	r.buf = append(r.buf, list...)
	binary.LittleEndian.PutUint32(r.buf, uint32(len(r.buf)-4))
	_, err = r.groups.Write(r.buf)
	return err
}

// Close frees the reader's memory and temporary files.
func (r *RecipeReader) Close() {
	r.queue.Held.Close()
	r.groups.Held.Close()
	r.script.Close()
}

// Drained reports whether all that was added has been read.
func (r *RecipeReader) Drained() bool {
	return r.used == len(r.streams) && r.groups.Len() == 0 && r.unread() == 0
}

// unread returns how many bytes of recipes wait to be read.
func (r *RecipeReader) unread() int64 {
	if r.In == nil {
		return r.queue.Len()
	}
	return r.queue.Len() + int64(r.In.Buffered())
}

// StartPage must be called before the first recipe of each page is read. number
// counts all pages of the file from 0.
func (r *RecipeReader) StartPage(g *layout.Grid, number int64) {
	if r.In == nil {
		r.In = bufio.NewReader(&r.queue)
	}
	if r.used < len(r.streams) || g.Scripted() && !r.grouped && !r.Drained() {
		r.fail(nil)
	}
	r.page = number
	r.index = 0
	r.ends = append(r.ends[:0], make([]int64, g.Planes())...)
}

// startGroup takes the next group in hand.
func (r *RecipeReader) startGroup() error {
	var size [4]byte
	if _, err := io.ReadFull(&r.groups, size[:]); err != nil {
		return err
	}
	r.buf = buffer.Resize(r.buf, int(binary.LittleEndian.Uint32(size[:])))
	if _, err := io.ReadFull(&r.groups, r.buf); err != nil {
		return err
	}
	var head GroupHead
	list, err := head.Next(r.buf)
	if err != nil || head != (GroupHead{Page: r.page, Recipes: r.added - r.unread(), First: r.index}) {
		return errRecipe
	}
	r.used = 0
	r.streams, err = ParseStreams(r.streams, list)
	return err
}

// Next reads into b the recipe of a block in a plane of g.
func (r *RecipeReader) Next(g *layout.Grid, plane int, b *BlockRecipe) error {
	if r.grouped && r.used == len(r.streams) {
		if err := r.startGroup(); err != nil {
			r.fail(err)
			return r.Err
		}
	}
	if r.grouped {
		b.At = r.streams[r.used].Start
		b.Length = r.streams[r.used].Len()
		r.used++
	} else {
		b.At = r.ends[plane] + DistanceOf(r.Number(4*span.MaxOffset))
		b.Length = r.Number(span.MaxOffset) - 1
	}
	r.index++
	b.Whole = b.Length < 0
	b.Padding = int(r.Number(layout.PaddingStored))
	if g.Scripted() {
		r.readScript(b)
	} else {
		r.Choices(g, &b.Recipe)
	}
	return r.Err
}

// EndBlock notes where the replay of the last block ends, once its length is known.
func (r *RecipeReader) EndBlock(plane int, b *BlockRecipe) { r.ends[plane] = b.At + b.Length }

// readScript sets the script aside, since it is read along with the padding after it.
func (r *RecipeReader) readScript(b *BlockRecipe) {
	size := r.Number(span.MaxOffset)
	r.script.Reset()
	r.buf = buffer.Resize(r.buf, 32<<10)
	n, err := io.CopyBuffer(&r.script, io.LimitReader(r.In, size), r.buf)
	r.Err = cmp.Or(r.Err, err)
	if n < size {
		r.fail(nil)
	}
	r.scriptIn.Reset(r.script.Reader())
	b.Script = &r.scriptIn
}
