package ifd

import (
	"cmp"
	"errors"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

const (
	MaxDirectories = 1 << 20
	maxDepth       = 16
)

// walker visits each directory once: a directory, those under it, then the next.
type walker struct {
	*File
	// visit gets the directory's page, or nil if it gives no frame.
	visit func(*Directory, *layout.Page) error

	// chainOf numbers the chain in which each directory was met. Meeting one of
	// an open chain again is a loop; meeting any other is only sharing.
	chainOf map[int64]int32
	open    [maxDepth + 1]int32 // the number of the chain that is open at each depth
	chains  int32               // how many chains have been started
	// budget is what is left of the bytes that may be read as directories and
	// tables. Files that share them would otherwise take quadratic time.
	budget int64

	// Each of these errors is the first of its kind, and says why a directory gives
	// no frame.
	skipped    error // it is a preview that cannot be decoded
	lost       error // its page is damaged
	unfinished error // its page contradicts itself, which only the last pages may do

	hasPage    bool  // some preview is whole
	hasImage   bool  // some page that is no preview is whole
	brokenLink int64 // where the main chain led when it broke off, or 0
}

func (f *File) walkBudget() int64 { return 4*f.Size + 1<<20 }

// Walk visits each directory, with its page or nil. As long as the file holds a
// whole page, it passes over what an interrupted writer leaves at the end, and
// notes that among the flaws.
func (f *File) Walk(visit func(*Directory, *layout.Page) error) (*walker, error) {
	w := &walker{File: f, visit: visit, chainOf: map[int64]int32{}, budget: f.walkBudget()}
	if f.First == 0 {
		return nil, frame.Damaged("the TIFF has no directory; its writer may not have finished")
	}
	if err := w.chain(f.First, layout.RoleImage, 0); err != nil {
		return w, err
	}
	if w.hasImage {
		return w, nil
	}
	if w.hasPage {
		return w, w.unfinished
	}
	return w, w.lost
}

// chain visits the directory at offset at, and those that its link leads on to.
func (w *walker) chain(at int64, r layout.Role, depth int) error {
	if depth > maxDepth {
		return frame.TooLarge("TIFF directories nested over %d deep", maxDepth)
	}
	w.chains++
	w.open[depth] = w.chains
	for at != 0 {
		if met, ok := w.chainOf[at]; ok {
			if r == layout.RoleImage && slices.Contains(w.open[:depth+1], met) {
				w.flaws.note(flawBrokenLink, "the TIFF directories form a loop at byte %d", at)
			}
			return nil
		}
		if len(w.chainOf) == MaxDirectories {
			return frame.TooLarge("a TIFF of over %d directories", MaxDirectories)
		}
		w.chainOf[at] = w.open[depth]
		d, err := w.follow(at, r, depth)
		if d == nil {
			return err
		}
		if err := w.directory(d); err != nil {
			return err
		}
		if r != layout.RoleImage {
			return nil // only images are chained
		}
		at = d.Next
	}
	return nil
}

// follow returns the directory that a link leads to, or nil if there is none.
func (w *walker) follow(at int64, r layout.Role, depth int) (*Directory, error) {
	d, err := w.readDirectory(at)
	if err != nil && (at == w.First || w.readFailed) {
		return nil, err
	}
	if err == nil && (at == w.First || r != layout.RoleImage || !d.garbage()) {
		d.Role, d.Depth = r, depth
		if d.cut {
			w.flaws.note(flawBrokenLink, "the file is truncated: it ends inside the link after a TIFF directory")
		}
		return d, nil
	}
	w.flaws.note(flawBrokenLink, "a TIFF link leads to byte %d of %d, where there is no whole directory", at, w.Size)
	if depth == 0 {
		w.brokenLink = at
	}
	if r == layout.RoleImage && w.lost == nil {
		w.lost = cmp.Or(err, frame.Damaged("a TIFF link leads to byte %d, where there is no directory", at))
	}
	if err != nil {
		return nil, nil
	}
	return nil, w.spend(d.Len())
}

// spend takes n bytes from the budget.
func (w *walker) spend(n int64) error {
	w.budget -= n
	if w.budget < 0 {
		return frame.Damaged("the TIFF's directories and tables overlap many times over")
	}
	return nil
}

// directory visits d, and then the directories under it.
func (w *walker) directory(d *Directory) error {
	cost := d.Len()
	for _, e := range d.Entries {
		if e.Dangling {
			w.flaws.note(flawLostValue, "TIFF tag %d leads to data that the file does not hold", e.Tag)
		} else if e.Tag == layout.TagStripOffsets || e.Tag == layout.TagTileOffsets {
			cost += e.Values.Len()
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
	for _, e := range d.Entries {
		if e.LeadsToDirectories() && !e.Dangling {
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
func (w *walker) pageOf(d *Directory) (*layout.Page, error) {
	if d.Role != layout.RoleImage {
		return nil, nil
	}
	p, err := w.readPage(d)
	if p == nil && err == nil {
		return nil, nil
	}
	v := tagReader{File: w.File, dir: d}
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

// children visits the directories that e, an entry of parent, leads to.
func (w *walker) children(e layout.Entry, parent *Directory) error {
	r := layout.RoleUnknown
	switch {
	case e.Tag == layout.TagSubIFDs && parent.Role == layout.RoleImage:
		r = layout.RoleImage
	case e.Tag == layout.TagExif || e.Tag == layout.TagGPS || e.Tag == layout.TagInterop:
		r = layout.RoleExif
	}
	if e.Count > MaxDirectories {
		return frame.TooLarge("a TIFF of over %d directories", MaxDirectories)
	}
	if err := w.spend(e.Values.Len()); err != nil {
		return err
	}
	offsets, err := w.Numbers(e, MaxDirectories)
	if err != nil {
		return err
	}
	for _, at := range offsets {
		if r != layout.RoleImage && at != 0 {
			ok, err := w.plausible(at)
			if err != nil {
				return err
			}
			if !ok {
				w.flaws.note(flawLostValue, "TIFF tag %d leads to data that the file does not hold", e.Tag)
				continue
			}
		}
		if err := w.chain(at, r, parent.Depth+1); err != nil {
			return err
		}
	}
	return nil
}

// plausible reports whether a directory starts at offset at.
// Editors often copy the Exif tag without the directory that it led to.
func (f *File) plausible(at int64) (bool, error) {
	p := make([]byte, f.CountSize()+4)
	if at < int64(f.HeaderSize()) || at+int64(len(p)) > f.Size {
		return false, nil
	}
	err := f.Fill(p, at)
	n := f.Uint(p[:f.CountSize()])
	return n > 0 && n < 1024 && layout.TypeSize(uint16(f.Uint(p[len(p)-2:]))) != 0, err
}
