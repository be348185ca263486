package tiff

import (
	"cmp"
	"container/heap"
	"slices"
)

// skeleton emits, in order, the bytes of a file that are not its frames.
type skeleton struct {
	*file
	out *recordWriter
	at  int64 // the first byte not yet dealt with

	// Each list is in order, and holds what is still to come.
	skips    []span    // the restorer writes these from the frames
	tables   []span    // these are kept as differences
	cuts     []span    // these go, and what follows moves up
	pointers []pointer // with their new targets

	// Only decoding a replayed block shows which of its bytes the restorer can
	// write, so the skeleton stops short of the pages that are not yet decoded.
	streams spanHeap // those bytes, of the pages that are
	stops   []int64  // for each of the others, the first block of it or a later one

	allCuts []span
	removed []int64 // by each cut and those before it
}

// skeleton returns one that keeps every byte in its place.
func (s *survey) skeleton(out *recordWriter) *skeleton {
	k := &skeleton{file: s.file, out: out, skips: s.placed.spans(), stops: append(s.replayedStarts, s.size)}
	k.tables = subtract(s.tables.spans(), k.skips)
	for i := len(k.stops) - 2; i >= 0; i-- {
		k.stops[i] = min(k.stops[i], k.stops[i+1])
	}
	return k
}

// closeUp leaves out the blocks and tables of a file whose pages are all recoded,
// and brings its pointers up to date.
func (k *skeleton) closeUp(s *survey, a *anatomy) {
	holes := union(s.coded.spans(), a.tables.spans())
	k.skips, k.cuts, k.allCuts, k.pointers = a.entries.spans(), holes, holes, a.pointers
	var removed int64
	for _, cut := range holes {
		removed += cut.len() &^ 1 // TIFF wants even offsets to stay even
		k.removed = append(k.removed, removed)
	}
	for i := range k.pointers {
		k.pointers[i].target = k.moved(k.pointers[i].target)
	}
	slices.SortFunc(k.pointers, func(a, b pointer) int { return cmp.Compare(a.at, b.at) })
}

// addReplayed takes the bytes that the next replayed pages give, in order, and
// emits the skeleton up to the last of them.
func (k *skeleton) addReplayed(pages int, streams []span) error {
	k.stops = k.stops[min(pages, len(k.stops)-1):]
	var end int64
	// Bytes past the limit are kept as well, which does no harm.
	for _, s := range streams[:min(len(streams), maxSpans-len(k.streams))] {
		heap.Push(&k.streams, s)
		end = s.end
	}
	return k.advance(end)
}

// moved returns where the kept byte at offset at comes to lie.
func (k *skeleton) moved(at int64) int64 {
	i, _ := slices.BinarySearchFunc(k.allCuts, at, func(cut span, at int64) int { return cmp.Compare(cut.start, at) })
	if i == 0 {
		return at
	}
	return at - k.removed[i-1]
}

// advance emits the skeleton at least up to offset end, or as far as it is known.
func (k *skeleton) advance(end int64) (err error) {
	next := func(list []span) int64 {
		if len(list) == 0 {
			return k.size
		}
		return list[0].start
	}
	// take moves past s, which starts no later than k.at, and returns what was
	// left of it.
	take := func(s span) span {
		s = span{k.at, max(k.at, s.end)}
		k.at = s.end
		return s
	}
	shift := func(list *[]span) span {
		s := (*list)[0]
		*list = (*list)[1:]
		return take(s)
	}
	for k.at < min(end, k.stops[0]) && err == nil {
		switch {
		case k.at >= next(k.skips):
			err = k.skip(shift(&k.skips))
		case k.at >= next(k.streams):
			err = k.skip(take(heap.Pop(&k.streams).(span)))
		case k.at >= next(k.tables):
			err = k.scan(shift(&k.tables), func(p []byte, _ int64) error { return k.out.steps(k.dialect, p) })
		case k.at >= next(k.cuts):
			if shift(&k.cuts).len()%2 == 1 && k.at < k.size {
				err = k.out.bytes(recordKeep, []byte{0})
			}
		default:
			err = k.scan(take(span{end: min(next(k.skips), next(k.streams), next(k.tables), next(k.cuts), k.stops[0])}), k.keep)
		}
	}
	return err
}

func (k *skeleton) skip(s span) error {
	if s.len() == 0 {
		return nil
	}
	return k.out.numbers(recordSkip, s.len())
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
