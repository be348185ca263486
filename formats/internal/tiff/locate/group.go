package locate

import (
	"bufio"
	"cmp"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// groupRecord is a group record, with its list of streams still to be parsed.
type groupRecord struct {
	record.GroupHead
	list []byte
}

func compareGroups(a groupRecord, b record.GroupHead) int {
	return cmp.Or(cmp.Compare(a.Page, b.Page), cmp.Compare(a.First, b.First))
}

// group is a group whose blocks are listed.
type group struct {
	record.GroupHead
	extents extents // of the streams, numbered as recipes is
	recipes []recipePlace
}

// recipePlace says where the fields of a block's recipe are in the joined recipes records.
type recipePlace struct {
	stream      span.Span // the bytes of the file that it makes
	paddingKind int
	how         span.Span // its script, or its variant and notes; stored padding follows
}

// replayed is a block of a replayed page.
type replayed struct {
	block
	stream, how span.Span // as in recipePlace
}

func (f *file) group(number int) (*group, error) {
	return f.openGroups.get(int64(number), func() (*group, int64, error) {
		g := &group{GroupHead: f.groups[number].GroupHead}
		streams, err := record.ParseStreams(nil, f.groups[number].list)
		if err != nil {
			return nil, 0, err
		}
		if g.Page >= int64(len(f.pages)) {
			return nil, 0, errNoPage
		}
		p, err := f.page(int(g.Page))
		if err != nil {
			return nil, 0, err
		}
		if !p.Compressed() || int(g.First)+len(streams) > len(p.slots) {
			return nil, 0, errNoPage
		}
		for i, s := range streams {
			g.extents.add(s, i)
		}
		g.extents.finish()
		return g, int64(3 * extentBytes * len(streams)), f.placeRecipes(g, p, streams)
	})
}

// placeRecipes goes through a group's recipes, and passes over scripts and padding.
func (f *file) placeRecipes(g *group, p *page, streams []span.Span) error {
	in := f.readRecipes(span.New(g.Recipes, span.MaxOffset))
	fields := record.RecipeFields{In: in.Reader}
	canInherit := p.CanInherit()
	var choices recipe.Recipe
	for i, stream := range streams {
		r := recipePlace{stream: stream, paddingKind: int(fields.Number(layout.PaddingStored))}
		if p.Scripted() {
			size := fields.Number(span.MaxOffset)
			r.how.Start = in.offset()
			in.skip(size)
		} else {
			r.how.Start = in.offset()
			fields.Choices(&p.Grid, &choices)
		}
		r.how.End = in.offset()
		isSwapped := r.paddingKind == layout.PaddingSwapped
		switch {
		case fields.Err != nil:
			return fields.Err
		case r.paddingKind == layout.PaddingStored:
			b := p.block(int(g.First) + i)
			in.skip(b.paddingBefore(b.lines()))
		case r.paddingKind != layout.PaddingZero && !canInherit, isSwapped && !p.Swappable():
			return errNoPadding
		}
		g.recipes = append(g.recipes, r)
	}
	return nil
}

// replayed returns the i'th block of a group of p.
func (f *file) replayed(p *page, g *group, i int) replayed {
	r := g.recipes[i]
	b := replayed{block: p.block(int(g.First) + i), stream: r.stream, how: r.how}
	b.paddingKind = r.paddingKind
	b.stored = &f.recipes
	b.storedAt = r.how.End
	return b
}

// replayedAt returns a block of p by its index.
func (f *file) replayedAt(p *page, index int) (replayed, error) {
	number, found := slices.BinarySearchFunc(f.groups, record.GroupHead{Page: int64(p.number), First: int64(index)}, compareGroups)
	if !found {
		number--
	}
	if number >= 0 && f.groups[number].Page == int64(p.number) {
		g, err := f.group(number)
		if err != nil {
			return replayed{}, err
		}
		if i := index - int(g.First); i < len(g.recipes) {
			return f.replayed(p, g, i), nil
		}
	}
	return replayed{}, cmp.Or(f.lost, record.Damaged("has too few recipes"))
}

// recipeReader reads some of the joined recipes records.
type recipeReader struct {
	*bufio.Reader
	section *io.SectionReader
	start   int64
}

func (f *file) readRecipes(s span.Span) recipeReader {
	section := io.NewSectionReader(&f.recipes, s.Start, s.Len())
	return recipeReader{bufio.NewReaderSize(section, int(min(s.Len(), 4096))), section, s.Start}
}

// offset returns where the next byte is in the joined records.
func (r recipeReader) offset() int64 {
	taken, _ := r.section.Seek(0, io.SeekCurrent) // it cannot fail
	return r.start + taken - int64(r.Buffered())
}

// skip passes over n bytes without reading them. If they are not there, later reads fail.
func (r recipeReader) skip(n int64) {
	if n <= int64(r.Buffered()) {
		_, _ = r.Discard(int(n))
		return
	}
	_, _ = r.section.Seek(n-int64(r.Buffered()), io.SeekCurrent)
	r.Reset(r.section)
}
