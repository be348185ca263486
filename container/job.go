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
}

// openBand reads the head of a band of the frame s. info describes the band.
// Every band that is read is opened here, by the rules of s.version.
func (w *decodeWorker) openBand(s shape, info frame.Info, head []byte, body band.Body) error {
	return w.bands.Open(info, head, body)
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
}

// decode does a band's job, once the worker has its head and body.
func (j *decodeJob) decode(w *decodeWorker) error {
	pixels, head, body := j.pixels, w.head, w.body
	j.placed = pixels.Pix != nil
	j.pixels.Pix, w.head, w.body = nil, nil, band.Body{}
	if pixels.Height == 0 {
		return nil
	}
	defer w.bands.Close()
	if err := w.openBand(j.shape, j.band, head, body); err != nil {
		return Damage{Frame: j.number, Area: image.Rect(0, j.top, j.band.Width, j.top+j.band.Height), Err: err}
	}
	if pixels.Pix == nil { // only now that the head has shown the size to be real
		j.raw = buffer.Resize(j.raw, int(pixels.Bytes()))
		pixels.Pix = j.raw
	}
	return w.bands.Decode(pixels, j.at, func(block image.Rectangle, err error) error {
		return Damage{Frame: j.number, Area: block.Add(image.Pt(0, j.top)), Err: err}
	})
}
