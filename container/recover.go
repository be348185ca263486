package container

import (
	"errors"
	"image"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// RecoverOptions steers Recover.
type RecoverOptions struct {
	Threads int // 0 for all cores
	// Fill keeps a frame that has lost some pixels, with zeros in their place.
	// Without it, only whole frames are kept.
	Fill bool
	// Separable reports whether, in a source format, a frame and the extra
	// parts just before it restore without the others. It may be nil.
	Separable func(source uint8) bool
}

// Recovery says what Recover found and kept.
type Recovery struct {
	Damage []Damage // all faults, as Verify reports them
	Kept   []int    // the old numbers of the new file's frames
	Filled []int    // those of them that have zeros for lost pixels
	// FramesOnly is set if the source's metadata could not be kept, so that
	// the new file holds frames but no longer restores the source file.
	FramesOnly bool
}

// ErrNothingWhole is the error of Recover when there is no frame to keep.
var ErrNothingWhole = errors.New("no frame is whole")

// Recover writes a sound file of what is left of a cut or damaged one.
func Recover(to io.Writer, from io.ReaderAt, size int64, opt RecoverOptions) (Recovery, error) {
	s, err := takeSurvey(from, size, opt.Threads)
	if err != nil {
		return Recovery{}, err
	}
	report := Recovery{Damage: s.damage}
	// complete: every part is there, if not every pixel.
	complete, ownExtras := s.ended, true
	var kept []*group
	for i, g := range s.groups {
		keep := g.isEnd && g.extrasWhole || g.hasShape && (!g.harmed || opt.Fill && g.canFill(size))
		if complete = complete && keep && g.extrasWhole && g.number == i; !keep {
			continue
		}
		kept, ownExtras = append(kept, g), ownExtras && g.extrasWhole
		if g.isEnd || g.cut() {
			continue
		}
		if report.Kept = append(report.Kept, g.number); g.harmed {
			report.Filled = append(report.Filled, g.number)
		}
	}
	if len(report.Kept) == 0 && !complete {
		return report, ErrNothingWhole
	}

	h := s.header
	if s.hasSource && h.Source != 0 && s.trailer.SourceBytes == 0 {
		// The lost header may have said that the file was itself recovered, for
		// only such a file lacks its source's size.
		h.Lossy = true
		h.FramesOnly = !slices.ContainsFunc(s.groups, func(g *group) bool { return len(g.extras) > 0 })
	}
	separable := opt.Separable != nil && opt.Separable(h.Source)
	restores := (s.hasHeader || s.hasSource) && (complete || separable && ownExtras)
	h.Lossy = h.Lossy || !complete || !restores || len(report.Filled) > 0
	h.FramesOnly = h.FramesOnly || !restores && h.Source != 0
	if report.FramesOnly = h.FramesOnly; h.Lossy {
		s.trailer = Trailer{}
	}

	c := copier{survey: s}
	if err := c.out.start(to, nil, h); err != nil {
		return report, err
	}
	for _, g := range kept {
		if err := c.group(g, restores); err != nil {
			return report, err
		}
	}
	return report, c.out.finish(s.trailer)
}

// canFill reports whether a harmed frame is worth filling: some of it is
// left, and a file of that size could have held it.
func (g *group) canFill(size int64) bool {
	return len(g.bands) > 0 && !g.cut() && couldHold(size, g.shape.Info)
}

// copier writes surveyed records anew.
type copier struct {
	*survey
	out             writer
	worker          decodeWorker
	encoder         band.Encoder
	raw, head, body []byte
}

func (c *copier) group(g *group, withExtras bool) error {
	if withExtras && !c.out.order.cut {
		for _, f := range g.extras {
			if err := c.copy(f); err != nil {
				return err
			}
		}
	}
	if g.isEnd || g.cut() && !withExtras {
		return nil
	}
	err, left := c.out.frame(g.shape), g.bands
	for part := 0; err == nil && part < g.shape.bands() && !c.out.order.cut; part++ {
		if len(left) == 0 || left[0].part != uint64(part) {
			err = c.fill(g.shape, part, nil)
			continue
		}
		if left[0].harmed {
			err = c.fill(g.shape, part, &left[0].found)
		} else {
			err = c.copy(left[0].found)
		}
		left = left[1:]
	}
	return err
}

func (c *copier) copy(f found) error {
	head, err := c.survey.head(f, &c.head)
	if err != nil {
		return err
	}
	c.body = buffer.Resize(c.body, f.bodySize)
	if err := readAt(c.from, c.body, f.bodyAt()); err != nil {
		return err
	}
	return c.out.record(f.kind, head, c.body)
}

// fill codes a band anew from what is left of it in f, which may be nil.
func (c *copier) fill(s shape, part int, f *found) (err error) {
	var pixels frame.Frame
	if err = errGone; f != nil {
		if c.worker.head, err = c.survey.head(*f, &c.worker.headBuffer); err == nil {
			pixels, err = c.salvage(&c.worker, *f, s, &c.raw, func(image.Rectangle, error) {})
		}
	}
	if err != nil {
		if !inFile(err) {
			return err
		}
		_, pixels.Info = s.band(part)
		c.raw = append(c.raw[:0], make([]byte, pixels.Bytes())...)
		pixels.Pix = c.raw
	}
	c.head, c.body = c.encoder.Append(c.head[:0], c.body, pixels, band.Settings{})
	return c.out.record(kindBand, c.head, c.body)
}
