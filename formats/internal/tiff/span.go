package tiff

import (
	"cmp"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// span is a range of bytes in a file.
type span struct{ start, end int64 }

func (s span) len() int64 { return s.end - s.start }

const maxSpans = 1 << 22

// spanSet collects spans, joining those that touch or overlap.
type spanSet struct {
	list   []span
	joined int   // the length of list after the last join
	added  int64 // bytes, counting overlaps twice
}

func (s *spanSet) add(next span) {
	if next.len() == 0 {
		return
	}
	s.added = min(s.added+next.len(), maxOffset)
	if n := len(s.list); n > 0 && s.list[n-1].end == next.start {
		s.list[n-1].end = next.end
	} else if s.list = append(s.list, next); n > 2*s.joined+(64<<10) {
		s.spans()
	}
}

// spans returns the set in order, with gaps between all spans.
func (s *spanSet) spans() []span {
	s.list = join(s.list)
	s.joined = len(s.list)
	return s.list
}

func (s *spanSet) check() error {
	if s.joined > maxSpans {
		return frame.TooLarge("a TIFF whose parts lie in over %d separate places", maxSpans)
	}
	return nil
}

func join(list []span) []span {
	slices.SortFunc(list, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	joined := list[:0]
	for _, s := range list {
		if n := len(joined); n > 0 && s.start <= joined[n-1].end {
			joined[n-1].end = max(joined[n-1].end, s.end)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

func union(lists ...[]span) []span { return join(slices.Concat(lists...)) }

// subtract returns what of a is not in b. Both must be joined.
func subtract(a, b []span) []span {
	var rest []span
	for _, s := range a {
		for len(b) > 0 && b[0].start < s.end {
			if b[0].start > s.start {
				rest = append(rest, span{s.start, b[0].start})
			}
			if s.start = max(s.start, b[0].end); s.start >= s.end {
				break
			}
			b = b[1:]
		}
		if s.start < s.end {
			rest = append(rest, s)
		}
	}
	return rest
}

func total(list []span) (n int64) {
	for _, s := range list {
		n += s.len()
	}
	return n
}

// spanHeap is a heap of spans, lowest start first.
type spanHeap []span

func (h spanHeap) Len() int           { return len(h) }
func (h spanHeap) Less(i, j int) bool { return h[i].start < h[j].start }
func (h spanHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *spanHeap) Push(s any)        { *h = append(*h, s.(span)) }
func (h *spanHeap) Pop() any {
	s := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return s
}
