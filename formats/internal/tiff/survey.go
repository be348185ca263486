package tiff

import (
	"errors"

	"github.com/rmimg/rmimg/frame"
)

// survey is what a first walk finds out: that the file is sound, and which of
// its bytes are samples.
type survey struct {
	*file
	placed, coded spanSet // uncompressed and compressed blocks
	tables        spanSet // long lists of the offsets of blocks that stay in place
	// following counts, by directory, the frames that follow its page and have
	// no directory of their own.
	following map[int64]int64
	// irregular, if set, says why the file must come back byte for byte.
	irregular string

	recodedBytes   int64   // in Deflate and Zstd blocks
	mixed          bool    // some page has no such blocks
	replayedStarts []int64 // where the first block of each replayed page lies
}

func (f *file) survey(warnf func(string, ...any)) (*survey, error) {
	s := &survey{file: f}
	var (
		stacks          = stackFinder{file: f}
		pages           int
		stored, missing float64
	)
	w, err := f.walk(func(d *directory, p *page) error {
		if p == nil {
			return nil
		}
		pages++
		lacking := s.add(p)
		stored, missing = stored+float64(p.storedBytes()-lacking), missing+float64(lacking)
		return errors.Join(stacks.add(d, p), s.placed.check(), s.coded.check())
	})
	switch {
	case err != nil:
		return nil, err
	case pages == 0 && w.skipped != nil:
		return nil, w.skipped
	case pages == 0:
		return nil, frame.Damaged("the TIFF has no directory that describes an image")
	}
	if s.following, err = stacks.finish(&s.placed, w.brokenLink); err != nil {
		return nil, err
	}
	if listed := s.placed.added + s.coded.added; listed > 0 {
		missing += stored * float64(listed-total(s.placed.spans())-total(s.coded.spans())) / float64(listed)
	}
	if missing > 64*float64(f.size)+256<<20 {
		return nil, frame.TooLarge("a TIFF of %d bytes claims %.0f MiB of samples in strips or tiles that are absent or used twice", f.size, missing/(1<<20))
	}
	s.irregular = f.reportFlaws(warnf)
	return s, nil
}

// add notes a page's blocks, and returns the size of those that are absent.
func (s *survey) add(p *page) (lacking int64) {
	set, start := &s.placed, s.size
	if p.compressed() {
		set = &s.coded
	}
	before := set.added
	for i, at := range p.offsets {
		if at == absent {
			lacking += p.blockBytes(i)
			continue
		}
		set.add(p.extent(i))
		start = min(start, at)
	}
	if p.recoded() {
		s.recodedBytes += set.added - before
		return lacking
	}
	if s.mixed = true; p.replayed() {
		s.replayedStarts = append(s.replayedStarts, start)
	}
	if e := p.offsetsEntry; e.count >= 16 && typeSize(e.typ) == s.word() {
		s.tables.add(e.values)
	}
	return lacking
}

// eachFrame visits the frames in order.
func (s *survey) eachFrame(visit func(*page) error) error {
	_, err := s.walk(func(d *directory, p *page) error {
		for i := int64(0); p != nil && i <= s.following[d.start]; i++ {
			if err := visit(p.shifted(i)); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}
