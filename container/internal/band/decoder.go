package band

import (
	"errors"
	"image"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/container/internal/modelled"
	"github.com/rmimg/rmimg/container/internal/sparse"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/narrow"
	"github.com/rmimg/rmimg/tile"
)

// Decoder reads bands. The zero value is ready. It reuses its scratch memory
// between calls, and is not safe for concurrent use.
type Decoder struct {
	head            head
	body            Body
	window          window
	walker, earlier walker // of the band, and of the same rows in the frame before
	tiles           tile.Decoder
	palette         *paletteDecoder
	wide            *wideDecoder
	arranger        *arrangeDecoder
	model           *modelDecoder
	strips          *sparse.Decoder
	spare           []byte // a block of which only an area is wanted, or joined pixels
	bytes           *narrow.Planes
	needsPlanes     bool // some tile of the band does not suit decodeBytes

	previous   view            // the pixels of the frame before, as given to Follow
	previousAt image.Rectangle // where they lie in the band
	numbers    *lanes.Table    // their places in the band's palette, if it has one
}

// Open reads the head of a band of info.Height rows. The decoder uses head and
// body until Close or the next Open.
func (d *Decoder) Open(info frame.Info, head []byte, body Body) error {
	h := &d.head
	if err := h.parse(head, info, body.Size); err != nil {
		return err
	}
	d.body = body
	d.needsPlanes = false
	d.previous = view{}
	d.previousAt = image.Rectangle{}
	d.numbers = nil
	d.walker.open(&h.layout, h.palette != nil && !h.wide)
	if h.model != nil {
		if d.model == nil {
			d.model = new(modelDecoder)
		}
		if err := d.model.decoder.Open(h.model); err != nil {
			return err
		}
	}
	if h.narrowed() {
		if d.wide == nil {
			d.wide = new(wideDecoder)
		}
		d.wide.open(h, info)
	}
	switch {
	case h.wide:
		return d.wide.list.parse(h.palette, 8*info.Type.Size())
	case h.arrangement != nil:
		if d.arranger == nil {
			d.arranger = new(arrangeDecoder)
		}
		return d.arranger.read(h)
	case h.palette != nil:
		if d.palette == nil {
			d.palette = new(paletteDecoder)
		}
		return d.palette.read(h.palette)
	}
	return nil
}

// Close lets go of the caller's memory.
func (d *Decoder) Close() {
	d.body = Body{}
	d.window.bytes = nil
	d.head.model = nil
	d.head.arrangement = nil
	d.previous = view{}
	d.head.palette = nil
	d.head.refers = nil
	d.head.sums = nil
	d.walker.forget()
	d.earlier.forget()
}

// Refers reports whether the open band needs any of the frame before.
func (d *Decoder) Refers() bool { return d.head.refers != nil }

// Needs passes to visit the pixels of the frame before that it takes to decode
// those wanted: each block that holds some of them and refers back.
func (d *Decoder) Needs(wanted image.Rectangle, visit func(block image.Rectangle)) {
	h := &d.head
	blocks := h.blocksOf(wanted)
	for row := blocks.Min.Y; row < blocks.Max.Y && d.Refers(); row++ {
		for column := blocks.Min.X; column < blocks.Max.X; column++ {
			if h.refers.has(row*h.across + column) {
				visit(h.block(column, row))
			}
		}
	}
}

// Follow gives the open band the frame before: its pixels from at on, counted in
// the band, with the band's channels and type and in any encoding. They may be
// the very pixels that Decode then overwrites.
func (d *Decoder) Follow(previous frame.Frame, at image.Point) {
	if !d.Refers() {
		return
	}
	d.previous = viewOf(previous)
	d.previousAt = image.Rectangle{at, at.Add(d.previous.size())}
	d.earlier.open(&d.head.layout, d.walker.numbered)
	if d.walker.numbered && d.numbers == nil {
		d.numbers = d.palette.places()
	}
}

