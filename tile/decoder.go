package tile

import (
	"unsafe"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/tile/internal/weights"
)

// Decoder reads tiles. The zero value is ready. It reuses its scratch memory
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
	rest, err := d.Start(p, src, &c)
	if rest.Residuals != nil {
		rest.Finish(p)
	}
	return err
}

// Prediction is what Start leaves to be undone of a tile: residuals, and how they
// were predicted. It is valid until the plane or the Decoder is used again.
type Prediction struct {
	Residuals *predict.Residuals
	Predictor predict.Predictor
	Shift     uint8  // low bits that all samples share
	Base      uint16 // those bits, with the predictor's base above them
}

// Finish fills the plane that Start was given.
func (r Prediction) Finish(p *predict.Plane) {
	p.Restore(r.Residuals, r.Predictor, r.Base>>r.Shift)
	unshift(p, int(r.Shift), r.Base)
}

func unshift(p *predict.Plane, shift int, base uint16) {
	if shift > 0 {
		p.Rescale(p, 0, shift, base&(1<<shift-1))
	}
}

// Start is Decode, but may leave the last step to the caller, who can then undo
// the prediction while copying the samples to a frame, or else call Finish. If
// the result has no Residuals, p is complete. Which tiles leave a step may change
// between releases.
func (d *Decoder) Start(p *predict.Plane, src []byte, c *Context) (none Prediction, err error) {
	var h header
	src, err = h.parse(src)
	if err != nil {
		return none, err
	}
	return d.start(p, &h, src, c)
}

// start is Start for what follows a header.
func (d *Decoder) start(p *predict.Plane, h *header, src []byte, c *Context) (none Prediction, err error) {
	link, linkedTo := c.link(h.previous)
	switch {
	case h.linked && link == predict.NoLink:
		return none, frame.Damaged("a tile is linked to no plane")
	case h.mode == modeStored:
		return none, decodeStored(p, src, *c)
	case h.mode == modeFlat:
		if len(src) > 0 {
			return none, frame.Damaged("%d bytes follow a flat tile", len(src))
		}
		p.Rescale(p, 0, 16, h.base)
	default:
		rest := Prediction{d.residualsFor(p), predict.Predictor(h.mode), uint8(h.shift), h.base}
		err = d.decodeResiduals(rest.Residuals, p, h, src)
		switch {
		case err != nil:
		case h.mode > modeFlat:
			err = d.restoreWeighted(p, rest.Residuals, h, c)
		case h.linked:
			rest.Finish(p)
		default:
			return rest, nil
		}
	}
	if h.linked && err == nil {
		p.Unlink(linkedTo, link)
	}
	return none, err
}

// residualsFor returns room for p's residuals.
func (d *Decoder) residualsFor(p *predict.Plane) *predict.Residuals {
	if d.residuals == nil {
		d.residuals = new(predict.Residuals)
		d.messages.Set = ricemarlin.Extended()
	}
	if p.Width < predict.Side {
		return d.residuals
	}
	// Each residual can then lie where its sample will, which keeps a tile's work
	// within the L1 cache. The plane's lower margin is their slack.
	return (*predict.Residuals)(unsafe.Pointer(p.Rows()))
}

func (d *Decoder) decodeResiduals(residuals *predict.Residuals, p *predict.Plane, h *header, src []byte) (err error) {
	for i := range 1 << h.messagesLog {
		var message []byte
		message, src, err = h.cutMessage(src, i)
		if err != nil {
			return err
		}
		if err := d.messages.DecodeGrid(h.residualsOf(residuals[:p.Width*p.Height], i), message, p.Width); err != nil {
			return frame.Damaged("%w", err)
		}
	}
	return nil
}

func (d *Decoder) restoreWeighted(p *predict.Plane, residuals *predict.Residuals, h *header, c *Context) error {
	if d.weighed == nil {
		d.weighed = new(weighedWork)
	}
	var ref *predict.Plane
	if h.mode == modeReferring {
		ref = c.reference(p, h.previous)
		if ref == nil {
			return frame.Damaged("a tile refers to no plane")
		}
		ref = shifted(ref, h.shift, &d.weighed.reference)
	}
	d.weighed.Restore(p, ref, residuals, &h.weights, h.base>>h.shift)
	unshift(p, h.shift, h.base)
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
		quad.FromBytes(row, src[2*y*p.Width:])
	}
	return nil
}
