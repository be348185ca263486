package container

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/container/internal/worker"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// decodeWorker is one goroutine's memory for decoding.
type decodeWorker struct {
	worker.Worker

	// These serve chained frames that are read through the index: see trace.go.
	canvas []byte          // the band in the frame before
	needs  []uint64        // the squares that are needed of each earlier frame
	next   chain.SquareSet // the squares that are needed of the frame before the open one
}

// decodeJob is the decoding of one band or one extra. It serves both ways of reading:
// from front to back, and through the index.
type decodeJob struct {
	modelBytes int64 // the memory for its band's model, when a file is read from front to back

	kind       record.Kind
	number     int          // the number of the frame
	shape      record.Shape // the shape of the frame
	bandNumber int          // the number of the band
	starts     bool         // the sink has yet to hear of the frame
	info       frame.Info   // the frame, as the sink is to hear of it
	band       frame.Info   // the whole band
	top        int          // the band's first row
	at         image.Point  // where in the band the wanted pixels start
	pixels     frame.Frame  // where to decode to; if it has no Pix, the job uses raw
	raw        []byte
	valid      int  // how many bytes of raw are for the sink
	placed     bool // the pixels went to the destination's own memory, and not to raw
	far        bool // that memory is too large for the processor's caches

	link chain.Link
	need int64 // in a selection, the bytes of memory that the job has been allowed
	last bool  // in a selection, no later frame needs this one held
}

// take returns the pixels to decode to. The job lets go of them, since they may be the
// caller's memory and the job outlives the call.
func (j *decodeJob) take() (pixels frame.Frame) {
	pixels = j.pixels
	j.placed = j.pixels.Pix != nil
	j.pixels.Pix = nil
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
	var left frame.Frame // what the job for the next frame will find
	if j.link.Held != nil {
		defer j.link.Pass(&left)
	}
	pixels := j.take()
	head := w.Head
	body := w.Body
	w.Head = nil
	w.Body = (band.Body{})
	if pixels.Height == 0 {
		return nil
	}
	defer w.Bands.Close()
	if err := w.Bands.Open(j.band, head, body); err != nil {
		return j.damage(image.Rect(0, 0, j.band.Width, j.band.Height), err)
	}
	pixels = j.room(pixels)
	if w.Bands.Refers() {
		if j.link.Refusal != nil {
			return j.link.Refusal
		}
		if h := j.link.Before(); h != nil {
			w.Bands.Follow(h.Pixels, image.Point{})
		}
	}
	if j.far {
		return w.Bands.DecodeFar(pixels, image.Point{}, j.damage)
	}
	err := w.Bands.Decode(pixels, image.Point{}, j.damage)
	if err != nil || j.link.Held == nil {
		return err
	}
	if !j.placed { // A sink may change the bytes that it is given, so hold a copy.
		h := j.link.Wait()
		h.Buffer = buffer.Resize(h.Buffer, len(j.raw))
		copy(h.Buffer, j.raw)
		pixels.Pix = h.Buffer
	}
	left = pixels
	return nil
}
