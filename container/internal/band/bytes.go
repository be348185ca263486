package band

import (
	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/internal/narrow"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// Most blocks of 8-bit samples are decoded in bytes, by package narrow, and never
// become planes of 16-bit values.

// suitsBytes reports whether decodeBytes may take a block.
func (d *Decoder) suitsBytes(to *view) bool {
	w := &d.walker
	switch {
	case w.laneSize != 1 || w.numbered || d.head.model != nil || d.needsPlanes || !narrow.HasKernels():
		return false
	case to.width != w.period*predict.Side || to.height < w.period:
		return false
	}
	return w.period*w.Channels <= narrow.MaxPlanes && w.flip(0, to.Encoding) == 0
}

// decodeBytes is decodeTiles for a block that suits it. After narrow.ErrNeedsPlanes, the
// window can give the block's tiles again, since those that it has given were sound.
func (d *Decoder) decodeBytes(to *view, next int) error {
	w := &d.walker
	planes := w.period * w.Channels
	if planes > 1 && d.bytes == nil {
		d.bytes = new(narrow.Planes)
	}
	scratch := &w.planes.samples[0]
	var linked [narrow.MaxPlanes]bool
	for phase := range w.period {
		scratch.Width = predict.Side
		scratch.Height = inPhase(to.height, phase, w.period)
		for plane := range planes {
			coded, err := d.window.tile(next)
			if err != nil {
				return err
			}
			next++
			var t narrow.Tile
			rest, err := d.tiles.StartBytes(&t, scratch, coded)
			linked[plane] = t.Linked
			switch {
			case err != nil:
				return err
			case t.Linked && plane == 0:
				return narrow.ErrNeedsPlanes
			case t.Deltas != nil && planes == 1:
				t.Restore(to.pix, to.stride, w.batch.Far)
			case t.Deltas != nil:
				t.RestorePlane(&d.bytes[plane])
			case planes == 1:
				storeBytes(to.pix, to.stride, scratch, rest, w.batch.Far)
			default:
				storeBytes(d.bytes[plane][:], predict.Side, scratch, rest, false)
			}
		}
		if planes > 1 {
			d.bytes.Interleave(to.pix[phase*to.stride:], w.period*to.stride, scratch.Height, linked[:planes])
		}
	}
	return nil
}

// storeBytes finishes a tile of 16-bit values, and writes their low bytes.
func storeBytes(pix []byte, stride int, p *predict.Plane, rest tile.Prediction, far bool) {
	b := lanes.Batch{Count: 1, Pix: pix, Stride: stride, Step: 1, Size: 1, Far: far}
	b.Planes[0] = p
	if rest.Residuals != nil {
		b.Finish(rest)
	} else {
		b.Store()
	}
}
