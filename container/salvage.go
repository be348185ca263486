package container

import (
	"image"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// salvage decodes the band that the worker holds, with zeros for the blocks that
// it passes to lost.
func (w *decodeWorker) salvage(l label, s shape, raw *[]byte, lost func(image.Rectangle, error)) (pixels frame.Frame, err error) {
	_, pixels.Info = s.band(int(l.part))
	head := w.head
	if l.kind == kindCut {
		if _, pixels.Height, head, err = parseCut(head, l.bodySize, pixels.Info); err != nil || pixels.Height == 0 {
			return pixels, err
		}
	}
	if err := w.openBand(s, pixels.Info, head, w.body); err != nil {
		return pixels, err
	}
	*raw = buffer.Resize(*raw, int(pixels.Bytes()))
	pixels.Pix = *raw
	return pixels, w.bands.Decode(pixels, image.Point{}, func(block image.Rectangle, err error) error {
		lost(block, err)
		return nil
	})
}

// mendBody follows salvage. It reads the band's body into w.body, and mends a
// flipped bit in each run of tiles that needs it. It reports whether all of the
// band then decodes: short of that, the damage is wider than single bits, and no
// mend in it is trusted.
func (w *decodeWorker) mendBody(from io.ReaderAt, f found, s shape, raw *[]byte) (whole bool, err error) {
	w.bodyBuffer = buffer.Resize(w.bodyBuffer, f.bodySize)
	if err := readAt(from, w.bodyBuffer, f.bodyAt()); err != nil || !w.bands.Mend(w.bodyBuffer) {
		return false, err
	}
	w.body, whole = band.Body{Bytes: w.bodyBuffer, Size: f.bodySize}, true
	_, err = w.salvage(f.label, s, raw, func(image.Rectangle, error) { whole = false })
	return whole && err == nil, err
}
