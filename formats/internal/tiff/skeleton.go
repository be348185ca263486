package tiff

import (
	"cmp"
	"math"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// skeleton emits, in order, the bytes of a file that are not its frames.
type skeleton struct {
	*file
	out *recordWriter
	at  int64 // the first byte not yet dealt with

	// Each list is in order, and holds what is still to come.
	skips    []span    // the restorer writes these from the frames
	frees    []span    // these stay, as room for compressed blocks
	tables   []span    // these are kept as differences
	cuts     []span    // these go, and what follows moves up
	pointers []pointer // with their new targets

	allCuts []span
	removed []int64 // by each cut and those before it
}

// skeleton plans what becomes of each byte.
func (s *survey) skeleton(out *recordWriter) (*skeleton, error) {
	k := &skeleton{file: s.file, out: out, skips: s.placed.spans()}
	if !s.recode {
		k.tables = subtract(s.tables.spans(), k.skips)
		return k, nil
	}
	a, err := s.anatomy()
	if err != nil {
		return nil, err
	}
	directories, kept := a.directories.spans(), union(a.values.spans(), k.skips)
	if total(directories) != a.directories.added || overlap(a.entries.spans(), kept) {
		return nil, frame.Damaged("a TIFF directory overlaps another, or the value of a tag")
	}
	holes := subtract(union(s.coded.spans(), a.tables.spans()), union(directories, kept))
	if total(holes) > s.room {
		return nil, frame.Damaged("the TIFF's compressed strips or tiles are far larger than their samples")
	}
	k.skips = union(k.skips, a.entries.spans())

	movable, err := a.movable(s)
	if err != nil {
		return nil, err
	}
	// Compressed again, the blocks may grow. Where nothing can move, the largest
	// of each page may also find no room but the end.
	worst := s.size + s.coded.added - total(s.coded.spans())
	n := len(holes)
	switch {
	case movable:
		k.closeUp(holes, a.pointers)
	case n > 0 && holes[n-1].end == s.size:
		k.frees, k.cuts, worst = holes[:n-1], holes[n-1:], worst+s.largest
	default:
		k.frees, worst = holes, worst+s.largest
	}
	if !s.bigTIFF && worst > math.MaxUint32/5*4 {
		return nil, frame.TooLarge("a compressed TIFF of %d bytes might outgrow the 4 GiB of its format when restored; make it a BigTIFF first (tiffcp -8)", s.size)
	}
	return k, nil
}

func (k *skeleton) closeUp(holes []span, pointers []pointer) {
	k.cuts, k.allCuts, k.pointers = holes, holes, pointers
	var removed int64
	for _, cut := range holes {
		removed += cut.len() &^ 1 // TIFF wants even offsets to stay even
		k.removed = append(k.removed, removed)
	}
	for i := range pointers {
		pointers[i].target = k.moved(pointers[i].target)
	}
	slices.SortFunc(pointers, func(a, b pointer) int { return cmp.Compare(a.at, b.at) })
}

// moved returns where the kept byte at offset at comes to lie.
func (k *skeleton) moved(at int64) int64 {
	i, _ := slices.BinarySearchFunc(k.allCuts, at, func(cut span, at int64) int { return cmp.Compare(cut.start, at) })
	if i == 0 {
		return at
	}
	return at - k.removed[i-1]
}

// advance emits the skeleton at least up to offset end.
func (k *skeleton) advance(end int64) (err error) {
	next := func(list []span) int64 {
		if len(list) == 0 {
			return k.size
		}
		return list[0].start
	}
	take := func(list *[]span) int64 {
		s := (*list)[0]
		k.at, *list = s.end, (*list)[1:]
		return s.len()
	}
	for k.at < end && err == nil {
		switch k.at {
		case next(k.skips):
			err = k.out.numbers(recordSkip, take(&k.skips))
		case next(k.frees):
			err = k.out.numbers(recordFree, take(&k.frees))
		case next(k.tables):
			start := k.at
			take(&k.tables)
			err = k.scan(span{start, k.at}, func(p []byte, _ int64) error { return k.out.steps(k.dialect, p) })
		case next(k.cuts):
			if take(&k.cuts)%2 == 1 && k.at < k.size {
				err = k.out.bytes(recordKeep, []byte{0})
			}
		default:
			s := span{k.at, min(next(k.skips), next(k.frees), next(k.tables), next(k.cuts))}
			k.at, err = s.end, k.scan(s, k.keep)
		}
	}
	return err
}

// keep emits p, which lay at offset off, with its pointers brought up to date.
func (k *skeleton) keep(p []byte, off int64) error {
	var buf [8]byte
	for end := off + int64(len(p)); len(k.pointers) > 0 && k.pointers[0].at < end; k.pointers = k.pointers[1:] {
		ptr := k.pointers[0]
		value := k.append(buf[:0], ptr.size, uint64(ptr.target))
		if skipped := off - ptr.at; skipped <= 0 {
			copy(p[-skipped:], value)
		} else if skipped < int64(ptr.size) {
			copy(p, value[skipped:])
		}
		if ptr.at+int64(ptr.size) > end {
			break // the next piece has the rest
		}
	}
	return k.out.bytes(recordKeep, p)
}

// finish emits the rest of the skeleton and its end, unless it has already.
func (k *skeleton) finish() error {
	if k.at > k.size {
		return nil
	}
	if err := k.advance(k.size); err != nil {
		return err
	}
	k.at++
	return k.out.bytes(recordEnd, nil)
}
