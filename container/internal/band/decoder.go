package band

import (
	"image"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/tile"
)

// Decoder reads bands. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Decoder struct {
	head    head
	body    Body
	window  window
	walker  walker
	tiles   tile.Decoder
	palette *paletteDecoder
	spare   []byte // a block of which only a part is wanted
}

// Open reads the head of a band of info.Height rows. The decoder uses head and
// body until Close or the next Open.
func (d *Decoder) Open(info frame.Info, head []byte, body Body) error {
	if err := d.head.parse(head, info, body.Size); err != nil {
		return err
	}
	if d.walker.planes == nil {
		d.walker.planes = new(planes)
	}
	d.body, d.walker.layout, d.walker.numbered = body, &d.head.layout, d.head.palette != nil
	if !d.walker.numbered {
		return nil
	}
	if d.palette == nil {
		d.palette = new(paletteDecoder)
	}
	return d.palette.read(d.head.palette)
}

// Close lets go of the caller's memory.
func (d *Decoder) Close() {
	d.body, d.window.bytes, d.head.palette, d.head.sums = Body{}, nil, nil, nil
	d.walker.forget()
}

// Decode fills dst with the band's pixels from at on, reading only the runs of
// tiles that hold them. A block that cannot be decoded is zeroed and passed to
// lost, which returns an error to stop or nil to go on.
func (d *Decoder) Decode(dst frame.Frame, at image.Point, lost func(image.Rectangle, error) error) error {
	h, pixels := &d.head, viewOf(dst)
	want := image.Rectangle{at, at.Add(image.Pt(dst.Width, dst.Height))}
	left, right := want.Min.X/h.side(), (want.Max.X-1)/h.side()+1
	for row := want.Min.Y / h.side(); row <= (want.Max.Y-1)/h.side(); row++ {
		if err := d.window.open(h, d.body, h.firstTile(left, row), h.firstTile(right, row)); err != nil {
			return err
		}
		for column := left; column < right; column++ {
			block := h.block(column, row)
			part := block.Intersect(want)
			to := h.crop(pixels, part.Sub(at))
			var err error
			if part == block {
				err = d.decodeBlock(to, h.firstTile(column, row))
			} else {
				err = d.decodePart(to, h.firstTile(column, row), block.Size(), part.Sub(block.Min))
			}
			if err == nil {
				continue
			}
			for y := range to.height {
				clear(h.row(to, y))
			}
			if err := lost(block, err); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Decoder) decodePart(to view, first int, size image.Point, part image.Rectangle) error {
	h, stride := &d.head, size.X*d.head.pixelBytes
	d.spare = buffer.Resize(d.spare, size.Y*stride)
	whole := view{d.spare, stride, size.X, size.Y, to.Encoding}
	if err := d.decodeBlock(whole, first); err != nil {
		return err
	}
	from := h.crop(whole, part)
	for y := range to.height {
		copy(h.row(to, y), h.row(from, y))
	}
	return nil
}

func (d *Decoder) decodeBlock(to view, next int) error {
	w := &d.walker
	w.start(to)
	for slots := w.next(); slots != nil; slots = w.next() {
		for i := range slots {
			s := &slots[i]
			coded, err := d.window.tile(next)
			if err != nil {
				return err
			}
			if err := d.tiles.Decode(s.coded, coded, s.context); err != nil {
				return err
			}
			if s.coded != s.samples {
				d.palette.values.LookUp(s.samples, s.coded)
			}
			next++
		}
		w.batch.Store()
	}
	return nil
}

// Modes reports whether the open band is a mosaic, and whether it has a palette.
func (d *Decoder) Modes() (mosaic, palette bool) { return d.head.period == 2, d.walker.numbered }

// EachTile passes every coded tile of the band, checked, to visit, with the
// pixels of its block.
func (d *Decoder) EachTile(visit func(block image.Rectangle, coded []byte) error) error {
	h := &d.head
	if err := d.window.open(h, d.body, 0, h.tiles()); err != nil {
		return err
	}
	for row := range h.down() {
		for column := range h.across() {
			for i := h.firstTile(column, row); i < h.firstTile(column+1, row); i++ {
				coded, err := d.window.tile(i)
				if err == nil {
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
