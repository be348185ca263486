package read

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// skeleton emits, in order, the bytes of a file that are not its frames.
type skeleton struct {
	*ifd.File
	out *record.Writer
	at  int64 // the first byte not yet dealt with

	// Each list is in order, and holds what is still to come.
	skips    []span.Span // the restorer writes these from the frames
	tables   []span.Span // these are stored as differences
	cuts     []span.Span // these are left out, and what follows moves up
	pointers []pointer   // with their new targets

	// Only decoding a replayed block shows which of its bytes the restorer can
	// write, so the skeleton stops short of the pages that are not yet decoded.
	streams span.Heap // the bytes that the replays of the decoded pages give
	stops   []int64   // for each other page, the lowest offset of its or a later page's blocks

	allCuts []span.Span // every cut, even those that are past
	removed []int64     // for each cut, the bytes that it and the earlier ones remove
}

// newSkeleton returns a skeleton that leaves every byte in its place.
func newSkeleton(s *ifd.Survey, out *record.Writer) *skeleton {
	k := &skeleton{File: s.File, out: out, skips: s.Placed.Spans(), stops: append(s.ReplayedStarts, s.Size)}
	k.tables = span.Subtract(s.Tables.Spans(), k.skips)
	for i := len(k.stops) - 2; i >= 0; i-- {
		k.stops[i] = min(k.stops[i], k.stops[i+1])
	}
	return k
}

// closeUp leaves out the blocks and tables of a file whose pages are all recoded,
// and brings its pointers up to date.
func (k *skeleton) closeUp(s *ifd.Survey, a *anatomy) {
	holes := span.Union(s.Coded.Spans(), a.tables.Spans())
	k.skips = a.entries.Spans()
	k.cuts = holes
	k.allCuts = holes
	k.pointers = a.pointers
	var removed int64
	for _, cut := range holes {
		removed += cut.Len() &^ 1 // TIFF wants even offsets to stay even
		k.removed = append(k.removed, removed)
	}
	for i := range k.pointers {
		k.pointers[i].target = k.moved(k.pointers[i].target)
	}
	slices.SortFunc(k.pointers, func(a, b pointer) int { return cmp.Compare(a.at, b.at) })
}

// addReplayed takes the bytes that the next replayed pages give, in order, and
// emits the skeleton up to the last of them.
func (k *skeleton) addReplayed(pages int, streams []span.Span) error {
	k.stops = k.stops[min(pages, len(k.stops)-1):]
	var end int64
	// Streams beyond the limit are also stored in the skeleton, which does no harm.
	for _, s := range streams[:min(len(streams), span.MaxCount-len(k.streams))] {
		heap.Push(&k.streams, s)
		end = s.End
	}
	return k.advance(end)
}

// moved returns where the skeleton's byte at offset at comes to lie.
func (k *skeleton) moved(at int64) int64 {
	i, _ := slices.BinarySearchFunc(k.allCuts, at, func(cut span.Span, at int64) int { return cmp.Compare(cut.Start, at) })
	if i == 0 {
		return at
	}
	return at - k.removed[i-1]
}

// advance emits the skeleton at least up to offset end, or as far as it is known.
func (k *skeleton) advance(end int64) (err error) {
	next := func(list []span.Span) int64 {
		if len(list) == 0 {
			return k.Size
		}
		return list[0].Start
	}
	// take moves past s, which starts no later than k.at, and returns what was
	// left of it.
	take := func(s span.Span) span.Span {
		s = span.New(k.at, max(k.at, s.End))
		k.at = s.End
		return s
	}
	shift := func(list *[]span.Span) span.Span {
		s := (*list)[0]
		*list = (*list)[1:]
		return take(s)
	}
	for k.at < min(end, k.stops[0]) && err == nil {
		switch {
		case k.at >= next(k.skips):
			err = k.skip(shift(&k.skips))
		case k.at >= next(k.streams):
			err = k.skip(take(heap.Pop(&k.streams).(span.Span)))
		case k.at >= next(k.tables):
			err = k.Scan(shift(&k.tables), func(p []byte, _ int64) error { return k.out.Steps(k.Dialect, p) })
		case k.at >= next(k.cuts):
			cut := shift(&k.cuts)
			if cut.Len()%2 == 1 && k.at < k.Size {
				err = k.out.Bytes(record.Bytes, []byte{0})
			}
		default:
			stop := min(next(k.skips), next(k.streams), next(k.tables), next(k.cuts), k.stops[0])
			err = k.Scan(take(span.Span{End: stop}), k.store)
		}
	}
	return err
}

func (k *skeleton) skip(s span.Span) error {
	if s.Len() == 0 {
		return nil
	}
	return k.out.Numbers(record.Skip, s.Len())
}

// store emits p, which lay at offset off, with its pointers brought up to date.
func (k *skeleton) store(p []byte, off int64) error {
	var buf [8]byte
	end := off + int64(len(p))
	for ; len(k.pointers) > 0 && k.pointers[0].at < end; k.pointers = k.pointers[1:] {
		ptr := k.pointers[0]
		value := k.Append(buf[:0], ptr.size, uint64(ptr.target))
		if skipped := off - ptr.at; skipped <= 0 {
			copy(p[-skipped:], value)
		} else if skipped < int64(ptr.size) {
			copy(p, value[skipped:])
		}
		if ptr.at+int64(ptr.size) > end {
			break // the next piece has the rest
		}
	}
	return k.out.Bytes(record.Bytes, p)
}

// finish emits the rest of the skeleton and its end, unless it has already.
func (k *skeleton) finish() error {
	if k.at > k.Size {
		return nil
	}
	if err := k.advance(k.Size); err != nil {
		return err
	}
	k.at++ // past the size, which marks the skeleton as finished
	return k.out.Bytes(record.End, nil)
}
