package read

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// anatomy says what each byte of a file is for. Only files that cannot simply
// be put back as they were need it.
type anatomy struct {
	directories span.Set // these include the header, and lists of directories' offsets
	values      span.Set // the values that do not fit in their entries
	tables      span.Set // the values that locate compressed blocks
	entries     span.Set // the entries that lead to those tables
	copies      span.Set // spare copies of values, to which nothing leads
	compared    int64    // how many bytes were compared in search of copies
	pointers    []pointer
	gaps        []span.Span // bytes that no known tag accounts for
	order       blockOrder

	// anchor, if set, describes a tag that may break if the file's bytes move.
	anchor string
}

// pointer is an offset that is stored in the file.
type pointer struct {
	at     int64 // where it is stored
	size   int   // how many bytes it takes
	target int64 // the offset itself
}

// dissect walks a file again, to find its anatomy.
func dissect(s *ifd.Survey) (*anatomy, error) {
	a := &anatomy{}
	a.directories.Add(span.New(0, int64(s.HeaderSize())))
	a.pointers = append(a.pointers, pointer{int64(s.Word()), s.Word(), s.First})
	_, err := s.Walk(func(d *ifd.Directory, p *layout.Page) error {
		return errors.Join(a.add(s.File, d, p), a.addCopies(s.File, d, p), a.copies.Check(), a.directories.Check(), a.values.Check(), a.entries.Check())
	})
	if err != nil {
		return nil, err
	}
	a.order.sort()
	known := span.Union(a.directories.Spans(), a.values.Spans(), a.tables.Spans(), a.copies.Spans(), s.Placed.Spans(), s.Coded.Spans())
	for _, gap := range span.Subtract([]span.Span{{Start: 0, End: s.Size}}, known) {
		spare, err := spareHeader(s.File, gap)
		if err != nil {
			return nil, err
		}
		if !spare {
			a.gaps = append(a.gaps, gap)
		}
	}
	return a, nil
}

// spareHeader reports whether a gap holds only a file header and a few zeros.
// Pillow writes each page as a file of its own, joins them and mends the offsets,
// which leaves their headers unused.
func spareHeader(f *ifd.File, gap span.Span) (bool, error) {
	var buf [64]byte
	if gap.Len() < int64(f.HeaderSize()) || gap.Len() > int64(len(buf)) || gap.End == f.Size {
		return false, nil
	}
	err := f.Fill(buf[:gap.Len()], gap.Start)
	p := bytes.TrimLeft(buf[:gap.Len()], "\x00")
	start := f.Append([]byte("II"), 2, 42)
	if f.BigTIFF {
		start = f.Append(f.Append(start[:2], 2, 43), 2, 8)
	}
	if f.BigEndianFile {
		copy(start, "MM")
	}
	return len(p) >= f.HeaderSize() && bytes.HasPrefix(p, start) && sample.AllZero(p[f.HeaderSize():]), err
}

// add notes a directory and its values. p is its page, or nil.
func (a *anatomy) add(f *ifd.File, d *ifd.Directory, p *layout.Page) error {
	word := f.Word()
	a.directories.Add(d.Span)
	a.pointers = append(a.pointers, pointer{d.End - int64(word), word, d.Next})
	if d.Role != layout.RoleImage && d.Next != 0 {
		a.anchor = cmp.Or(a.anchor, "a TIFF directory of metadata has a link that is not followed")
	}
	if p != nil && p.Recoded() {
		a.order.add(p)
	}
	for _, e := range d.Entries {
		set := &a.values
		switch {
		case e.Dangling:
			continue
		case p.Locates(e) && p.Compressed():
			set = &a.tables
			if e.Count > int64(len(p.Offsets)) {
				a.anchor = cmp.Or(a.anchor, "a TIFF page lists more strips or tiles than its frame has")
			}
			a.entries.Add(span.New(e.At, e.At+int64(f.EntrySize())))
		case p.Locates(e):
		case e.LeadsToDirectories():
			set = &a.directories
			targets, err := f.Numbers(e, ifd.MaxDirectories)
			if err != nil {
				return err
			}
			for i, target := range targets {
				a.pointers = append(a.pointers, pointer{e.Values.Start + int64(i*layout.TypeSize(e.Type)), layout.TypeSize(e.Type), target})
			}
		case a.anchor == "" && e.MayHoldOffsets(d.Role):
			a.anchor = fmt.Sprintf("TIFF tag %d has vendor data that may hold offsets", e.Tag)
		}
		if e.Outside {
			set.Add(e.Values)
			a.pointers = append(a.pointers, pointer{e.At + 4 + int64(word), word, e.Values.Start})
		}
	}
	return nil
}

// addCopies finds the spare copies of d's values. tifffile writes all of them
// after each directory, in order, even those for which the directory then points
// to an earlier page's.
func (a *anatomy) addCopies(f *ifd.File, d *ifd.Directory, p *layout.Page) error {
	at := d.End
	for _, e := range d.Entries {
		if !e.Outside || e.Dangling {
			continue
		}
		// Each value starts at an even offset.
		at += at & 1
		place := span.New(at, at+e.Values.Len())
		if e.Values == place {
			at = place.End
			continue
		}
		mayBeCopy := !p.Locates(e) && e.Values.End <= d.Start && place.End <= f.Size
		if !mayBeCopy || a.compared > 2*f.Size {
			continue
		}
		a.compared += place.Len()
		same := true
		buf := make([]byte, min(place.Len(), 256<<10))
		err := f.Scan(place, func(piece []byte, off int64) error {
			err := f.Fill(buf[:len(piece)], e.Values.Start+off-at)
			same = same && bytes.Equal(piece, buf[:len(piece)])
			return err
		})
		if err != nil || !same {
			return err
		}
		a.copies.Add(place)
		at = place.End
	}
	return nil
}