// ErrNoPrevious is why a block is lost that needs pixels which Follow did not give.
var ErrNoPrevious = errors.New("it refers to pixels of the frame before that are missing")

// Decode fills dst with the band's pixels from at on, reading only the runs of
// tiles that hold them. A block that cannot be decoded is zeroed and passed to
// lost, which returns an error to stop or nil to go on.
func (d *Decoder) Decode(dst frame.Frame, at image.Point, lost func(image.Rectangle, error) error) error {
	h := &d.head
	if h.listed {
		return d.decodeListed(dst, at, lost)
	}
	pixels := viewOf(dst)
	want := image.Rectangle{at, at.Add(pixels.size())}
	blocks := h.blocksOf(want)
	if h.model != nil {
		if err := d.decodeAhead(blocks); err != nil {
			return err
		}
	}
	var to view
	for row := blocks.Min.Y; row < blocks.Max.Y; row++ {
		if h.model == nil {
			if err := d.openRow(blocks, row); err != nil {
				return err
			}
		}
		for column := blocks.Min.X; column < blocks.Max.X; column++ {
			if h.model != nil {
				d.model.seek((row-blocks.Min.Y)*blocks.Dx() + column - blocks.Min.X)
			}
			block := h.block(column, row)
			area := block.Intersect(want)
			to.show(&pixels, area.Sub(at))
			var err error
			if area == block {
				err = d.decodeBlock(&to, column, row)
			} else {
				err = d.decodeArea(&to, column, row, area)
			}
			if err == nil {
				continue
			}
			for y := range to.height {
				clear(to.row(y))
			}
			if err := lost(block, err); err != nil {
				return err
			}
		}
	}
	return nil
}

// openRow moves the window to the tiles of one row of some blocks.
func (d *Decoder) openRow(blocks image.Rectangle, row int) error {
	h := &d.head
	return d.window.open(h, d.body, h.firstTile(blocks.Min.X, row), h.firstTile(blocks.Max.X, row))
}

// DecodeFar is Decode for pixels that will have left the caches before they are read.
// It may write them past the caches, which spares fetching what they overwrite.
func (d *Decoder) DecodeFar(dst frame.Frame, at image.Point, lost func(image.Rectangle, error) error) error {
	d.walker.batch.Far = !d.head.narrowed() // the tiles of a narrowed band go to scratch memory first
	err := d.Decode(dst, at, lost)
	d.walker.batch.Far = false
	lanes.Fence()
	return err
}

// decodeArea decodes a whole block into spare memory, and copies an area of it.
func (d *Decoder) decodeArea(to *view, column, row int, area image.Rectangle) error {
	block := d.head.block(column, row)
	whole := viewIn(&d.spare, block.Size(), to.pixelBytes, to.Encoding)
	if err := d.decodeBlock(&whole, column, row); err != nil {
		return err
	}
	var from view
	from.show(&whole, area.Sub(block.Min))
	for y := range to.height {
		copy(to.row(y), from.row(y))
	}
	return nil
}

func (d *Decoder) decodeBlock(to *view, column, row int) error {
	h := &d.head
	var previous view
	if h.refers.has(row*h.across + column) {
		block := h.block(column, row)
		if !block.In(d.previousAt) {
			return frame.Damaged("%w", ErrNoPrevious)
		}
		previous.show(&d.previous, block.Sub(d.previousAt.Min))
	}
	if !h.narrowed() {
		return d.decodeTiles(to, &previous, h.firstTile(column, row))
	}
	places, earlier := d.wide.placesFor(*to, previous)
	err := d.decodeTiles(&places, &earlier, h.firstTile(column, row))
	if err == nil {
		d.wide.expand(*to, places)
	}
	return err
}

