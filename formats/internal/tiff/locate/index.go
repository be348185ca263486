package locate

import (
	"cmp"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// indexer goes through a file's Extras, and notes what they describe.
type indexer struct {
	*file
	progress     record.Progress
	framesPassed int64
	ahead        record.Bulk     // what the next Extra was announced to hold
	adrift       bool            // an Extra is lost, and no position record has come since
	inFormat3    bool            // there has been a record that earlier formats lack
	ended        bool            // the skeleton is complete
	lastFrame    *sourcemap.Part // of the last uncompressed page
	indexBytes   int64
	buf          []byte
	streams      []span.Span
}

// lose notes that records are missing.
func (x *indexer) lose(err error) {
	x.lost = cmp.Or(x.lost, err)
	x.adrift = true
	x.ahead = record.Bulk{}
	if p := x.openPage(); p != nil {
		p.mayLackPadding = true
	}
}

// openPage returns the page to which blocks and padding records would belong, or nil.
func (x *indexer) openPage() *pageRecords {
	if x.progress.Pages <= x.framesPassed || x.progress.Pages > int64(len(x.pages)) {
		return nil
	}
	return &x.pages[x.progress.Pages-1]
}

func (x *indexer) addExtra(part int) error {
	if x.ahead.Kind != 0 {
		return x.addBulk(part)
	}
	described, err := x.store.Part(part)
	if err != nil {
		return err
	}
	x.buf = slices.Grow(x.buf[:0], int(described.Size))[:described.Size]
	if err := x.store.ReadPart(part, x.buf, 0); err != nil {
		return err
	}
	start := x.progress.Skeleton
	var group record.GroupHead
	err = record.EachAt(x.buf, func(kind byte, body []byte, offset int) error {
		switch {
		case kind == record.Position && x.adrift:
			err := x.resume(body)
			start = x.progress.Skeleton
			return err
		case x.adrift:
			return x.lost
		case kind == record.Group:
			return x.addGroup(&group, body)
		case kind == record.Padding, kind == record.Recipes:
			size := int64(len(body))
			return x.addBody(record.Bulk{Kind: kind, Size: size}, bodyReader{x.store, part, described.Size - int64(offset)})
		}
		if err := x.addRecord(kind, body); err != nil {
			return err
		}
		x.progress.Add(kind, body)
		return nil
	})
	x.skeleton.add(span.New(start, x.progress.Skeleton), part)
	return err
}

// resume takes the first position record after a lost Extra.
func (x *indexer) resume(body []byte) error {
	stated, err := record.ParsePosition(body)
	if err != nil {
		return err
	}
	if stated.Skeleton < x.progress.Skeleton || stated.Pages < x.progress.Pages || stated.Recipes < x.progress.Recipes {
		return errPosition
	}
	x.progress = stated
	x.adrift = false
	x.inFormat3 = true
	return nil
}

var errPosition = record.Damaged("does not take up where the one before ended")

// addBulk notes an Extra that was announced, without reading it.
func (x *indexer) addBulk(part int) error {
	bulk := x.ahead
	x.ahead = record.Bulk{}
	if bulk.Kind != record.Bytes {
		return x.addBody(bulk, bodyReader{x.store, part, bulk.Size})
	}
	x.skeleton.add(span.New(x.progress.Skeleton, x.progress.Skeleton+bulk.Size), part)
	x.progress.AddBulk(bulk)
	return nil
}

// addBody notes where the body of a padding or recipes record is.
func (x *indexer) addBody(b record.Bulk, body bodyReader) error {
	x.indexBytes += entryBytes
	p := x.openPage()
	switch {
	case b.Kind == record.Recipes && !x.inFormat3:
		return sourcemap.ErrInOrder
	case b.Kind == record.Recipes:
		x.recipes.Add(x.progress.Recipes, b.Size, body, 0)
	case p == nil:
		return errNoPage
	default:
		if p.padding == nil {
			p.padding = new(sourcemap.Map)
		}
		p.padding.Add(x.progress.Padding, b.Size, body, 0)
	}
	x.progress.AddBulk(b)
	return nil
}

var errNoPage = record.Damaged("is of an unknown kind, or belongs to no page")

// bodyReader reads an Extra from some bytes before its end on.
type bodyReader struct {
	store   sourcemap.Store
	part    int
	fromEnd int64
}

func (r bodyReader) ReadAt(p []byte, offset int64) (int, error) {
	described, err := r.store.Part(r.part)
	if err != nil {
		return 0, err
	}
	if described.Size < r.fromEnd {
		return 0, record.Damaged("is not the one that was announced")
	}
	if err := r.store.ReadPart(r.part, p, described.Size-r.fromEnd+offset); err != nil {
		return 0, err
	}
	return len(p), nil
}

// addRecord takes a record of any kind but group, padding and recipes.
func (x *indexer) addRecord(kind byte, body []byte) (err error) {
	switch kind {
	case record.Bytes, record.Ready:
	case record.Steps:
		_, err = record.ParseSteps(body)
	case record.Skip:
		_, err = record.ParseNumber(body, max(0, span.MaxOffset-x.progress.Skeleton))
	case record.Free:
		return sourcemap.ErrInOrder
	case record.End:
		x.ended = true
	case record.Ahead:
		x.ahead, err = record.ParseAhead(body)
	case record.Position:
		if stated, err := record.ParsePosition(body); err != nil || stated != x.progress {
			return errPosition
		}
	case record.Page, record.Replay:
		return x.addPage(kind, body)
	case record.Copy: // the skeleton holds its blocks
	case record.Blocks:
		p := x.openPage()
		if p == nil {
			return errNoPage
		}
		p.list = append(p.list, body...)
		x.indexBytes += int64(len(body))
	default:
		return errNoPage
	}
	return err
}

func (x *indexer) addPage(kind byte, body []byte) error {
	p, err := record.ParsePage(kind, body)
	switch {
	case err != nil:
		return err
	case kind == record.Page && p.Compressed():
		return sourcemap.ErrInOrder
	case x.progress.Pages >= int64(len(x.pages)):
		return frame.Damaged("a TIFF page has no frame")
	}
	x.pages[x.progress.Pages] = pageRecords{kind: kind, head: string(body)}
	return nil
}

func (x *indexer) addGroup(head *record.GroupHead, body []byte) error {
	x.inFormat3 = true
	list, err := head.Next(body)
	if err != nil {
		return err
	}
	x.streams, err = record.ParseStreams(x.streams, list)
	if err != nil {
		return err
	}
	if len(x.groups) > 0 && compareGroups(x.groups[len(x.groups)-1], *head) >= 0 {
		return record.Damaged("is out of order")
	}
	var extent span.Span
	for _, s := range x.streams {
		extent = enclose(extent, s)
	}
	x.units.add(extent, len(x.pages)+len(x.groups))
	x.groups = append(x.groups, groupRecord{*head, slices.Clone(list)})
	x.indexBytes += entryBytes + int64(len(list))
	return nil
}

// addPlainPages notes where the uncompressed pages lie.
func (x *indexer) addPlainPages() error {
	for number := range x.pages {
		records := &x.pages[number]
		if records.padding != nil {
			records.padding.Lost = x.lost
			records.padding.Finish()
		}
		if records.kind != record.Page {
			continue
		}
		p, err := x.describePage(number)
		if err != nil && !fault.InFile(err) {
			return err
		}
		if err != nil {
			x.lost = cmp.Or(x.lost, err)
			continue
		}
		var extent span.Span
		for block, at := range p.Offsets {
			if at != layout.Absent {
				extent = enclose(extent, p.Extent(block))
			}
		}
		x.units.add(extent, number)
	}
	return nil
}

// describePage notes the frame of an uncompressed page, and parses the page.
func (x *indexer) describePage(number int) (*layout.Page, error) {
	part, err := x.frameOf(number)
	if err != nil {
		return nil, err
	}
	if x.lastFrame == nil || *x.lastFrame != part {
		x.lastFrame = new(sourcemap.Part)
		*x.lastFrame = part
	}
	x.pages[number].frame = x.lastFrame
	return x.parsePage(number)
}

// enclose returns the smallest span that has all bytes of a and b.
func enclose(a, b span.Span) span.Span {
	switch {
	case a.Len() == 0:
		return b
	case b.Len() == 0:
		return a
	}
	return span.New(min(a.Start, b.Start), max(a.End, b.End))
}
