package repair

import (
	"cmp"
	"errors"
	"image"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/container/internal/worker"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

var (
	errInherited    = frame.Damaged("it depends on pixels of the frame before that are lost")
	errMendedBefore = frame.Damaged("it depends on pixels of the frame before that must be mended")
)

// A salvager decodes as much of a band as damage has left.
type salvager struct{ worker.Worker }

// salvaged is what is left of a band.
type salvaged struct {
	pixels     frame.Frame // with zeros for the blocks that are lost
	raw        []byte      // scratch for them
	damage     []Damage    // the blocks that cannot be decoded as they are; areas count from the band's top
	harmed     bool        // some of those are lost
	bodyMended bool        // its body had flipped bits, and the worker holds it without them
	refers     bool        // it refers to the frame before
	flaws      chain.Flaws // set only if it refers to the frame before, or is held for the next
}

// bandRecord is a band as a survey finds it.
type bandRecord struct {
	record.Found
	shape    record.Shape
	link     chain.Link
	repaired bool // its label, its head or its frame's description was mended or replaced
}

// salvage decodes the band that the worker holds, and mends what it can. The error
// is for a fault that spoils all of it.
func (w *salvager) salvage(file *record.Scanner, b *bandRecord, out *salvaged) error {
	*out = salvaged{raw: out.raw, damage: out.damage[:0], flaws: out.flaws}
	var left frame.Frame
	if b.link.Held != nil {
		defer b.link.Pass(&left)
	}
	before, err := w.decodePastDamage(b, out)
	if err == nil && len(out.damage) > 0 && b.End() <= file.Size {
		err = w.mendBody(file, b, out)
	}
	out.harmed = len(out.damage) > 0 && !out.bodyMended
	inChain := out.refers || b.link.Held != nil
	if err != nil || !inChain {
		return err
	}
	w.inherit(before, b.repaired, out)
	if b.link.Held != nil {
		h := b.link.Wait()
		h.Buffer, out.raw = out.raw, h.Buffer
		h.Flaws, out.flaws = out.flaws, h.Flaws
		left = out.pixels
	}
	return nil
}

// decodePastDamage fills out.pixels, and adds to out.damage the blocks whose own
// tiles fail. It returns the band that it refers to, if there is one.
func (w *salvager) decodePastDamage(b *bandRecord, out *salvaged) (before *chain.Held, err error) {
	_, info := b.shape.Band(int(b.Ordinal))
	head := w.Head
	if b.Kind == record.KindCut {
		_, info.Height, head, err = record.ParseCut(head, b.BodySize, info)
		if err != nil || info.Height == 0 {
			return nil, err
		}
	}
	if err := w.Bands.Open(info, head, w.Body); err != nil {
		return nil, err
	}
	out.raw = buffer.Resize(out.raw, int(info.Bytes()))
	out.pixels = frame.Frame{Info: info, Pix: out.raw}
	out.refers = w.Bands.Refers()
	if out.refers {
		if b.link.Refusal != nil {
			return nil, b.link.Refusal
		}
		// If the band before is lost, any pixels will do for checking the sums of this band's tiles.
		previous := out.pixels
		before = b.link.Before()
		if before != nil {
			previous = before.Pixels
		}
		w.Bands.Follow(previous, image.Point{})
	}
	return before, w.Bands.Decode(out.pixels, image.Point{}, func(block image.Rectangle, err error) error {
		// A block that fails only for want of the true pixels before it is left to inherit.
		followsLost := before == nil || before.Flaws.Lost.Touches(block)
		if followsLost && errors.Is(err, band.ErrMisfit) {
			return nil
		}
		out.damage = append(out.damage, Damage{Area: block, Err: err})
		return nil
	})
}

// mendBody reads the band's body into w.body, and mends a flipped bit in each run
// of tiles that needs it. Unless all of the band then decodes, the damage is wider
// than single bits, and no mend in it is trusted.
func (w *salvager) mendBody(file *record.Scanner, b *bandRecord, out *salvaged) error {
	w.BodyBuffer = buffer.Resize(w.BodyBuffer, b.BodySize)
	if err := record.ReadAt(file.From, w.BodyBuffer, b.BodyAt()); err != nil {
		return err
	}
	if mended := w.Bands.Mend(w.BodyBuffer); !mended {
		return nil
	}
	faults := len(out.damage)
	w.Body = band.Body{Bytes: w.BodyBuffer, Size: b.BodySize}
	_, err := w.decodePastDamage(b, out)
	switch {
	case err != nil:
	case len(out.damage) > faults:
		w.Body = band.Body{From: file.From, Offset: b.BodyAt(), Size: b.BodySize}
		out.damage = out.damage[:0]
		_, err = w.decodePastDamage(b, out)
	default:
		out.bodyMended = true
		for i := range out.damage {
			out.damage[i].Err = errFlipped
			out.damage[i].Mendable = true
		}
	}
	return err
}

// inherit sets out.flaws, and adds the damage that reaches the open band from the
// one before, which is nil if it is lost whole.
func (w *salvager) inherit(before *chain.Held, repaired bool, out *salvaged) {
	whole := image.Rect(0, 0, out.pixels.Width, out.pixels.Height)
	own := &out.flaws
	faults := len(out.damage)
	own.Lost.Reset(whole.Max)
	own.Mendable.Reset(whole.Max)
	if repaired {
		own.Mendable.Add(whole)
	}
	for _, d := range out.damage {
		if d.Mendable {
			own.Mendable.Add(d.Area)
		} else {
			own.Lost.Add(d.Area)
		}
	}
	w.Bands.Needs(whole, func(block image.Rectangle) {
		switch {
		case own.Lost.Touches(block):
		case before == nil || before.Flaws.Lost.Touches(block):
			own.Lost.Add(block)
			out.damage = append(out.damage, Damage{Area: block, Err: errInherited})
			out.harmed = true
			lost := chain.Crop(out.pixels, block)
			for y := range lost.Height {
				clear(lost.Row(y))
			}
		case before.Flaws.Mendable.Touches(block) && !own.Mendable.Touches(block):
			own.Mendable.Add(block)
			out.damage = append(out.damage, Damage{Area: block, Err: errMendedBefore, Mendable: true})
		}
	})
	if faults > 0 { // Sort the areas, so that note can join neighbours.
		slices.SortStableFunc(out.damage, func(a, b Damage) int {
			return cmp.Or(a.Area.Min.Y-b.Area.Min.Y, a.Area.Min.X-b.Area.Min.X)
		})
	}
}
