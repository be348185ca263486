package repair

import (
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/internal/fault"
)

// To encode again a band that refers to the frame before, Recover needs that frame's
// pixels. So it needs those of all frames back to a key frame, whether it saves them or
// not. The survey did not hold on to them, so the copier catches up by decoding them again.

// progress is how far the copier has caught up. It only moves forwards, so no frame is
// decoded again more than once.
type progress struct {
	chain  chain.Chain
	group  int   // the index of the first group that it has not passed
	offset int64 // the end of the last frame that it has decoded
}

// catchUp decodes the frames that g depends on. The caller then salvages all bands
// of g, in the chain.
func (c *copier) catchUp(g *group) error {
	r := &c.caughtUp
	from := max(r.offset, g.keyAt)
	for ; c.groups[r.group] != g; r.group++ {
		var err error
		earlier := c.groups[r.group]
		switch {
		case earlier.end <= from:
		case earlier.stretch > 0:
			err = c.decodeStretch(max(from, earlier.start), earlier.end)
		default:
			err = c.decodeGroup(earlier)
		}
		if err != nil {
			return err
		}
	}
	r.offset = g.end
	return nil
}

// decodeGroup decodes a group's bands into the chain.
func (c *copier) decodeGroup(g *group) error {
	for _, b := range g.bands {
		err := c.salvage(g.shape, b.Found, true)
		if err != nil && !fault.InFile(err) {
			return err
		}
	}
	return nil
}

// decodeStretch decodes into the chain the bands from start to end, which lie in a stretch.
func (c *copier) decodeStretch(start, end int64) error {
	var s record.Shape
	return c.eachRecord(start, end, func(f record.Found) (err error) {
		switch {
		case f.Kind == record.KindFrame:
			s, err = c.shapeOf(f)
		case f.Kind != record.KindBand:
		case s.Height == 0 || f.Ordinal >= uint64(s.Bands()):
			err = errChanged
		default:
			err = c.salvage(s, f, true)
		}
		return err
	})
}
