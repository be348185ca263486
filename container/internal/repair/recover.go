package repair

import (
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
)

// A choice is the groups that a recovery saves.
type choice struct {
	groups    []*group
	complete  bool // every part of the source is among them, though perhaps not every pixel
	ownExtras bool // each of them has all its extra records
}

// choose picks the groups to save, and lists their frames in report.
func (s *survey) choose(report *Recovery, fill, separable bool) choice {
	c := choice{complete: s.ended, ownExtras: true}
	// A frame of nothing but zeros is worth saving if that saves the metadata.
	evenBlank := !separable && s.hasAllMetadata()
	next := 0 // the number of the frame after the last group
	for _, g := range s.groups {
		extrasWhole := g.stretch > 0 || g.extrasWhole
		isWholeEnd := g.isEnd && g.extrasWhole
		hasFrame := g.hasShape && (!g.harmed || fill && g.canFill(s.Size, evenBlank))
		save := g.stretch > 0 || isWholeEnd || hasFrame
		if !save || !extrasWhole || g.number != next {
			c.complete = false
		}
		next = g.number + max(g.stretch, 1)
		if !save {
			continue
		}
		c.groups = append(c.groups, g)
		c.ownExtras = c.ownExtras && extrasWhole
		if g.isEnd || g.cut {
			continue
		}
		for number := g.number; number < next; number++ {
			report.Saved = append(report.Saved, number)
		}
		if g.harmed {
			report.Filled = append(report.Filled, g.number)
		}
	}
	return c
}

// recoverFrames is the rest of Recover for a file that is not kept as bytes.
func (s *survey) recoverFrames(to io.Writer, opt Options) (Recovery, error) {
	report := Recovery{Damage: s.damage}
	separable := opt.Separable != nil && opt.Separable(s.header.Source)
	chosen := s.choose(&report, opt.Fill, separable)
	saved := chosen.groups
	complete := chosen.complete
	if len(report.Saved) == 0 && !complete {
		return report, ErrNothingWhole
	}

	h := s.header
	if s.fromIndex && h.Version == 1 && h.Source != 0 && s.trailer.SourceBytes == 0 {
		// The lost header may have said that the file was itself recovered, for
		// only such a file lacks its source's size.
		h.Lossy = true
		h.FramesOnly = !s.hasExtras
	}
	// restores says whether the new file will still restore to a file in the source's format.
	restores := complete || separable && chosen.ownExtras
	if !complete && s.hasRawLayout() {
		restores = false
		if separable {
			saved, restores = s.bridged(saved)
		}
	}
	restores = restores && (s.hasHeader || s.fromIndex)
	h.Lossy = h.Lossy || !complete || !restores || len(report.Filled) > 0 || s.notesLost
	if h.Lossy {
		s.trailer = record.Trailer{}
	}
	if restores && len(report.Filled) > 0 && s.needsPatch() {
		done, err := s.writePatched(to, h, saved)
		if done || err != nil {
			return report, err
		}
		restores = false
	}
	h.FramesOnly = h.FramesOnly || !restores && h.Source != 0
	report.FramesOnly = h.FramesOnly
	return report, s.write(to, h, saved, restores)
}

// write makes a file of groups.
func (s *survey) write(to io.Writer, h record.VersionedHeader, groups []*group, withExtras bool) error {
	c := copier{survey: s}
	if err := c.out.Start(&record.ToStream{W: to}, nil, h); err != nil {
		return err
	}
	c.out.Unhurried = true
	for _, g := range groups {
		if err := c.group(g, withExtras); err != nil {
			return err
		}
	}
	return c.out.Finish(s.trailer)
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
	return (evenBlank || len(g.bands) > 0) && !g.cut && record.CouldHold(size, g.shape.Info)
}
