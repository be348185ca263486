package record

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// The recipe of a block of a replayed page says what its padding is and how its
// stream was written. A page's recipes run by row of blocks, then in the order of
// layout.Grid.Written. Group records say where the blocks and their recipes lie.
// Each names its page and its first block, and depends on no other group.

// A group ends before a recipe that would take it over either of these limits.
const (
	maxGroupBlocks = 1 << 14
	groupBytes     = stream.ExtraSize / 2
)

// Scripts are waited for once their blocks reach either of these limits.
const (
	maxDraftBlocks = 128
	maxDraftBytes  = 32 << 20
)

// RecipeWriter collects the recipes of pages while they are decoded. They cannot
// go out at once, as no Extra may interrupt a frame.
type RecipeWriter struct {
	// FlushScripts completes the scripts of the blocks that were added.
	FlushScripts func() error
	Pages        int64    // how many pages the recipes are for
	Streams      span.Set // the bytes of the file that their replays give

	page  int64 // the number of the page in hand
	added int64 // how many of its blocks were added

	drafts     []draft
	draftBytes int64          // the uncompressed size of their blocks
	paddings   stream.Scratch // their stored padding

	groups []group
	held   stream.Scratch // the recipes of the groups
	buf    []byte
}

// draft is a recipe that is in no group yet, as its script may be incomplete.
type draft struct {
	page, index int64
	planes      int       // of its page
	stream      span.Span // the bytes of the file that the replay gives
	fields      []byte    // the kind of padding, and for LZW and PackBits the choices
	script      *blockcodec.Script
	padding     span.Span // in RecipeWriter.paddings
}

// group describes the recipes of some blocks of one page.
type group struct {
	page, first int64
	planes      int
	streams     []span.Span // the bytes of the file that the replays give
	recipes     span.Span   // in RecipeWriter.held
}

// Close frees the writer's memory and temporary files.
func (w *RecipeWriter) Close() {
	w.dropDrafts()
	w.paddings.Close()
	w.held.Close()
}

// StartPage must be called before the first block of each page is added. number
// counts all pages of the file from 0.
func (w *RecipeWriter) StartPage(number int64) {
	w.Pages++
	w.page = number
	w.added = 0
}

// Add notes the next block that is not absent, and takes over its script.
func (w *RecipeWriter) Add(r *blockcodec.Remains) error {
	p := r.Page
	d := draft{
		page:    w.page,
		index:   w.added,
		planes:  p.Planes(),
		stream:  span.New(p.Offsets[r.Block], p.Offsets[r.Block]+r.Replayed),
		fields:  []byte{byte(r.Padding)},
		script:  r.Script,
		padding: span.New(w.paddings.Len(), w.paddings.Len()),
	}
	switch {
	case !p.Scripted():
		d.fields = fields.Append(d.fields, int64(r.Recipe.Variant), int64(len(r.Recipe.Notes)))
		for _, note := range r.Recipe.Notes {
			d.fields = fields.Append(d.fields, note.After, int64(note.Choice))
		}
	case d.script == nil:
		d.script = new(blockcodec.Script)
	}
	if r.Padding == layout.PaddingStored {
		d.padding.End += r.Stored.Len()
	}
	w.drafts = append(w.drafts, d)
	if err := w.copy(&w.paddings, r.Stored, span.New(0, d.padding.Len())); err != nil {
		return err
	}
	w.added++
	w.Streams.Add(d.stream)
	w.draftBytes += p.BlockBytes(r.Block)
	if len(w.drafts) < maxDraftBlocks && w.draftBytes < maxDraftBytes {
		return nil
	}
	return w.settle()
}

// copy adds a span of src to dst.
func (w *RecipeWriter) copy(dst, src *stream.Scratch, s span.Span) error {
	if s.Len() == 0 {
		return nil
	}
	w.buf = buffer.Resize(w.buf, 32<<10)
	_, err := io.CopyBuffer(dst, io.NewSectionReader(src, s.Start, s.Len()), w.buf)
	return err
}

// settle moves all drafts into groups.
func (w *RecipeWriter) settle() error {
	if err := w.FlushScripts(); err != nil {
		return err
	}
	defer w.dropDrafts()
	for _, d := range w.drafts {
		if err := w.addToGroup(d); err != nil {
			return err
		}
	}
	return nil
}

func (w *RecipeWriter) dropDrafts() {
	for _, d := range w.drafts {
		if d.script != nil {
			d.script.Tail.Close()
		}
	}
	clear(w.drafts)
	w.drafts = w.drafts[:0]
	w.draftBytes = 0
	w.paddings.Reset()
}

func (w *RecipeWriter) addToGroup(d draft) error {
	head := d.fields
	tail := new(stream.Scratch)
	if d.script != nil {
		tail = &d.script.Tail
		head = fields.Append(head, int64(len(d.script.Head))+tail.Len())
		head = append(head, d.script.Head...)
	}
	g := w.groupFor(d, int64(len(head))+tail.Len()+d.padding.Len())
	g.streams = append(g.streams, d.stream)
	if _, err := w.held.Write(head); err != nil {
		return err
	}
	if err := w.copy(&w.held, tail, span.New(0, tail.Len())); err != nil {
		return err
	}
	err := w.copy(&w.held, &w.paddings, d.padding)
	g.recipes.End = w.held.Len()
	return err
}

// groupFor returns the last group if it can take a recipe of size bytes, and
// otherwise starts a new one.
func (w *RecipeWriter) groupFor(d draft, size int64) *group {
	if n := len(w.groups); n > 0 {
		last := &w.groups[n-1]
		if last.page == d.page && len(last.streams) < maxGroupBlocks && last.recipes.Len()+size <= groupBytes {
			return last
		}
	}
	w.groups = append(w.groups, group{page: d.page, first: d.index, planes: d.planes, recipes: span.New(w.held.Len(), w.held.Len())})
	return &w.groups[len(w.groups)-1]
}

// Emit adds the records of the recipes so far, and forgets them.
func (w *RecipeWriter) Emit(out *Writer) error {
	if err := w.settle(); err != nil {
		return err
	}
	for _, g := range w.groups {
		head := GroupHead{Page: g.page, Recipes: out.Progress.Recipes + g.recipes.Start, First: g.first}
		if err := out.group(head, appendStreams(nil, g.streams, g.planes)); err != nil {
			return err
		}
	}
	for at := int64(0); at < w.held.Len(); at += stream.ExtraSize {
		w.buf = buffer.Resize(w.buf, int(min(w.held.Len()-at, stream.ExtraSize)))
		if _, err := w.held.ReadAt(w.buf, at); err != nil {
			return err
		}
		if err := out.Bytes(Recipes, w.buf); err != nil {
			return err
		}
	}
	pages := w.Pages
	w.groups = nil
	w.held.Reset()
	w.Pages = 0
	w.Streams = span.Set{}
	return out.Numbers(Ready, pages)
}
