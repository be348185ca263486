package container

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/internal/baddisk"
)

// RecoverOptions steers Recover.
type RecoverOptions struct {
	Threads int // 0 for all cores
	// Fill keeps a frame that has lost some pixels, with zeros in their place.
	// Without it, only whole frames are kept. Of a file that is kept as bytes, it
	// keeps every sound piece in its place, with zeros between.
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
	// FilledBytes lists, for a file that is kept as bytes, the parts of the source
	// that are now zeros.
	FilledBytes []ByteRange
}

// ByteRange is Size bytes of a source file, from Offset on.
type ByteRange struct{ Offset, Size int64 }

// ErrNothingWhole is the error of Recover when there is nothing to keep.
var ErrNothingWhole = errors.New("no frame is whole")

// Recover writes a sound file of what is left of a cut or damaged one, in the
// same version of the format. It mends single flipped bits, and takes from the
// index the heads that it has copies of.
func Recover(to io.Writer, from io.ReaderAt, size int64, opt RecoverOptions) (Recovery, error) {
	disk := baddisk.NewReader(from, size)
	s := &survey{scanner: scanner{from: disk, size: size}, listGroups: true}
	if err := s.take(opt.Threads); err != nil {
		return Recovery{}, blameBadSectors(err, disk)
	}
	disk.Seal()
	save := s.recoverFrames
	if s.header.Kept {
		save = s.recoverKept
	}
	report, err := save(to, opt)
	report.Damage = withBadSectors(report.Damage, disk)
	return report, err
}

// recoverFrames is the rest of Recover for a file that is not kept as bytes.
func (s *survey) recoverFrames(to io.Writer, opt RecoverOptions) (Recovery, error) {
	report := Recovery{Damage: s.damage}
	// complete: every part is there, if not every pixel.
	complete, ownExtras, next := s.ended, true, 0
	separable := opt.Separable != nil && opt.Separable(s.header.Source)
	// A frame of nothing but zeros is worth keeping if that saves the metadata.
	evenBlank := !separable && s.hasAllMetadata()
	var kept []*group
	for _, g := range s.groups {
		keep := g.stretch > 0 || g.isEnd && g.extrasWhole || g.hasShape && (!g.harmed || opt.Fill && g.canFill(s.size, evenBlank))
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
	restores := complete || separable && ownExtras
	if !complete && s.hasRawLayout() {
		if restores = false; separable {
			kept, restores = s.bridged(kept)
		}
	}
	restores = restores && (s.hasHeader || s.fromIndex)
	h.Lossy = h.Lossy || !complete || !restores || len(report.Filled) > 0
	if h.Lossy {
		s.trailer = Trailer{}
	}
	if restores && len(report.Filled) > 0 && s.needsPatch() {
		if done, err := s.writePatched(to, h, kept, opt.Threads); done || err != nil {
			return report, err
		}
		restores = false
	}
	h.FramesOnly = h.FramesOnly || !restores && h.Source != 0
	report.FramesOnly = h.FramesOnly
	return report, s.write(to, h, kept, restores)
}

// write makes a file of groups.
func (s *survey) write(to io.Writer, h header, groups []*group, withExtras bool) error {
	c := copier{survey: s}
	if err := c.out.start(&toStream{to}, nil, h); err != nil {
		return err
	}
	c.out.unhurried = true
	for _, g := range groups {
		if err := c.group(g, withExtras); err != nil {
			return err
		}
	}
	return c.out.finish(s.trailer)
}

// hasAllMetadata reports whether the file has extra records, and has lost neither
// one of them nor the description of a frame.
func (s *survey) hasAllMetadata() bool {
	next := 0
	for _, g := range s.groups {
		whole := g.stretch > 0 || g.extrasWhole && (g.hasShape || g.isEnd)
		if !whole || g.number != next {
			return false
		}
		next += max(g.stretch, 1)
	}
	return s.ended && s.hasExtras && s.header.Source != 0
}

// canFill reports whether a harmed frame is worth filling: some of it is left,
// unless evenBlank is set, and a file of that size could have held it.
func (g *group) canFill(size int64, evenBlank bool) bool {
	return (evenBlank || len(g.bands) > 0) && !g.cut && couldHold(size, g.shape.Info)
}
