package tiff

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// anatomy says what each byte of a file is for. Only files that cannot simply
// be put back as they were need it.
type anatomy struct {
	directories spanSet // with the header, and lists of directories
	values      spanSet // that do not fit in their entries
	tables      spanSet // values that locate compressed blocks
	entries     spanSet // the entries of those
	copies      spanSet // of values; nothing leads to them
	compared    int64   // bytes, in search of those
	pointers    []pointer
	gaps        []span // bytes that no known tag accounts for
	order       blockOrder

	// anchor, if set, names a tag that may depend on where things lie.
	anchor string
}

// pointer is an offset that is stored in the file.
type pointer struct {
	at     int64
	size   int
	target int64
}

func (s *survey) anatomy() (*anatomy, error) {
	a := &anatomy{}
	a.directories.add(span{0, int64(s.headerSize())})
	a.pointers = append(a.pointers, pointer{int64(s.word()), s.word(), s.first})
	_, err := s.walk(func(d *directory, p *page) error {
		return errors.Join(a.add(s.file, d, p), a.addCopies(s.file, d, p), a.copies.check(), a.directories.check(), a.values.check(), a.entries.check())
	})
	if err != nil {
		return nil, err
	}
	a.order.sort()
	known := union(a.directories.spans(), a.values.spans(), a.tables.spans(), a.copies.spans(), s.placed.spans(), s.coded.spans())
	for _, gap := range subtract([]span{{0, s.size}}, known) {
		if spare, err := s.spareHeader(gap); err != nil {
			return nil, err
		} else if !spare {
			a.gaps = append(a.gaps, gap)
		}
	}
	return a, nil
}

// spareHeader reports whether a gap holds only a file header and a few zeros.
// Pillow writes each page as a file of its own, joins them and mends the offsets,
// which leaves their headers unused.
func (f *file) spareHeader(gap span) (bool, error) {
	var buf [64]byte
	if gap.len() < int64(f.headerSize()) || gap.len() > int64(len(buf)) || gap.end == f.size {
		return false, nil
	}
	err := f.read(buf[:gap.len()], gap.start)
	p, start := bytes.TrimLeft(buf[:gap.len()], "\x00"), f.append([]byte("II"), 2, 42)
	if f.bigTIFF {
		start = f.append(f.append(start[:2], 2, 43), 2, 8)
	}
	if f.bigEndian {
		copy(start, "MM")
	}
	return len(p) >= f.headerSize() && bytes.HasPrefix(p, start) && sample.AllZero(p[f.headerSize():]), err
}

// locates reports whether e is one of the two entries that locate p's blocks.
func (p *page) locates(e entry) bool {
	return p != nil && (e.at == p.offsetsEntry.at || e.at == p.countsEntry.at)
}

func (a *anatomy) add(f *file, d *directory, p *page) error {
	word := f.word()
	a.directories.add(d.span)
	a.pointers = append(a.pointers, pointer{d.end - int64(word), word, d.next})
	if d.role != roleImage && d.next != 0 {
		a.anchor = cmp.Or(a.anchor, "a TIFF directory of metadata has a link that is not followed")
	}
	if p != nil && p.recoded() {
		a.order.add(p)
	}
	for _, e := range d.entries {
		set := &a.values
		switch {
		case e.dangling:
			continue
		case p.locates(e) && p.compressed():
			if set = &a.tables; e.count > int64(len(p.offsets)) {
				a.anchor = cmp.Or(a.anchor, "a TIFF page lists more strips or tiles than its frame has")
			}
			a.entries.add(span{e.at, e.at + int64(f.entrySize())})
		case p.locates(e):
		case e.leadsToDirectories():
			set = &a.directories
			targets, err := f.numbers(e, maxDirectories)
			if err != nil {
				return err
			}
			for i, target := range targets {
				a.pointers = append(a.pointers, pointer{e.values.start + int64(i*typeSize(e.typ)), typeSize(e.typ), target})
			}
		case a.anchor == "" && e.mayHoldOffsets(d.role):
			a.anchor = fmt.Sprintf("TIFF tag %d has vendor data that may hold offsets", e.tag)
		}
		if e.outside {
			set.add(e.values)
			a.pointers = append(a.pointers, pointer{e.at + 4 + int64(word), word, e.values.start})
		}
	}
	return nil
}

// addCopies finds the spare copies of d's values. tifffile writes all of them
// after each directory, in order, even those for which the directory then points
// to an earlier page's.
func (a *anatomy) addCopies(f *file, d *directory, p *page) error {
	at := d.end
	for _, e := range d.entries {
		if !e.outside || e.dangling {
			continue
		}
		at += at & 1
		place := span{at, at + e.values.len()}
		if e.values == place {
			at = place.end
			continue
		}
		if p.locates(e) || e.values.end > d.start || place.end > f.size || a.compared > 2*f.size {
			continue
		}
		a.compared += place.len()
		same, buf := true, make([]byte, min(place.len(), 256<<10))
		err := f.scan(place, func(piece []byte, off int64) error {
			err := f.read(buf[:len(piece)], e.values.start+off-at)
			same = same && bytes.Equal(piece, buf[:len(piece)])
			return err
		})
		if err != nil || !same {
			return err
		}
		a.copies.add(place)
		at = place.end
	}
	return nil
}
