package tile

import (
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/narrow"
	"github.com/rmimg/rmimg/predict"
)

// StartBytes is Start for package container, and for an 8-bit tile of the full width.
// It leaves the link to the caller. If t then has Deltas, they are all that is left of the
// tile. Otherwise rest and p are as after Start. A tile that needs another plane in any
// other way than by its link gives narrow.ErrNeedsPlanes.
func (d *Decoder) StartBytes(t *narrow.Tile, p *predict.Plane, src []byte) (rest Prediction, err error) {
	var h header
	src, err = h.parse(src)
	if err != nil {
		return rest, err
	}
	if h.previous || h.mode == modeReferring {
		return rest, narrow.ErrNeedsPlanes
	}
	*t = narrow.Tile{Predictor: predict.Predictor(h.mode), Base: byte(h.base), Linked: h.linked}
	if !h.suitsDeltas() {
		h.linked = false
		return d.start(p, &h, src, &Context{Bytes: true})
	}
	t.Deltas, err = d.messages.DecodeDeltas(d.residualsFor(p)[:predict.Side*p.Height], src)
	if err != nil {
		return rest, frame.Damaged("%w", err)
	}
	return rest, nil
}

// suitsDeltas reports whether a tile is one message whose prediction can be undone modulo 256.
// The mean of two differences cannot, since a difference has nine bits.
func (h *header) suitsDeltas() bool {
	if h.linked && h.mode == mode(predict.Smooth) {
		return false
	}
	return h.mode < modeFlat && h.shift == 0 && h.messagesLog == 0
}
