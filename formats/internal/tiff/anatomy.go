package tiff

import (
	"bytes"
	"errors"

	"github.com/rmimg/rmimg/formats/internal/sample"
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

	// anchored is set if a tag may depend on where things lie.
	anchored bool
}

// pointer is an offset that is stored in the file.
type pointer struct {
	at     int64
	size   int
	target int64
}

func (s *survey) anatomy() (*anatomy, error) {
	a := &anatomy{anchored: s.irregular != ""}
	a.directories.add(span{0, int64(s.headerSize())})
	a.pointers = append(a.pointers, pointer{int64(s.word()), s.word(), s.first})
	_, err := s.walk(func(d *directory, p *page) error {
		return errors.Join(a.add(s.file, d, p), a.directories.check(), a.values.check(), a.entries.check())
	})
	if err != nil {
		return nil, err
	}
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
	a.anchored = a.anchored || d.role != roleImage && d.next != 0
	for _, e := range d.entries {
		set := &a.values
		switch {
		case e.dangling:
			continue
		case p.locates(e) && p.compressed():
			set = &a.tables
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
		case e.mayHoldOffsets(d.role):
			a.anchored = true
		}
		if e.outside {
			set.add(e.values)
			a.pointers = append(a.pointers, pointer{e.at + 4 + int64(word), word, e.values.start})
		}
	}
	return nil
}

// movable reports whether every offset in the file is known, so that the room
// that its compressed blocks took can be closed up.
func (a *anatomy) movable(s *survey) (bool, error) {
	if a.anchored || s.placed.added > 0 || overlap(a.directories.spans(), a.values.spans()) {
		return false, nil
	}
	// Gaps this short are alignment, a spare entry, or the 4 bytes that GDAL puts
	// on each side of a tile. Its note on those, after the header, holds no
	// offsets either.
	const harmless, gdalNote = 20, "GDAL_STRUCTURAL_METADATA_SIZE="
	empty := true
	for _, gap := range a.gaps {
		if gap.len() <= harmless {
			continue
		}
		err := s.scan(gap, func(p []byte, off int64) error {
			empty = empty && (sample.AllZero(p) || off == int64(s.headerSize()) && len(p) < 1<<10 && bytes.HasPrefix(p, []byte(gdalNote)))
			return nil
		})
		if err != nil || !empty {
			return false, err
		}
	}
	return true, nil
}
