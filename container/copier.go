package container

import (
	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/rawspec"
)

var errChanged = frame.Damaged("the file changed while it was read")

// copier writes surveyed records anew.
type copier struct {
	*survey
	out                     writer
	follower                int // the old number of the frame after the last one written
	worker                  decodeWorker
	salvaged                salvaged
	replay                  replay
	encoder                 band.Encoder
	zeros, newHead, newBody []byte
}

func (c *copier) group(g *group, withExtras bool) error {
	if g.stretch > 0 {
		c.follower = g.number + g.stretch
		return c.stretch(g, withExtras)
	}
	if withExtras && !c.out.order.cut {
		for _, f := range g.extras {
			if err := c.copy(f); err != nil {
				return err
			}
		}
	}
	switch {
	case g.leftOut && withExtras:
		return c.out.record(kindExtra, []byte{extraPlain, rawspec.KindLost}, nil)
	case g.leftOut, g.isEnd, g.cut && !withExtras:
		return nil
	}
	return c.frame(g)
}

// frame writes the frame of a group. A sound band can be copied even if it refers
// to a filled one, since it uses none of the pixels that were lost.
func (c *copier) frame(g *group) error {
	orphan := g.refers && c.follower != g.number // the frame before is dropped
	inChain := orphan || g.refers && g.harmed
	if c.follower = g.number + 1; inChain {
		if err := c.catchUp(g); err != nil {
			return err
		}
	}
	err, left := c.out.frame(g.shape), g.bands
	for part := 0; err == nil && part < g.shape.bands() && !c.out.order.cut; part++ {
		if len(left) == 0 || left[0].part != uint64(part) {
			err = c.blank(g.shape, part)
			continue
		}
		if b := left[0]; inChain || b.harmed || b.bodyMended {
			err = c.rewrite(g.shape, b, inChain, orphan)
		} else {
			err = c.copy(b.found)
		}
		left = left[1:]
	}
	return err
}

// rewrite decodes a band, and writes it with as little change as will do.
func (c *copier) rewrite(s shape, b surveyedBand, inChain, orphan bool) error {
	err, got := c.salvage(s, b.found, inChain), &c.salvaged
	switch {
	case err != nil && b.harmed && fault.InFile(err):
		return c.blank(s, int(b.part))
	case err != nil:
		return err
	case got.bodyMended != b.bodyMended || inChain && got.harmed != b.harmed:
		return errChanged
	case b.harmed || orphan && got.refers && b.kind == kindBand:
		return c.encode(got.pixels)
	case b.bodyMended:
		return c.out.record(b.kind, c.worker.head, c.worker.body.Bytes)
	}
	return c.copy(b.found)
}

// salvage puts what is left of a band in c.salvaged.
func (c *copier) salvage(s shape, f found, inChain bool) (err error) {
	w, b := &c.worker, bandRecord{found: f, shape: s}
	if w.head, err = c.head(&f, &w.headBuffer); err == nil {
		w.body, err = c.body(f, &w.bodyBuffer)
	}
	if err != nil {
		return err
	}
	if inChain && s.chained && f.kind == kindBand {
		b.link = c.replay.chain.join(s, int(f.frame), int(f.part), s.Bytes(), nil) // the survey could afford it
	}
	return w.salvage(&c.scanner, &b, &c.salvaged)
}

// stretch copies the records of a stretch.
func (c *copier) stretch(g *group, withExtras bool) error {
	return c.eachRecord(g.start, g.end, func(f found) error {
		switch {
		case f.kind == kindFrame:
			s, err := c.shapeOf(f)
			if err != nil {
				return err
			}
			return c.out.frame(s)
		case f.kind != kindExtra || withExtras:
			return c.copy(f)
		}
		return nil
	})
}

// eachRecord finds the records in some of a stretch again.
func (c *copier) eachRecord(start, end int64, visit func(found) error) error {
	for offset := start; offset < end; {
		f, ok, err := c.at(offset)
		switch {
		case err != nil:
		case !ok:
			err = errChanged
		default:
			err = visit(f)
		}
		if err != nil {
			return err
		}
		offset = f.end()
	}
	return nil
}

func (c *copier) shapeOf(f found) (shape, error) {
	head, err := c.head(&f, &c.newHead)
	if err != nil {
		return shape{}, err
	}
	return parseShape(head)
}

func (c *copier) copy(f found) error {
	head, err := c.head(&f, &c.newHead)
	if err != nil {
		return err
	}
	body, err := c.read(f.bodyAt(), f.bodySize, &c.newBody)
	if err != nil {
		return err
	}
	return c.out.record(f.kind, head, body)
}

// blank writes a band of zeros.
func (c *copier) blank(s shape, part int) error {
	_, info := s.band(part)
	c.zeros = append(c.zeros[:0], make([]byte, info.Bytes())...)
	return c.encode(frame.Frame{Info: info, Pix: c.zeros})
}

// encode writes a band that refers to no other, in the modes of the old file's version.
func (c *copier) encode(pixels frame.Frame) error {
	var settings effort.Settings
	if c.out.header.version >= 2 {
		settings = effort.Default
	}
	c.newHead, c.newBody = c.encoder.Append(c.newHead[:0], c.newBody, pixels, settings)
	return c.out.record(kindBand, c.newHead, c.newBody)
}
