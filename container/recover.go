package container

import (
	"errors"
	"io"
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

// Recover writes a sound file of what is left of a cut or damaged one, in the
// same version of the format. It mends single flipped bits, and takes from the
// index the heads that it has copies of.
func Recover(to io.Writer, from io.ReaderAt, size int64, opt RecoverOptions) (Recovery, error) {
	s := &survey{scanner: scanner{from: from, size: size}, listGroups: true}
	if err := s.take(opt.Threads); err != nil {
		return Recovery{}, err
	}
	if s.header.Kept {
		return s.recoverKept(to, opt)
	}
	report := Recovery{Damage: s.damage}
	// complete: every part is there, if not every pixel.
	complete, ownExtras, next := s.ended, true, 0
	var kept []*group
	for _, g := range s.groups {
		keep := g.stretch > 0 || g.isEnd && g.extrasWhole || g.hasShape && (!g.harmed || opt.Fill && g.canFill(size))
		extrasWhole := g.stretch > 0 || g.extrasWhole
		complete, next = complete && keep && extrasWhole && g.number == next, g.number+max(g.stretch, 1)
		if !keep {
			continue
		}
		kept, ownExtras = append(kept, g), ownExtras && extrasWhole
		if g.isEnd || g.cut {
			continue
		}
		for number := g.number; number < next; number++ {
			report.Kept = append(report.Kept, number)
		}
		if g.harmed {
			report.Filled = append(report.Filled, g.number)
		}
	}
	if len(report.Kept) == 0 && !complete {
		return report, ErrNothingWhole
	}

	h := s.header
	if s.fromIndex && h.version == 1 && h.Source != 0 && s.trailer.SourceBytes == 0 {
		// The lost header may have said that the file was itself recovered, for
		// only such a file lacks its source's size.
		h.Lossy = true
		h.FramesOnly = !s.hasExtras
	}
	separable := opt.Separable != nil && opt.Separable(h.Source)
	restores := complete || separable && ownExtras
	if !complete && s.hasRawLayout() {
		if restores = false; separable {
			kept, restores = s.bridged(kept)
		}
	}
	restores = restores && (s.hasHeader || s.fromIndex) && !(s.needsSamples && len(report.Filled) > 0)
	h.Lossy = h.Lossy || !complete || !restores || len(report.Filled) > 0
	h.FramesOnly = h.FramesOnly || !restores && h.Source != 0
	if report.FramesOnly = h.FramesOnly; h.Lossy {
		s.trailer = Trailer{}
	}

	c := copier{survey: s}
	if err := c.out.start(&toStream{to}, nil, h); err != nil {
		return report, err
	}
	c.out.unhurried = true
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
	return len(g.bands) > 0 && !g.cut && couldHold(size, g.shape.Info)
}
