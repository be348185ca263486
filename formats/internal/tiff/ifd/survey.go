package ifd

import (
	"errors"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// Survey is what a first walk finds out: that the file is sound, and which of
// its bytes are samples.
type Survey struct {
	*File
	Placed, Coded span.Set // uncompressed and compressed blocks
	Tables        span.Set // long lists of the offsets of blocks that stay in place
	// following counts, by directory, the frames that follow its page and have
	// no directory of their own.
	following map[int64]int64
	// Irregular, if set, says why the file must come back byte for byte.
	Irregular string

	RecodedBytes   int64   // the size of the blocks of all recoded pages
	Mixed          bool    // some page is not recoded
	ReplayedStarts []int64 // where the first block of each replayed page lies

	jpegBytes float64 // the size of all JPEG blocks, each of which is read whole
}

// Survey walks the file for the first time. It passes each flaw to warnf.
func (f *File) Survey(warnf func(string, ...any)) (*Survey, error) {
	s := &Survey{File: f}
	var (
		stacks = stackFinder{File: f}
		pages  int
		// These are the uncompressed sizes of the blocks that have bytes of their
		// own in the file, and of those that do not.
		stored, missing float64
	)
	w, err := f.Walk(func(d *Directory, p *layout.Page) error {
		if p == nil {
			return nil
		}
		pages++
		lacking := s.add(p)
		stored += float64(p.StoredBytes() - lacking)
		missing += float64(lacking)
		return errors.Join(stacks.add(d, p), s.Placed.Check(), s.Coded.Check())
	})
	switch {
	case err != nil:
		return nil, err
	case pages == 0 && w.skipped != nil:
		return nil, w.skipped
	case pages == 0:
		return nil, frame.Damaged("the TIFF has no directory that describes an image")
	}
	if s.following, err = stacks.finish(&s.Placed, w.brokenLink); err != nil {
		return nil, err
	}
	if listed := s.Placed.Added + s.Coded.Added; listed > 0 {
		missing += stored * float64(listed-span.Total(s.Placed.Spans())-span.Total(s.Coded.Spans())) / float64(listed)
	}
	if s.jpegBytes > 16*float64(f.Size)+16<<20 {
		return nil, frame.TooLarge("the TIFF's JPEG strips or tiles share their bytes too many times over")
	}
	if missing > 64*float64(f.Size)+256<<20 {
		return nil, frame.TooLarge("a TIFF of %d bytes claims %.0f MiB of samples in strips or tiles that are absent or used twice", f.Size, missing/(1<<20))
	}
	s.Irregular = f.reportFlaws(warnf)
	return s, nil
}

// add notes a page's blocks, and returns the size of those that are absent.
func (s *Survey) add(p *layout.Page) (lacking int64) {
	set := &s.Placed
	start := s.Size
	if p.Compressed() {
		set = &s.Coded
	}
	before := set.Added
	for i, at := range p.Offsets {
		if at == layout.Absent {
			lacking += p.BlockBytes(i)
			continue
		}
		set.Add(p.Extent(i))
		start = min(start, at)
	}
	if p.Recoded() {
		s.RecodedBytes += set.Added - before
		return lacking
	}
	s.Mixed = true
	if p.Compression == layout.CompressionJPEG {
		s.jpegBytes += float64(set.Added - before)
	}
	if p.Replayed() {
		s.ReplayedStarts = append(s.ReplayedStarts, start)
	}
	e := p.OffsetsEntry
	if e.Count >= 16 && layout.TypeSize(e.Type) == s.Word() {
		s.Tables.Add(e.Values)
	}
	return lacking
}

// EachFrame visits the frames in order.
func (s *Survey) EachFrame(visit func(*layout.Page) error) error {
	_, err := s.Walk(func(d *Directory, p *layout.Page) error {
		for i := int64(0); p != nil && i <= s.following[d.Start]; i++ {
			if err := visit(p.Shifted(i)); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}
