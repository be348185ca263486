package tiff

import (
	"cmp"
	"errors"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

const (
	maxDirectories = 1 << 20
	maxDepth       = 16
)

// walker visits each directory once: a directory, those under it, then the next.
type walker struct {
	*file
	// visit gets the directory's page, or nil if it gives no frame.
	visit func(*directory, *page) error

	// chainOf numbers the chain in which each directory was met. Meeting one of
	// an open chain again is a loop; meeting any other is only sharing.
	chainOf map[int64]int32
	open    [maxDepth + 1]int32
	chains  int32
	// budget is what is left of the bytes that may be read as directories and
	// tables. Files that share them would otherwise take quadratic time.
	budget int64

	skipped error // why the first preview that gives no frame does not
	// lost is why the first damaged page gives no frame, and unfinished why the
	// first that contradicts itself does not. Only the last pages may do that.
	lost, unfinished error
	hasPage          bool  // some page is whole
	hasImage         bool  // and is no preview
	brokenLink       int64 // where the main chain led when it broke off, or 0
}

func (f *file) walkBudget() int64 { return 4*f.size + 1<<20 }

// walk passes over what an interrupted writer leaves at the end of a file, and
// notes it among the flaws, as long as the file holds a whole page.
func (f *file) walk(visit func(*directory, *page) error) (*walker, error) {
	w := &walker{file: f, visit: visit, chainOf: map[int64]int32{}, budget: f.walkBudget()}
	if f.first == 0 {
		return nil, frame.Damaged("the TIFF has no directory; its writer may not have finished")
	}
	if err := w.chain(f.first, roleImage, 0); err != nil || w.hasImage {
		return w, err
	}
	if w.hasPage {
		return w, w.unfinished
	}
	return w, w.lost
}

func (w *walker) chain(at int64, r role, depth int) error {
	if depth > maxDepth {
		return frame.TooLarge("TIFF directories nested over %d deep", maxDepth)
	}
	w.chains++
	w.open[depth] = w.chains
	for at != 0 {
		if met, ok := w.chainOf[at]; ok {
			if r == roleImage && slices.Contains(w.open[:depth+1], met) {
				w.flaws.note(flawBrokenLink, "the TIFF directories form a loop at byte %d", at)
			}
			return nil
		}
		if len(w.chainOf) == maxDirectories {
			return frame.TooLarge("a TIFF of over %d directories", maxDirectories)
		}
		w.chainOf[at] = w.open[depth]
		d, err := w.follow(at, r, depth)
		if d == nil {
			return err
		}
		if err := w.directory(d); err != nil || r != roleImage {
			return err // only images are chained
		}
		at = d.next
	}
	return nil
}

// follow returns the directory that a link leads to, or nil if there is none.
func (w *walker) follow(at int64, r role, depth int) (*directory, error) {
	d, err := w.readDirectory(at)
	if err != nil && (at == w.first || w.readFailed) {
		return nil, err
	}
	if err == nil && (at == w.first || r != roleImage || !d.garbage()) {
		if d.role, d.depth = r, depth; d.cut {
			w.flaws.note(flawBrokenLink, "the file is truncated: it ends inside the link after a TIFF directory")
		}
		return d, nil
	}
	w.flaws.note(flawBrokenLink, "a TIFF link leads to byte %d of %d, where there is no whole directory", at, w.size)
	if depth == 0 {
		w.brokenLink = at
	}
	if r == roleImage && w.lost == nil {
		w.lost = cmp.Or(err, frame.Damaged("a TIFF link leads to byte %d, where there is no directory", at))
	}
	if err != nil {
		return nil, nil
	}
	return nil, w.spend(d.len())
}

func (w *walker) spend(n int64) error {
	if w.budget -= n; w.budget < 0 {
		return frame.Damaged("the TIFF's directories and tables overlap many times over")
	}
	return nil
}

func (w *walker) directory(d *directory) error {
	cost := d.len()
	for _, e := range d.entries {
		if e.dangling {
			w.flaws.note(flawLostValue, "TIFF tag %d leads to data that the file does not hold", e.tag)
		} else if e.tag == tagStripOffsets || e.tag == tagTileOffsets {
			cost += e.values.len()
		}
	}
	if err := w.spend(cost); err != nil {
		return err
	}
	p, err := w.pageOf(d)
	if err != nil {
		return err
	}
	if err := w.visit(d, p); err != nil {
		return err
	}
	for _, e := range d.entries {
		if e.leadsToDirectories() && !e.dangling {
			if err := w.children(e, d); err != nil {
				return err
			}
		}
	}
	return nil
}

// pageOf returns d's page. There is none if it is cut off or unfinished, or is a
// preview or mask that cannot be decoded, such as a JPEG thumbnail. Its bytes
// then stay in the skeleton.
func (w *walker) pageOf(d *directory) (*page, error) {
	if d.role != roleImage {
		return nil, nil
	}
	p, err := w.readPage(d)
	if p == nil && err == nil {
		return nil, nil
	}
	v := fields{file: w.file, dir: d}
	preview := v.preview()
	switch {
	case w.readFailed:
		return nil, cmp.Or(err, v.err)
	case err == nil && preview:
		w.hasPage = true
		return p, nil
	case err == nil:
		w.hasImage = true
		return p, w.unfinished
	case preview && errors.Is(err, frame.ErrUnsupported):
		w.skipped = cmp.Or(w.skipped, err)
		return nil, nil
	case !w.contentFault(err):
		return nil, err
	}
	if !preview && !errors.As(err, new(cutError)) {
		w.unfinished = cmp.Or(w.unfinished, err)
	}
	w.lost = cmp.Or(w.lost, err)
	w.flaws.note(flawLostPage, "%s; that page is not counted as a frame", fault.Cause(err))
	return nil, nil
}

func (w *walker) children(e entry, parent *directory) error {
	r := roleUnknown
	switch {
	case e.tag == tagSubIFDs && parent.role == roleImage:
		r = roleImage
	case e.tag == tagExif || e.tag == tagGPS || e.tag == tagInterop:
		r = roleExif
	}
	if e.count > maxDirectories {
		return frame.TooLarge("a TIFF of over %d directories", maxDirectories)
	}
	if err := w.spend(e.values.len()); err != nil {
		return err
	}
	offsets, err := w.numbers(e, maxDirectories)
	if err != nil {
		return err
	}
	for _, at := range offsets {
		if r != roleImage && at != 0 {
			if ok, err := w.plausible(at); err != nil {
				return err
			} else if !ok {
				w.flaws.note(flawLostValue, "TIFF tag %d leads to data that the file does not hold", e.tag)
				continue
			}
		}
		if err := w.chain(at, r, parent.depth+1); err != nil {
			return err
		}
	}
	return nil
}

// plausible reports whether a directory starts at offset at.
// Editors often copy the Exif tag without the directory that it led to.
func (f *file) plausible(at int64) (bool, error) {
	p := make([]byte, f.countSize()+4)
	if at < int64(f.headerSize()) || at+int64(len(p)) > f.size {
		return false, nil
	}
	err := f.read(p, at)
	n := f.uint(p[:f.countSize()])
	return n > 0 && n < 1024 && typeSize(uint16(f.uint(p[len(p)-2:]))) != 0, err
}
