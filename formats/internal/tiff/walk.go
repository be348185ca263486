package tiff

import (
	"errors"

	"github.com/rmimg/rmimg/frame"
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

	dangling bool  // some tag leads nowhere
	skipped  error // why the first preview that gives no frame does not
}

func (f *file) walk(visit func(*directory, *page) error) (*walker, error) {
	w := &walker{file: f, visit: visit, chainOf: map[int64]int32{}, budget: 4*f.size + 1<<20}
	if f.first == 0 {
		return nil, frame.Damaged("the TIFF has no directory; its writer may not have finished")
	}
	return w, w.chain(f.first, roleImage, 0)
}

func (w *walker) chain(at int64, r role, depth int) error {
	if depth > maxDepth {
		return frame.TooLarge("TIFF directories nested over %d deep", maxDepth)
	}
	w.chains++
	w.open[depth] = w.chains
	for at != 0 {
		if met, ok := w.chainOf[at]; ok {
			for _, open := range w.open[:depth+1] {
				if met == open && r == roleImage {
					return frame.Damaged("the TIFF directories form a loop at byte %d", at)
				}
			}
			return nil
		}
		if len(w.chainOf) == maxDirectories {
			return frame.TooLarge("a TIFF of over %d directories", maxDirectories)
		}
		w.chainOf[at] = w.open[depth]
		d, err := w.readDirectory(at)
		if err != nil {
			return err
		}
		d.role, d.depth = r, depth
		if err := w.directory(d); err != nil || r != roleImage {
			return err // only images are chained
		}
		at = d.next
	}
	return nil
}

func (w *walker) spend(n int64) error {
	if w.budget -= n; w.budget < 0 {
		return frame.Damaged("the TIFF's directories and tables overlap many times over")
	}
	return nil
}

func (w *walker) directory(d *directory) error {
	p, err := w.pageOf(d)
	if err != nil {
		return err
	}
	cost := d.len()
	if p != nil {
		cost += p.offsetsEntry.values.len()
	}
	if err := w.spend(cost); err != nil {
		return err
	}
	if err := w.visit(d, p); err != nil {
		return err
	}
	for _, e := range d.entries {
		w.dangling = w.dangling || e.dangling
		if e.leadsToDirectories() {
			if err := w.children(e, d); err != nil {
				return err
			}
		}
	}
	return nil
}

// pageOf returns d's page. A preview or mask that cannot be decoded, such as a
// JPEG thumbnail, has none: its bytes stay in the skeleton.
func (w *walker) pageOf(d *directory) (*page, error) {
	if d.role != roleImage {
		return nil, nil
	}
	p, err := w.readPage(d)
	if errors.Is(err, frame.ErrUnsupported) {
		const previewOrMask = 1 | 4
		if f := (fields{file: w.file, dir: d}); f.one(tagSubfileType, 0)&previewOrMask != 0 {
			if w.skipped == nil {
				w.skipped = err
			}
			return nil, nil
		}
	}
	return p, err
}

func (w *walker) children(e entry, parent *directory) error {
	r := roleUnknown
	switch {
	case e.tag == tagSubIFDs && parent.role == roleImage:
		r = roleImage
	case e.tag == tagExif || e.tag == tagGPS || e.tag == tagInterop:
		r = roleExif
	}
	if e.dangling && r != roleImage {
		return nil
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
				w.dangling = true
				continue
			}
		}
		if err := w.chain(at, r, parent.depth+1); err != nil {
			return err
		}
	}
	return nil
}

// plausible reports whether a directory, perhaps cut short, starts at offset at.
// Editors often copy the Exif tag without the directory that it led to.
func (f *file) plausible(at int64) (bool, error) {
	p := make([]byte, f.countSize()+4)
	if at < int64(f.headerSize()) || at+int64(len(p)) > f.size {
		return at >= int64(f.headerSize()) && at <= f.size+1, nil
	}
	err := f.read(p, at)
	n := f.uint(p[:f.countSize()])
	return n > 0 && n < 1024 && typeSize(uint16(f.uint(p[len(p)-2:]))) != 0, err
}