// decodeTiles fills a block from the tiles that start at next. previous has no
// pixels unless the block refers to them.
func (d *Decoder) decodeTiles(to, previous *view, next int) error {
	w := &d.walker
	follows := previous.pix != nil
	if !follows && d.suitsBytes(to) {
		if err := d.decodeBytes(to, next); err != narrow.ErrNeedsPlanes {
			return err
		}
		d.needsPlanes = true
	}
	// If a block has only one tile, no later tile refers to its plane. Its samples can
	// then go straight to the pixels.
	arranged := d.head.arrangement != nil
	alone := w.period*w.Channels*w.perSample == 1 && !w.numbered && !arranged
	all := image.Rectangle{Max: to.size()}
	w.start(to, all)
	if follows {
		d.earlier.start(previous, all)
	}
	for slots := w.next(); slots != nil; slots = w.next() {
		var before []slot
		if follows {
			before = d.earlier.follow(slots, d.numbers)
		}
		if arranged {
			if err := d.prepareArranged(slots, before, next); err != nil {
				return err
			}
		}
		for i := range slots {
			s := &slots[i]
			if w.masked && s.lowest {
				next++
			}
			rest, err := d.startTile(s, next)
			switch {
			case err != nil:
				return err
			case rest.Residuals != nil && alone:
				w.batch.Finish(rest)
				return nil
			case rest.Residuals != nil:
				rest.Finish(s.coded)
			}
			if s.coded != s.samples {
				d.palette.values.LookUp(s.samples, s.coded)
			}
			next++
		}
		if arranged {
			d.arranger.undo(slots)
		}
		w.batch.Store()
	}
	return nil
}

// startTile decodes the tile with a number into s, but for the rest that it returns.
func (d *Decoder) startTile(s *slot, number int) (rest tile.Prediction, err error) {
	var coded []byte
	if d.head.model == nil {
		coded, err = d.window.tile(number)
	} else {
		if d.head.isMask(number - 1) {
			d.model.take()
		}
		t := d.model.take()
		if t.isModelled {
			*s.coded = *t.Values
			return rest, t.err
		}
		coded, err = t.ordinary, t.err
	}
	if err != nil {
		return rest, err
	}
	return d.tiles.Start(s.coded, coded, &s.context)
}

// Modes reports the open band's period, which is 1 unless it is a mosaic, and
// whether it has a palette.
func (d *Decoder) Modes() (period int, palette bool) { return d.head.period, d.head.palette != nil }

// Describe says how a tile is coded that EachTile has passed with a block. A modelled tile
// counts as referring to the frame before if its block does.
func (d *Decoder) Describe(block image.Rectangle, coded []byte) (tile.Summary, error) {
	h := &d.head
	if h.model == nil || !modelled.Is(coded) {
		return tile.Describe(coded)
	}
	place := block.Min.Div(h.side)
	return tile.Summary{Mode: "modelled", Previous: h.refers.has(place.Y*h.across + place.X)}, nil
}

// FloatModes reports whether the open band holds whole numbers as floats, whether it has an
// order, and whether it has a fill.
func (d *Decoder) FloatModes() (whole, order, fill bool) {
	if d.head.arrangement == nil {
		return d.head.whole, false, false
	}
	return false, len(d.arranger.order.listed) > 0, d.arranger.hasFill
}

// EachTile passes every coded tile of the band, checked, to visit, with the
// pixels of its block. A listed band passes its strips. Masks are only checked.
func (d *Decoder) EachTile(visit func(block image.Rectangle, coded []byte) error) error {
	h := &d.head
	if h.listed {
		return d.visitStrips(visit)
	}
	if err := d.window.open(h, d.body, 0, h.tiles()); err != nil {
		return err
	}
	for row := range h.down {
		for column := range h.across {
			for i := h.firstTile(column, row); i < h.firstTile(column+1, row); i++ {
				coded, err := d.window.tile(i)
				if err == nil && !h.isMask(i) {
					err = visit(h.block(column, row), coded)
				}
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}
