package record

import (
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// ParseSteps returns the bytes that a steps record stands for, in its place.
func ParseSteps(p []byte) ([]byte, error) {
	if len(p) == 0 || p[0] >= flagTiled {
		return nil, Damaged("has unknown flags")
	}
	d := dialectOf(int64(p[0]))
	p = p[1:]
	blockcodec.Accumulate(p[:len(p)-len(p)%d.Word()], d.Word(), 1, d)
	return p, nil
}

func dialectOf(flags int64) layout.Dialect {
	return layout.Dialect{BigEndianFile: flags&flagBigEndian != 0, BigTIFF: flags&flagBigTIFF != 0}
}

// Each passes the records of an Extra to take, in order.
func Each(extra []byte, take func(kind byte, body []byte) error) error {
	return EachAt(extra, func(kind byte, body []byte, _ int) error { return take(kind, body) })
}

// EachAt is Each for a caller that wants each body's offset in the Extra.
func EachAt(extra []byte, take func(kind byte, body []byte, offset int) error) error {
	r := fields.Reader{Rest: extra}
	for len(r.Rest) > 0 {
		kind := r.Byte()
		body := r.Sized()
		if r.Bad || len(body) > frame.MaxExtra {
			return Damaged("is cut short")
		}
		if err := take(kind, body, len(extra)-len(r.Rest)-len(body)); err != nil {
			return err
		}
	}
	return nil
}

// checkEnd returns an error unless r has read a record's body, and all of it.
func checkEnd(r *fields.Reader) error {
	switch {
	case r.Bad:
		return errRange
	case len(r.Rest) > 0:
		return Damaged("is too long")
	}
	return nil
}

// ParseNumber reads a record whose body is one number, of at most limit.
func ParseNumber(body []byte, limit int64) (int64, error) {
	r := fields.Reader{Rest: body}
	n := r.Int64(limit)
	return n, checkEnd(&r)
}

// Bulk describes a bulky record, which has an Extra of its own.
type Bulk struct {
	Kind byte  // Bytes, Padding or Recipes; 0 for no record
	Size int64 // of its body
}

// ParseAhead reads an ahead record.
func ParseAhead(body []byte) (Bulk, error) {
	r := fields.Reader{Rest: body}
	b := Bulk{Kind: r.Byte(), Size: r.Int64(frame.MaxExtra)}
	if b.Kind != Bytes && b.Kind != Padding && b.Kind != Recipes {
		r.Fail()
	}
	return b, checkEnd(&r)
}

// Check returns an error unless an Extra holds just the record that b describes.
func (b Bulk) Check(extra []byte) error {
	r := fields.Reader{Rest: extra}
	kind := r.Byte()
	if kind == Position {
		r.Sized()
		kind = r.Byte()
	}
	body := r.Sized()
	if !r.Done() || b != (Bulk{kind, int64(len(body))}) {
		return Damaged("is not the one that was announced")
	}
	return nil
}

// ParsePage reads a page or replay record. The frame, when it comes, completes the page.
func ParsePage(kind byte, p []byte) (*layout.Page, error) {
	r := fields.Reader{Rest: p}
	pg := &layout.Page{}
	flags := r.Int64(flagsEnd - 1)
	pg.Dialect = dialectOf(flags)
	pg.Tiled = flags&flagTiled != 0
	pg.Planar = flags&flagPlanar != 0
	pg.Reversed = flags&flagReversed != 0
	pg.Stale = flags&flagStale != 0
	pg.BlockWidth, pg.BlockHeight = r.Int(frame.MaxSide), r.Int(frame.MaxSide)
	pg.Compression = r.Int(0xffff)
	pg.Predictor = layout.PredictorNone
	if pg.Compressed() {
		pg.Predictor = r.Int(0xffff)
	}
	pg.Exact = kind == Replay
	if kind == Replay && !pg.Replayed() {
		return nil, Damaged("asks to replay a compression that cannot be replayed")
	}
	if kind == Page && pg.Scripted() {
		return nil, Damaged("asks to recode a JPEG")
	}
	if kind == Page && pg.Compressed() {
		pg.OffsetsEntry = layout.Entry{Tag: uint16(r.Int64(0xffff)), At: r.Int64(span.MaxOffset)}
		pg.CountsEntry = layout.Entry{Tag: uint16(r.Int64(0xffff)), At: r.Int64(span.MaxOffset)}
	}
	return pg, checkEnd(&r)
}

// CompletePage gives a page its frame and its joined blocks records.
func CompletePage(p *layout.Page, info frame.Info, list []byte) error {
	p.Info = info
	if err := p.CheckGrid(); err != nil {
		return err
	}
	if info.Encoding != p.RowEncoding() {
		return frame.Damaged("a frame does not match its stored TIFF page")
	}
	return parseBlocks(p, list)
}

// parseBlocks sets the offsets of a page, whose grid is valid, from its joined
// blocks records. The records of a compressed page hold no offsets, so there each
// block that is present gets its number from the record instead.
func parseBlocks(p *layout.Page, list []byte) error {
	if len(list) < p.Blocks() {
		return Damaged("lists too few strips or tiles")
	}
	p.Offsets = make([]int64, p.Blocks())
	r := fields.Reader{Rest: list}
	end := int64(0)
	for i := range p.Offsets {
		n := r.Int64(4 * span.MaxOffset)
		switch {
		case n == 0:
			p.Offsets[i] = layout.Absent
		case p.Compressed():
			p.Offsets[i] = n
		default:
			p.Offsets[i] = end + DistanceOf(n)
			if p.Offsets[i] < 0 || p.Offsets[i] > span.MaxOffset {
				return Damaged("puts a strip or tile outside the file")
			}
			end = p.Extent(i).End
		}
	}
	return checkEnd(&r)
}
