package container

import (
	"cmp"
	"image"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

var (
	errInherited    = frame.Damaged("it depends on pixels of the frame before that are lost")
	errMendedBefore = frame.Damaged("it depends on pixels of the frame before that must be mended")
)

// salvaged is what is left of a band.
type salvaged struct {
	pixels     frame.Frame // with zeros for the blocks that are lost
	raw        []byte      // scratch for them
	damage     []Damage    // the blocks that cannot be decoded as they are; areas count from the band's top
	harmed     bool        // some of those are lost
	bodyMended bool        // its body had flipped bits, and the worker holds it without them
	refers     bool
	flaws      flaws // only if it refers, or is held
}

// flaws is the parts of a band that a fault reaches.
type flaws struct {
	lost     squareSet
	mendable squareSet // only Recover can read them
}

// bandRecord is a band as a survey finds it.
type bandRecord struct {
	found
	shape    shape
	link     link
	repaired bool // its label, its head or its frame's description was mended or replaced
}

// salvage decodes the band that the worker holds, and mends what it can. The error
// is for a fault that spoils all of it.
func (w *decodeWorker) salvage(file *scanner, b *bandRecord, out *salvaged) error {
	*out = salvaged{raw: out.raw, damage: out.damage[:0], flaws: out.flaws}
	var left frame.Frame
	if b.link.held != nil {
		defer b.link.pass(&left)
	}
	before, err := w.decodePastDamage(b, out)
	if err == nil && len(out.damage) > 0 && b.end() <= file.size {
		err = w.mendBody(file, b, out)
	}
	if out.harmed = len(out.damage) > 0 && !out.bodyMended; err != nil || !out.refers && b.link.held == nil {
		return err
	}
	w.inherit(before, b.repaired, out)
	if b.link.held != nil {
		h := b.link.wait()
		h.buffer, out.raw, h.flaws, out.flaws, left = out.raw, h.buffer, out.flaws, h.flaws, out.pixels
	}
	return nil
}

// decodePastDamage fills out.pixels, and adds to out.damage the blocks whose own
// tiles fail. It returns the band that it refers to, if there is one.
func (w *decodeWorker) decodePastDamage(b *bandRecord, out *salvaged) (before *heldBand, err error) {
	_, info := b.shape.band(int(b.part))
	head := w.head
	if b.kind == kindCut {
		if _, info.Height, head, err = parseCut(head, b.bodySize, info); err != nil || info.Height == 0 {
			return nil, err
		}
	}
	if err := w.bands.Open(info, head, w.body); err != nil {
		return nil, err
	}
	out.raw = buffer.Resize(out.raw, int(info.Bytes()))
	out.pixels = frame.Frame{Info: info, Pix: out.raw}
	if out.refers = w.bands.Refers(); out.refers {
		if b.link.refusal != nil {
			return nil, b.link.refusal
		}
		previous := out.pixels // any will do to check the tiles of blocks that are lost
		if before = b.link.before(); before != nil {
			previous = before.pixels
		}
		w.bands.Follow(previous, image.Point{})
	}
	return before, w.bands.Decode(out.pixels, image.Point{}, func(block image.Rectangle, err error) error {
		out.damage = append(out.damage, Damage{Area: block, Err: err})
		return nil
	})
}

// mendBody reads the band's body into w.body, and mends a flipped bit in each run
// of tiles that needs it. Unless all of the band then decodes, the damage is wider
// than single bits, and no mend in it is trusted.
func (w *decodeWorker) mendBody(file *scanner, b *bandRecord, out *salvaged) error {
	w.bodyBuffer = buffer.Resize(w.bodyBuffer, b.bodySize)
	if err := readAt(file.from, w.bodyBuffer, b.bodyAt()); err != nil || !w.bands.Mend(w.bodyBuffer) {
		return err
	}
	faults := len(out.damage)
	w.body = band.Body{Bytes: w.bodyBuffer, Size: b.bodySize}
	_, err := w.decodePastDamage(b, out)
	switch {
	case err != nil:
	case len(out.damage) > faults:
		w.body, out.damage = band.Body{From: file.from, Offset: b.bodyAt(), Size: b.bodySize}, out.damage[:0]
		_, err = w.decodePastDamage(b, out)
	default:
		out.bodyMended = true
		for i := range out.damage {
			out.damage[i].Err, out.damage[i].Mendable = errFlipped, true
		}
	}
	return err
}

// inherit sets out.flaws, and adds the damage that reaches the open band from the
// one before, which is nil if it is lost whole.
func (w *decodeWorker) inherit(before *heldBand, repaired bool, out *salvaged) {
	whole, own, faults := image.Rect(0, 0, out.pixels.Width, out.pixels.Height), &out.flaws, len(out.damage)
	own.lost.reset(whole.Max)
	if own.mendable.reset(whole.Max); repaired {
		own.mendable.add(whole)
	}
	for _, d := range out.damage {
		if d.Mendable {
			own.mendable.add(d.Area)
		} else {
			own.lost.add(d.Area)
		}
	}
	w.bands.Needs(whole, func(block image.Rectangle) {
		switch {
		case own.lost.touches(block):
		case before == nil || before.flaws.lost.touches(block):
			own.lost.add(block)
			out.damage, out.harmed = append(out.damage, Damage{Area: block, Err: errInherited}), true
			for part, y := crop(out.pixels, block), 0; y < part.Height; y++ {
				clear(part.Row(y))
			}
		case before.flaws.mendable.touches(block) && !own.mendable.touches(block):
			own.mendable.add(block)
			out.damage = append(out.damage, Damage{Area: block, Err: errMendedBefore, Mendable: true})
		}
	})
	if faults > 0 { // so that neighbours can be joined
		slices.SortStableFunc(out.damage, func(a, b Damage) int {
			return cmp.Or(a.Area.Min.Y-b.Area.Min.Y, a.Area.Min.X-b.Area.Min.X)
		})
	}
}

func crop(f frame.Frame, r image.Rectangle) frame.Frame {
	return f.Crop(r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}
