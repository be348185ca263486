package container

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/rawspec"
)

var errChanged = frame.Damaged("the file changed while it was read")

// copier writes surveyed records anew.
type copier struct {
	*survey
	out                   writer
	worker                decodeWorker
	encoder               band.Encoder
	raw, newHead, newBody []byte
}

func (c *copier) group(g *group, withExtras bool) error {
	if g.stretch > 0 {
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
	err, left := c.out.frame(g.shape), g.bands
	for part := 0; err == nil && part < g.shape.bands() && !c.out.order.cut; part++ {
		if len(left) == 0 || left[0].part != uint64(part) {
			err = c.blank(g.shape, part)
			continue
		}
		switch b := left[0]; {
		case b.harmed:
			err = c.fill(g.shape, b.found)
		case b.bodyMended:
			err = c.mend(g.shape, b.found)
		default:
			err = c.copy(b.found)
		}
		left = left[1:]
	}
	return err
}

// stretch finds the records of a stretch again, and copies them.
func (c *copier) stretch(g *group, withExtras bool) error {
	for offset := g.start; offset < g.end; {
		f, ok, err := c.at(offset)
		switch {
		case err != nil:
		case !ok:
			err = errChanged
		case f.kind == kindFrame:
			err = c.copyFrame(f)
		case f.kind != kindExtra || withExtras:
			err = c.copy(f)
		}
		if err != nil {
			return err
		}
		offset = f.end()
	}
	return nil
}

// load puts a record in the worker's hands.
func (c *copier) load(f found) (err error) {
	w := &c.worker
	if w.head, err = c.head(&f, &w.headBuffer); err == nil {
		w.body, err = c.body(f, &w.bodyBuffer)
	}
	return err
}

func (c *copier) copyFrame(f found) error {
	if err := c.load(f); err != nil {
		return err
	}
	s, err := parseShape(c.worker.head, c.header.version)
	if err != nil {
		return err
	}
	return c.out.frame(s)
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

// mend copies a band whose body has flipped bits.
func (c *copier) mend(s shape, f found) error {
	w, whole := &c.worker, false
	err := c.load(f)
	if err == nil {
		_, err = w.salvage(f.label, s, &c.raw, func(image.Rectangle, error) {})
	}
	if err == nil {
		whole, err = w.mendBody(c.from, f, s, &c.raw)
	}
	if err != nil {
		return err
	}
	if !whole {
		return errChanged
	}
	return c.out.record(f.kind, w.head, w.body.Bytes)
}

// fill codes a band anew from what is left of it.
func (c *copier) fill(s shape, f found) error {
	var pixels frame.Frame
	err := c.load(f)
	if err == nil {
		pixels, err = c.worker.salvage(f.label, s, &c.raw, func(image.Rectangle, error) {})
	}
	switch {
	case err == nil:
		return c.encode(pixels)
	case inFile(err):
		return c.blank(s, int(f.part))
	}
	return err
}

// blank writes a band of zeros.
func (c *copier) blank(s shape, part int) error {
	_, info := s.band(part)
	c.raw = append(c.raw[:0], make([]byte, info.Bytes())...)
	return c.encode(frame.Frame{Info: info, Pix: c.raw})
}

// encode writes a band. The new file has the old one's version, so the settings
// must allow only the modes of version 1.
func (c *copier) encode(pixels frame.Frame) error {
	c.newHead, c.newBody = c.encoder.Append(c.newHead[:0], c.newBody, pixels, effort.Settings{})
	return c.out.record(kindBand, c.newHead, c.newBody)
}
