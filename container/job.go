package container

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// decodeWorker and decodeJob serve both ways of reading: from front to back, and
// through the index.
type decodeWorker struct {
	bands                  band.Decoder
	extras                 extraDecoder
	headBuffer, bodyBuffer []byte
	head                   []byte
	body                   band.Body

	// For chained frames that are read through the index: see trace.go.
	canvas []byte
	needs  []uint64
	next   squareSet
}

type decodeJob struct {
	kind   kind
	number int         // of the frame
	shape  shape       // of the frame
	part   int         // the number of the band
	starts bool        // the sink has yet to hear of the frame
	info   frame.Info  // what to tell it
	band   frame.Info  // the whole band
	top    int         // the band's first row
	at     image.Point // of pixels in the band
	pixels frame.Frame // where to decode to; without Pix, to raw
	raw    []byte
	valid  int  // bytes of raw for the sink
	placed bool // the pixels went to the destination's own memory, and not to raw
	far    bool // and that is too large for the caches

	link link
	need int64 // in a selection, the bytes that it has been allowed
	last bool  // in a selection, no frame follows
}

// take returns the pixels to decode to, and lets go of them.
func (j *decodeJob) take() (pixels frame.Frame) {
	pixels, j.placed, j.pixels.Pix = j.pixels, j.pixels.Pix != nil, nil
	return pixels
}

// room gives memory to pixels that have none. Call it only once the band's head has
// shown its size to be real.
func (j *decodeJob) room(pixels frame.Frame) frame.Frame {
	if pixels.Pix == nil {
		j.raw = buffer.Resize(j.raw, int(pixels.Bytes()))
		pixels.Pix = j.raw
	}
	return pixels
}

// damage returns the error for a fault in some pixels of the band.
func (j *decodeJob) damage(pixels image.Rectangle, err error) error {
	return Damage{Frame: j.number, Area: pixels.Add(image.Pt(0, j.top)), Err: err}
}

// decode does the job for all of a band, once the worker has its head and body.
func (j *decodeJob) decode(w *decodeWorker) error {
	var left frame.Frame
	if j.link.held != nil {
		defer j.link.pass(&left)
	}
	pixels, head, body := j.take(), w.head, w.body
	if w.head, w.body = nil, (band.Body{}); pixels.Height == 0 {
		return nil
	}
	defer w.bands.Close()
	if err := w.bands.Open(j.band, head, body); err != nil {
		return j.damage(image.Rect(0, 0, j.band.Width, j.band.Height), err)
	}
	if pixels = j.room(pixels); w.bands.Refers() {
		if j.link.refusal != nil {
			return j.link.refusal
		}
		if h := j.link.before(); h != nil {
			w.bands.Follow(h.pixels, image.Point{})
		}
	}
	if j.far {
		return w.bands.DecodeFar(pixels, image.Point{}, j.damage)
	}
	if err := w.bands.Decode(pixels, image.Point{}, j.damage); err != nil || j.link.held == nil {
		return err
	}
	if !j.placed { // a sink may change the bytes that it is given
		h := j.link.wait()
		h.buffer = buffer.Resize(h.buffer, len(j.raw))
		copy(h.buffer, j.raw)
		pixels.Pix = h.buffer
	}
	left = pixels
	return nil
}
