package tiff

import (
	"cmp"
	"errors"
	"fmt"
)

// anatomy says what each byte of a file is for. Only files that cannot simply
// be put back as they were need it.
type anatomy struct {
	directories spanSet // with the header, and lists of directories
	values      spanSet // that do not fit in their entries
	tables      spanSet // values that locate compressed blocks
	entries     spanSet // the entries of those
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
		return errors.Join(a.add(s.file, d, p), a.directories.check(), a.values.check(), a.entries.check())
	})
	if err != nil {
		return nil, err
	}
	a.order.sort()
	known := union(a.directories.spans(), a.values.spans(), a.tables.spans(), s.placed.spans(), s.coded.spans())
	a.gaps = subtract([]span{{0, s.size}}, known)
	return a, nil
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
