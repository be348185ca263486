package container

import (
	"fmt"
	"image"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/predict"
)

// This is how a selection reads chained frames. A block that refers back needs the
// same pixels of the frame before, whose blocks may refer back in turn. A trace
// follows the heads of the bands back until no block does, and then decodes just
// those blocks, frame over frame in one buffer. From there on, each frame of the
// selection finds the one before it held.

// partial says how much of a held band a selection has decoded.
type partial struct {
	decoded image.Rectangle
	// extra is what frames with larger blocks have needed beside the region. Later
	// frames decode it too, or each such frame would start a new trace.
	extra image.Rectangle
}

// decodeChained does a selection's job for a band that the worker has opened, and
// that is in a chain or refers back. If the job has a held band, it sets left to
// what the next job is to find there.
func (r *Reader) decodeChained(w *decodeWorker, j *decodeJob, to frame.Frame, left *frame.Frame) error {
	wanted := image.Rectangle{j.at, j.at.Add(image.Pt(to.Width, to.Height))}
	pix, known := &w.canvas, partial{}
	if w.bands.Refers() {
		if j.link.refusal != nil {
			return j.link.refusal
		}
		var previous frame.Frame
		if h := j.link.before(); h != nil {
			pix, previous, known = &h.buffer, h.pixels, h.known
		}
		var needed image.Rectangle
		w.bands.Needs(wanted.Union(known.extra), func(block image.Rectangle) { needed = needed.Union(block) })
		if !needed.In(known.decoded) {
			var err error
			if previous, err = r.trace(w, j, wanted.Union(known.extra), pix); err != nil {
				return err
			}
			if !known.decoded.Empty() {
				known.extra = known.extra.Union(needed)
			}
		}
		if !needed.Empty() {
			w.bands.Follow(previous, image.Point{})
		}
	}
	if j.link.held == nil || j.last {
		return w.bands.Decode(to, j.at, j.damage)
	}

	known.decoded = w.wholeBlocks(wanted.Union(known.extra), j.band)
	*pix = buffer.Resize(*pix, int(j.band.Bytes()))
	canvas := frame.Frame{Info: j.band, Pix: *pix}
	canvas.Encoding = to.Encoding
	if err := w.bands.Decode(crop(canvas, known.decoded), known.decoded.Min, j.damage); err != nil {
		return err
	}
	for from, y := crop(canvas, wanted), 0; y < to.Height; y++ {
		copy(to.Row(y), from.Row(y))
	}
	h := j.link.wait()
	h.buffer, *pix = *pix, h.buffer
	h.known, *left = known, canvas
	return nil
}

// blockSide returns the side of the open band's blocks.
func (w *decodeWorker) blockSide() int {
	period, _ := w.bands.Modes()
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
func (w *decodeWorker) eachRun(set squareSet, band frame.Info, visit func(blocks image.Rectangle) error) error {
	side := w.blockSide()
	for y := 0; y < band.Height; y += side {
		var run image.Rectangle
		for x := 0; x < band.Width; x += side {
			block := image.Rect(x, y, min(x+side, band.Width), min(y+side, band.Height))
			touched := set.touches(block)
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
	t := tracer{Reader: r, w: w, j: j}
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
		if d, ok := err.(Damage); ok && d.Frame != j.number {
			err = fmt.Errorf("it depends on %w", err)
		}
		return frame.Frame{}, Damage{Frame: j.number, Area: area, Err: err}
	}
	return t.canvas, r.openBand(w, j.number, j.shape, j.part)
}

// tracer is one trace.
type tracer struct {
	*Reader
	w      *decodeWorker
	j      *decodeJob
	canvas frame.Frame
}

// needed returns the set of squares that the trace needs of an earlier frame. The
// worker has those sets end to end, for the latest frame first.
func (t *tracer) needed(number int) squareSet {
	words := len(t.w.next.bits)
	return squareSet{t.w.next.across, t.w.needs[(t.j.number-1-number)*words:][:words]}
}

// back finds what is needed of each earlier frame, and returns the earliest of them.
func (t *tracer) back(wanted image.Rectangle) (first int, err error) {
	w, j := t.w, t.j
	size, refers := image.Pt(j.band.Width, j.band.Height), false
	need := func(block image.Rectangle) {
		w.next.add(block)
		refers = true
	}
	w.next.reset(size)
	w.bands.Needs(wanted, need)
	w.needs = w.needs[:0]
	for first = j.number; refers; {
		if first == 0 {
			return 0, errNoFrameBefore
		}
		first--
		if s, err := t.shape(first, &w.headBuffer); err != nil {
			return 0, err
		} else if !j.shape.follows(s) {
			return 0, errNoFrameBefore
		}
		w.needs = append(w.needs, w.next.bits...)
		bytes := j.need + j.band.Bytes() + t.bandBytes(first, j.part) + 8*int64(len(w.needs))
		if err := memory.Limit(t.MaxMemory).Check(bytes, t.size); err != nil {
			return 0, err
		}
		if err := t.openBand(w, first, j.shape, j.part); err != nil {
			return 0, err
		}
		w.next.reset(size)
		refers = false
		set := t.needed(first)
		w.bands.Needs(image.Rectangle{Max: size}, func(block image.Rectangle) {
			if set.touches(block) {
				need(block)
			}
		})
	}
	return first, nil
}

var errNoFrameBefore = frame.Damaged("it refers to a frame before it that is missing or unlike it")

// decode takes the canvas from the frame before an earlier one to that frame.
func (t *tracer) decode(number int) error {
	w, j := t.w, t.j
	if err := t.openBand(w, number, j.shape, j.part); err != nil {
		return err
	}
	w.bands.Follow(t.canvas, image.Point{})
	return w.eachRun(t.needed(number), j.band, func(blocks image.Rectangle) error {
		return w.bands.Decode(crop(t.canvas, blocks), blocks.Min, func(block image.Rectangle, err error) error {
			return Damage{Frame: number, Area: block.Add(image.Pt(0, j.top)), Err: err}
		})
	})
}
