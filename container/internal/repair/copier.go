package repair

import (
	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/rawspec"
)

var errChanged = frame.Damaged("the file changed while it was read")

// copier writes the surveyed records to a new file.
type copier struct {
	*survey
	out                     record.Writer
	follower                int // the old number of the frame after the last one written
	worker                  salvager
	salvaged                salvaged // the band that was salvaged last
	caughtUp                progress
	encoder                 band.Encoder
	zeros, newHead, newBody []byte // scratch
}

// group writes a group's frame and, if withExtras is set, its extra records.
func (c *copier) group(g *group, withExtras bool) error {
	if g.stretch > 0 {
		c.follower = g.number + g.stretch
		return c.stretch(g, withExtras)
	}
	if withExtras && !c.out.Order.Cut {
		for _, f := range g.extras {
			if err := c.copy(f); err != nil {
				return err
			}
		}
	}
	switch {
	case g.leftOut && withExtras:
		return c.out.Record(record.KindExtra, []byte{record.ExtraPlain, rawspec.KindLost}, nil)
	case g.leftOut, g.isEnd, g.cut && !withExtras:
		return nil
	}
	return c.frame(g)
}

// frame writes the frame of a group. A sound band can be copied even if it refers
// to a filled one, since it uses none of the pixels that were lost.
func (c *copier) frame(g *group) error {
	orphan := g.refers && c.follower != g.number // It refers to a frame that is dropped.
	inChain := orphan || g.refers && g.harmed
	c.follower = g.number + 1
	if inChain {
		if err := c.catchUp(g); err != nil {
			return err
		}
	}
	err := c.beginFrame(g.shape, g.noteIn)
	left := g.bands // the bands that were found and are not yet written
	for bandNumber := 0; err == nil && bandNumber < g.shape.Bands() && !c.out.Order.Cut; bandNumber++ {
		if len(left) == 0 || left[0].Ordinal != uint64(bandNumber) {
			err = c.blank(g.shape, bandNumber)
			continue
		}
		b := left[0]
		if inChain || b.harmed || b.bodyMended {
			err = c.rewrite(g.shape, b, inChain, orphan)
		} else {
			err = c.copy(b.Found)
		}
		left = left[1:]
	}
	return err
}

// rewrite decodes a band, and writes it with as little change as possible. inChain
// says that the copier has caught up with the frames before, and orphan that the band's
// frame refers to one that is dropped.
func (c *copier) rewrite(s record.Shape, b surveyedBand, inChain, orphan bool) error {
	err := c.salvage(s, b.Found, inChain)
	got := &c.salvaged
	switch {
	case err != nil && b.harmed && fault.InFile(err):
		return c.blank(s, int(b.Ordinal))
	case err != nil:
		return err
	case got.bodyMended != b.bodyMended || inChain && got.harmed != b.harmed:
		return errChanged
	case b.harmed || orphan && got.refers && b.Kind == record.KindBand:
		return c.encode(got.pixels)
	case b.bodyMended:
		return c.out.Record(b.Kind, c.worker.Head, c.worker.Body.Bytes)
	}
	return c.copy(b.Found)
}

// salvage puts what is left of a band in c.salvaged.
func (c *copier) salvage(s record.Shape, f record.Found, inChain bool) (err error) {
	w := &c.worker
	b := bandRecord{Found: f, shape: s}
	if w.Head, err = c.Head(&f, &w.HeadBuffer); err == nil {
		w.Body, err = c.Body(f, &w.BodyBuffer)
	}
	if err != nil {
		return err
	}
	if inChain && s.Chained && f.Kind == record.KindBand {
		b.link = c.caughtUp.chain.Join(s, int(f.Frame), int(f.Ordinal), s.Bytes(), nil) // The survey has checked the limit.
	}
	return w.salvage(&c.Scanner, &b, &c.salvaged)
}

// stretch copies the records of a stretch.
func (c *copier) stretch(g *group, withExtras bool) error {
	return c.eachRecord(g.start, g.end, func(f record.Found) error {
		switch {
		case f.Kind == record.KindFrame:
			s, err := c.shapeOf(f)
			if err != nil {
				return err
			}
			return c.beginFrame(s, f)
		case f.Kind != record.KindExtra || withExtras:
			return c.copy(f)
		}
		return nil
	})
}

// eachRecord finds the records from start to end again. They lie within a stretch.
func (c *copier) eachRecord(start, end int64, visit func(record.Found) error) error {
	for offset := start; offset < end; {
		f, ok, err := c.At(offset)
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
		offset = f.End()
	}
	return nil
}

// shapeOf reads the shape in a frame record.
func (c *copier) shapeOf(f record.Found) (record.Shape, error) {
	head, err := c.Head(&f, &c.newHead)
	if err != nil {
		return record.Shape{}, err
	}
	return record.ParseShape(head)
}

// copy writes a record with its sound head, and its body as it is.
func (c *copier) copy(f record.Found) error {
	head, err := c.Head(&f, &c.newHead)
	if err != nil {
		return err
	}
	body, err := c.BytesAt(f.BodyAt(), f.BodySize, &c.newBody)
	if err != nil {
		return err
	}
	return c.out.Record(f.Kind, head, body)
}

// blank writes a band of zeros.
func (c *copier) blank(s record.Shape, bandNumber int) error {
	_, info := s.Band(bandNumber)
	c.zeros = append(c.zeros[:0], make([]byte, info.Bytes())...)
	return c.encode(frame.Frame{Info: info, Pix: c.zeros})
}

// encode writes a band that refers to no other, in the modes of the old file's version.
func (c *copier) encode(pixels frame.Frame) error {
	var settings effort.Settings
	if c.out.Header.Version >= 2 {
		settings = effort.Default
	}
	if c.out.Header.Version < 3 {
		settings.ListedChanges = 0
		settings.Floats = false
	}
	c.newHead, c.newBody = c.encoder.Append(c.newHead[:0], c.newBody, pixels, settings)
	return c.out.Record(record.KindBand, c.newHead, c.newBody)
}
