package tile

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// Decoder reads tiles. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Decoder struct {
	messages  ricemarlin.Decoder
	residuals *predict.Residuals
}

// Decode fills p, whose Width and Height must be set, from a coded tile.
func (d *Decoder) Decode(p *predict.Plane, src []byte, c Context) error {
	h, src, err := parseHeader(src)
	switch {
	case err != nil:
		return err
	case h.linked && c.Link == predict.NoLink:
		return frame.Damaged("a tile is linked to no plane")
	case h.mode == modeStored:
		return decodeStored(p, src, c)
	case h.mode == modeFlat:
		if len(src) > 0 {
			return frame.Damaged("%d bytes follow a flat tile", len(src))
		}
		p.Rescale(p, 0, 16, h.base)
	default:
		if err := d.decodeResiduals(p, h, src); err != nil {
			return err
		}
	}
	if h.linked {
		p.Unlink(c.Ref, c.Link)
	}
	return nil
}

func (d *Decoder) decodeResiduals(p *predict.Plane, h header, src []byte) (err error) {
	if d.residuals == nil {
		d.residuals = new(predict.Residuals)
	}
	for i := range 1 << h.partsLog {
		var message []byte
		if message, src, err = h.cutMessage(src, i); err != nil {
			return err
		}
		if err := d.messages.Decode(h.part(d.residuals[:p.Width*p.Height], i), message); err != nil {
			return frame.Damaged("%w", err)
		}
	}
	p.Restore(d.residuals, predict.Predictor(h.mode), h.base>>h.shift)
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
