package container

import (
	"fmt"
	"image"

	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/predict"
)

// This file reads a selection of chained frames. A block that refers back needs the
// same pixels of the frame before, whose blocks may refer back in turn. A trace
// follows the heads of the bands back until no block refers further. It then decodes
// just those blocks, one frame over the other in one buffer, the canvas. Only the first
// frame of a selection needs that, as a rule: each later one finds the frame before held.

// decodeChained does a selection's job for a band that the worker has opened, and
// that is in a chain or refers back. If the job has a held band, it sets left to
// what the next job is to find there.
func (r *Reader) decodeChained(w *decodeWorker, j *decodeJob, to frame.Frame, left *frame.Frame) error {
	wanted := image.Rectangle{j.at, j.at.Add(image.Pt(to.Width, to.Height))}
	pix := &w.canvas
	var known chain.Partial
	if w.Bands.Refers() {
		if j.link.Refusal != nil {
			return j.link.Refusal
		}
		var previous frame.Frame
		if h := j.link.Before(); h != nil {
			pix = &h.Buffer
			previous = h.Pixels
			known = h.Known
		}
		var needed image.Rectangle
		w.Bands.Needs(wanted.Union(known.Extra), func(block image.Rectangle) { needed = needed.Union(block) })
		if !needed.In(known.Decoded) {
			var err error
			if previous, err = r.trace(w, j, wanted.Union(known.Extra), pix); err != nil {
				return err
			}
			if !known.Decoded.Empty() {
				known.Extra = known.Extra.Union(needed)
			}
		}
		if !needed.Empty() {
			w.Bands.Follow(previous, image.Point{})
		}
	}
	if j.link.Held == nil || j.last {
		return w.Bands.Decode(to, j.at, j.damage)
	}

	known.Decoded = w.wholeBlocks(wanted.Union(known.Extra), j.band)
	*pix = buffer.Resize(*pix, int(j.band.Bytes()))
	canvas := frame.Frame{Info: j.band, Pix: *pix}
	canvas.Encoding = to.Encoding
	if err := w.Bands.Decode(chain.Crop(canvas, known.Decoded), known.Decoded.Min, j.damage); err != nil {
		return err
	}
	from := chain.Crop(canvas, wanted)
	for y := range to.Height {
		copy(to.Row(y), from.Row(y))
	}
	h := j.link.Wait()
	h.Buffer, *pix = *pix, h.Buffer
	h.Known = known
	*left = canvas
	return nil
}

// blockSide returns the side of the open band's blocks.
func (w *decodeWorker) blockSide() int {
	period, _ := w.Bands.Modes()
	return period * predict.Side
}

// wholeBlocks returns the blocks of the open band that hold some pixels.
func (w *decodeWorker) wholeBlocks(pixels image.Rectangle, band frame.Info) image.Rectangle {
	side := w.blockSide()
	blocks := image.Rectangle{pixels.Min.Div(side).Mul(side), pixels.Max.Add(image.Pt(side-1, side-1)).Div(side).Mul(side)}
	return blocks.Intersect(image.Rect(0, 0, band.Width, band.Height))
}

// eachRun passes to visit the blocks of the open band that touch a set, joining
// those that lie side by side.
func (w *decodeWorker) eachRun(set chain.SquareSet, band frame.Info, visit func(blocks image.Rectangle) error) error {
	side := w.blockSide()
	for y := 0; y < band.Height; y += side {
		var run image.Rectangle
		for x := 0; x < band.Width; x += side {
			block := image.Rect(x, y, min(x+side, band.Width), min(y+side, band.Height))
			touched := set.Touches(block)
			if touched {
				run = run.Union(block)
			}
			if !run.Empty() && (!touched || block.Max.X == band.Width) {
				if err := visit(run); err != nil {
					return err
				}
				run = image.Rectangle{}
			}
		}
	}
	return nil
}

