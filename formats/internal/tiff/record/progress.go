package record

import (
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/fields"
)

// Progress is what the records so far have described. A position record states it.
type Progress struct {
	Skeleton int64 // the size of the skeleton
	Pages    int64 // how many pages were announced
	Padding  int64 // the bytes in the last page's padding records
	Recipes  int64 // the bytes in all recipes records
}

// ParsePosition reads a position record.
func ParsePosition(body []byte) (Progress, error) {
	r := fields.Reader{Rest: body}
	p := Progress{Skeleton: r.Int64(span.MaxOffset), Pages: r.Int64(span.MaxOffset), Padding: r.Int64(span.MaxOffset)}
	p.Recipes = r.Int64(span.MaxOffset)
	return p, checkEnd(&r)
}

// Add counts a well-formed record.
func (p *Progress) Add(kind byte, body []byte) {
	switch kind {
	case Bytes, Padding, Recipes:
		p.AddBulk(Bulk{kind, int64(len(body))})
	case Steps:
		p.Skeleton += int64(len(body)) - 1
	case Skip, Free:
		size, _ := ParseNumber(body, span.MaxOffset)
		p.Skeleton += size
	case Page, Copy, Replay:
		p.Pages++
		p.Padding = 0
	}
}

// AddBulk counts a record of which only the kind and size are known.
func (p *Progress) AddBulk(b Bulk) {
	switch b.Kind {
	case Bytes:
		p.Skeleton += b.Size
	case Padding:
		p.Padding += b.Size
	case Recipes:
		p.Recipes += b.Size
	}
}
