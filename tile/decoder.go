package tile

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/tile/internal/weights"
)

// Decoder reads tiles. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Decoder struct {
	messages  ricemarlin.Decoder
	residuals *predict.Residuals
	weighed   *weighedWork
}

// weighedWork holds no pointers, so the allocator aligns it for the kernels.
type weighedWork struct {
	weights.Restorer
	reference predict.Plane
}

// Decode fills p, whose Width and Height must be set, from a coded tile.
func (d *Decoder) Decode(p *predict.Plane, src []byte, c Context) error {
	var h header
	src, err := h.parse(src)
	link, linkedTo := c.link(h.previous)
	switch {
	case err != nil:
		return err
	case h.linked && link == predict.NoLink:
		return frame.Damaged("a tile is linked to no plane")
	case h.mode == modeStored:
		return decodeStored(p, src, c)
	case h.mode == modeFlat:
		if len(src) > 0 {
			return frame.Damaged("%d bytes follow a flat tile", len(src))
		}
		p.Rescale(p, 0, 16, h.base)
	default:
		if err := d.decodeResiduals(p, &h, src); err != nil {
			return err
		}
		if err := d.restore(p, &h, &c); err != nil {
			return err
		}
	}
	if h.linked {
		p.Unlink(linkedTo, link)
	}
	return nil
}

func (d *Decoder) decodeResiduals(p *predict.Plane, h *header, src []byte) (err error) {
	if d.residuals == nil {
		d.residuals, d.messages.Set = new(predict.Residuals), ricemarlin.Extended()
	}
	for i := range 1 << h.partsLog {
		var message []byte
		if message, src, err = h.cutMessage(src, i); err != nil {
			return err
		}
		if err := d.messages.DecodeGrid(h.part(d.residuals[:p.Width*p.Height], i), message, p.Width); err != nil {
			return frame.Damaged("%w", err)
		}
	}
	return nil
}

// restore undoes the prediction and the shift.
func (d *Decoder) restore(p *predict.Plane, h *header, c *Context) error {
	if h.mode < modeFlat {
		p.Restore(d.residuals, predict.Predictor(h.mode), h.base>>h.shift)
	} else {
		if d.weighed == nil {
			d.weighed = new(weighedWork)
		}
		var ref *predict.Plane
		if h.mode == modeReferring {
			if ref = c.reference(p, h.previous); ref == nil {
				return frame.Damaged("a tile refers to no plane")
			}
			ref = shifted(ref, h.shift, &d.weighed.reference)
		}
		d.weighed.Restore(p, ref, d.residuals, &h.weights, h.base>>h.shift)
	}
	if h.shift > 0 {
		p.Rescale(p, 0, h.shift, h.base&(1<<h.shift-1))
	}
	return nil
}

func decodeStored(p *predict.Plane, src []byte, c Context) error {
	if 1+len(src) != storedSize(p, c) {
		return frame.Damaged("%d bytes in a stored tile of %d×%d", len(src), p.Width, p.Height)
	}
	for y := range p.Height {
		row := p.Rows()[y][:p.Width]
		if c.Bytes {
			for x, v := range src[y*p.Width:][:p.Width] {
				row[x] = uint16(v)
			}
			continue
		}
		from := src[2*y*p.Width:][:2*p.Width]
		for x := range row {
			row[x] = binary.LittleEndian.Uint16(from[2*x:])
		}
	}
	return nil
}