// trace returns the job's band in the frame before, in pix. Of that it decodes only
// what the wanted pixels depend on. The job's band is open before and after.
func (r *Reader) trace(w *decodeWorker, j *decodeJob, wanted image.Rectangle, pix *[]byte) (frame.Frame, error) {
	t := tracer{Reader: r, w: w, j: j, shapeOf: r.shape}
	previous, err := t.run(wanted, pix)
	if err != nil {
		return previous, err
	}
	return previous, r.openBand(w, j.number, j.shape, j.bandNumber)
}

// run is trace, but leaves another band open.
func (t *tracer) run(wanted image.Rectangle, pix *[]byte) (frame.Frame, error) {
	j := t.j
	first, err := t.back(wanted)
	if err == nil {
		*pix = buffer.Resize(*pix, int(j.band.Bytes()))
		t.canvas = frame.Frame{Info: j.band, Pix: *pix}
	}
	for number := first; number < j.number && err == nil; number++ {
		err = t.decode(number)
	}
	if err != nil {
		area := wanted.Add(image.Pt(0, j.top))
		d, isDamage := err.(Damage)
		if isDamage && d.Frame != j.number {
			err = fmt.Errorf("it depends on %w", err)
		}
		return frame.Frame{}, Damage{Frame: j.number, Area: area, Err: err}
	}
	return t.canvas, nil
}

// tracer is the state of one trace.
type tracer struct {
	*Reader
	w       *decodeWorker
	j       *decodeJob
	canvas  frame.Frame
	shapeOf func(number int, scratch *[]byte) (record.Shape, error)
}

// needed returns the set of squares that the trace needs of an earlier frame. The
// worker has those sets end to end, for the latest frame first.
func (t *tracer) needed(number int) chain.SquareSet {
	words := len(t.w.next.Bits)
	return chain.SquareSet{Across: t.w.next.Across, Bits: t.w.needs[(t.j.number-1-number)*words:][:words]}
}

// back finds what is needed of each earlier frame, and returns the earliest of them.
func (t *tracer) back(wanted image.Rectangle) (first int, err error) {
	w := t.w
	j := t.j
	size := image.Pt(j.band.Width, j.band.Height)
	refers := false
	need := func(block image.Rectangle) {
		w.next.Add(block)
		refers = true
	}
	w.next.Reset(size)
	w.Bands.Needs(wanted, need)
	w.needs = w.needs[:0]
	for first = j.number; refers; {
		if first == 0 {
			return 0, errNoFrameBefore
		}
		first--
		s, err := t.shapeOf(first, &w.HeadBuffer)
		if err != nil {
			return 0, err
		}
		if !j.shape.Follows(s) {
			return 0, errNoFrameBefore
		}
		w.needs = append(w.needs, w.next.Bits...)
		bytes := j.need + j.band.Bytes() + t.bandBytes(first, j.bandNumber) + 8*int64(len(w.needs))
		if err := memory.Limit(t.MaxMemory).Check(bytes, t.size); err != nil {
			return 0, err
		}
		if err := t.openBand(w, first, j.shape, j.bandNumber); err != nil {
			return 0, err
		}
		w.next.Reset(size)
		refers = false
		set := t.needed(first)
		w.Bands.Needs(image.Rectangle{Max: size}, func(block image.Rectangle) {
			if set.Touches(block) {
				need(block)
			}
		})
	}
	return first, nil
}

var errNoFrameBefore = frame.Damaged("it refers to a frame before it that is missing or unlike it")

// decode decodes what is needed of an earlier frame onto the canvas, which holds the
// frame before that one.
func (t *tracer) decode(number int) error {
	w := t.w
	j := t.j
	if err := t.openBand(w, number, j.shape, j.bandNumber); err != nil {
		return err
	}
	w.Bands.Follow(t.canvas, image.Point{})
	return w.eachRun(t.needed(number), j.band, func(blocks image.Rectangle) error {
		return w.Bands.Decode(chain.Crop(t.canvas, blocks), blocks.Min, func(block image.Rectangle, err error) error {
			return Damage{Frame: number, Area: block.Add(image.Pt(0, j.top)), Err: err}
		})
	})
}
