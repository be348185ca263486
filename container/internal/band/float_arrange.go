package band

import (
	"encoding/binary"
	"image"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// An arrangement is what happens to the planes of a band of floats on their way to the
// tiles: an order, a fill, or both. It changes planes in place, a batch at a time.
type arrangement struct {
	order     order
	hasFill   bool
	fill      uint64 // its bits
	perSample int    // as in the layout

	masks [lanes.Max]mask // of the samples in the batch
	work  *arrangeWork
}

// arrangeWork holds no pointers, so the allocator aligns it for the kernels.
type arrangeWork struct {
	plane           predict.Plane
	numbers, values lanes.Table // the order, and its inverse
	packed          lanes.Packed
}

func (a *arrangement) open(l *layout) {
	if a.work == nil {
		a.work = new(arrangeWork)
	}
	a.perSample = l.perSample
}

// apply arranges a batch, of this frame or the one before, by the masks in hand.
func (a *arrangement) apply(slots []slot) {
	for i := range slots {
		p := slots[i].samples
		if a.hasFill {
			a.masks[i/a.perSample].pack(p, &a.work.packed)
		}
		a.renumber(p, i, &a.work.numbers)
	}
}

// undo undoes apply.
func (a *arrangement) undo(slots []slot) {
	for i := range slots {
		p := slots[i].samples
		a.renumber(p, i, &a.work.values)
		if a.hasFill {
			a.masks[i/a.perSample].unpack(p, &a.work.packed, uint16(a.fill>>(i%a.perSample*16)))
		}
	}
}

// renumber looks up the i-th plane of a batch in t, if it is a top lane and there is an order.
func (a *arrangement) renumber(p *predict.Plane, i int, t *lanes.Table) {
	if len(a.order.listed) == 0 || (i+1)%a.perSample != 0 {
		return
	}
	from := &a.work.plane
	from.Width, from.Height = p.Width, p.Height
	copy(from.Rows()[:p.Height], p.Rows()[:p.Height])
	t.LookUp(p, from)
}

// arrangeEncoder arranges a band, and states how.
type arrangeEncoder struct {
	arrangement
	stated   []byte
	messages ricemarlin.Encoder
	symbols  lanes.Mask
}

// start begins a band whose order and fill have been chosen.
func (e *arrangeEncoder) start(l *layout) {
	e.open(l)
	e.messages.Set = ricemarlin.Extended()
	e.stated = append(e.stated[:0], 0)
	if e.hasFill {
		e.stated[0] = 1
		e.stated = binary.LittleEndian.AppendUint64(e.stated, e.fill)[:1+l.Type.Size()]
	}
	e.stated = e.order.append(e.stated)
	if len(e.order.listed) > 0 {
		e.order.fill(&e.work.numbers, false)
	}
}

// arrange arranges the next batch, and the same of the frame before, if there is one.
func (e *arrangeEncoder) arrange(slots, earlier []slot) {
	for i := 0; e.hasFill && i < len(slots)/e.perSample; i++ {
		e.masks[i].find(slots[i*e.perSample:][:e.perSample], e.fill)
	}
	e.apply(slots)
	e.apply(earlier)
}

// appendMask appends the mask of the sample whose lowest lane is the i-th slot of the batch.
func (e *Encoder) appendMask(body []byte, i, block int, mayModel bool) []byte {
	a := &e.floats.arranger
	start := len(body)
	body = a.masks[i/a.perSample].append(body, &a.messages, &a.symbols)
	e.list(body, start)
	if mayModel {
		e.model.hold(block, body[start:]).isMask = true
	}
	return body
}

// arrangeDecoder reads an arrangement, and undoes it.
type arrangeDecoder struct {
	arrangement
	messages ricemarlin.Decoder
}

var errArrangement = frame.Damaged("the fill or the order of a band of floats is malformed")

func (d *arrangeDecoder) read(h *head) error {
	d.open(&h.layout)
	d.messages.Set = ricemarlin.Extended()
	d.hasFill = h.masked
	r := fields.Reader{Rest: h.arrangement[1:]}
	if d.hasFill {
		if len(r.Rest) < h.Type.Size() || h.period > 1 {
			return errArrangement
		}
		d.fill = readWide(r.Rest, h.Type.Size())
		r.Rest = r.Rest[h.Type.Size():]
	}
	if !d.order.parse(&r) || len(r.Rest) > 0 {
		return errArrangement
	}
	if len(d.order.listed) > 0 {
		d.order.fill(&d.work.values, true)
		if h.refers != nil {
			d.order.fill(&d.work.numbers, false)
		}
	}
	return nil
}

// readMasks decodes the masks of a batch, if there is a fill. tileAt gives the batch's
// masks and tiles, counted from its first.
func (d *arrangeDecoder) readMasks(slots []slot, tileAt func(i int) ([]byte, error)) error {
	size := image.Pt(slots[0].samples.Width, slots[0].samples.Height)
	for i := 0; d.hasFill && i < len(slots)/d.perSample; i++ {
		coded, err := tileAt(i * (d.perSample + 1))
		if err != nil {
			return err
		}
		if err := d.masks[i].decode(coded, size, &d.messages); err != nil {
			return err
		}
	}
	return nil
}

// prepareArranged readies a batch whose masks and tiles start at next. It gives the planes
// the size of their tiles, and arranges the same batch of the frame before, if there is one.
func (d *Decoder) prepareArranged(slots, earlier []slot, next int) error {
	a := d.arranger
	err := a.readMasks(slots, func(i int) ([]byte, error) {
		if d.head.model != nil {
			return d.model.tiles[d.model.next:].ordinaryAt(i)
		}
		return d.window.tile(next + i)
	})
	if err != nil {
		return err
	}
	for i := 0; a.hasFill && i < len(slots); i++ {
		p, m := slots[i].samples, &a.masks[i/a.perSample]
		p.Width, p.Height = packedSize(m.count, m.size)
	}
	a.apply(earlier)
	return nil
}
