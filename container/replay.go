package container

import "github.com/rmimg/rmimg/internal/fault"

// To code a band anew that refers to the frame before, Recover needs that frame's
// pixels, and so those of all frames back to a key frame, kept or not. replay
// decodes them a second time. It only goes forwards, so it decodes none a third.
type replay struct {
	chain  chain
	group  int   // the first that it has not passed
	offset int64 // the end of the last frame that it has decoded
}

// catchUp decodes the frames that g depends on. The caller then salvages all bands
// of g, in the chain.
func (c *copier) catchUp(g *group) error {
	r := &c.replay
	from := max(r.offset, g.keyAt)
	for ; c.groups[r.group] != g; r.group++ {
		var err error
		switch earlier := c.groups[r.group]; {
		case earlier.end <= from:
		case earlier.stretch > 0:
			err = c.replayStretch(max(from, earlier.start), earlier.end)
		default:
			err = c.replayGroup(earlier)
		}
		if err != nil {
			return err
		}
	}
	r.offset = g.end
	return nil
}

func (c *copier) replayGroup(g *group) error {
	for _, b := range g.bands {
		if err := c.salvage(g.shape, b.found, true); err != nil && !fault.InFile(err) {
			return err
		}
	}
	return nil
}

func (c *copier) replayStretch(start, end int64) error {
	var s shape
	return c.eachRecord(start, end, func(f found) (err error) {
		switch {
		case f.kind == kindFrame:
			s, err = c.shapeOf(f)
		case f.kind != kindBand:
		case s.Height == 0 || f.part >= uint64(s.bands()):
			err = errChanged
		default:
			err = c.salvage(s, f, true)
		}
		return err
	})
}
