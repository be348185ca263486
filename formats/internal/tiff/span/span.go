// Package span has ranges of a file's bytes, and sets of them.
package span

import (
	"cmp"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// Span is a range of bytes in a file.
type Span struct{ Start, End int64 }

// New returns the span from start up to, but not including, end.
func New(start, end int64) Span { return Span{start, end} }

// Len returns the number of bytes in s.
func (s Span) Len() int64 { return s.End - s.Start }

const (
	// MaxOffset is beyond any file, and small enough that sums cannot overflow.
	MaxOffset = 1 << 60
	// MaxCount is the most separate spans that a set may hold.
	MaxCount = 1 << 22
)

// Set collects spans, joining those that touch or overlap.
type Set struct {
	list   []Span
	joined int   // the length of list after the last join
	Added  int64 // the bytes in all spans that were added, counting overlaps twice
}

// Add adds a span. From time to time it joins the list, to keep it short.
func (s *Set) Add(next Span) {
	if next.Len() == 0 {
		return
	}
	s.Added = min(s.Added+next.Len(), MaxOffset)
	n := len(s.list)
	if n > 0 && s.list[n-1].End == next.Start {
		s.list[n-1].End = next.End
		return
	}
	s.list = append(s.list, next)
	if n > 2*s.joined+(64<<10) {
		s.Spans()
	}
}

// Spans returns the set in order, with gaps between all spans.
func (s *Set) Spans() []Span {
	s.list = join(s.list)
	s.joined = len(s.list)
	return s.list
}

// Check returns an error if the set has grown too large.
func (s *Set) Check() error {
	if s.joined > MaxCount {
		return frame.TooLarge("a TIFF whose parts lie in over %d separate places", MaxCount)
	}
	return nil
}

// join sorts list, and joins in place the spans that touch or overlap.
func join(list []Span) []Span {
	slices.SortFunc(list, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	joined := list[:0]
	for _, s := range list {
		if n := len(joined); n > 0 && s.Start <= joined[n-1].End {
			joined[n-1].End = max(joined[n-1].End, s.End)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

// Union returns the bytes that are in any of the lists, as joined spans.
func Union(lists ...[]Span) []Span { return join(slices.Concat(lists...)) }

// Subtract returns what of a is not in b. Both must be joined.
func Subtract(a, b []Span) []Span {
	var rest []Span
	for _, s := range a {
		for len(b) > 0 && b[0].Start < s.End {
			if b[0].Start > s.Start {
				rest = append(rest, Span{s.Start, b[0].Start})
			}
			s.Start = max(s.Start, b[0].End)
			if s.Start >= s.End {
				break
			}
			b = b[1:]
		}
		if s.Start < s.End {
			rest = append(rest, s)
		}
	}
	return rest
}

// Total returns the sum of the spans' lengths.
func Total(list []Span) (n int64) {
	for _, s := range list {
		n += s.Len()
	}
	return n
}

// Heap is a heap of spans, lowest start first.
type Heap []Span

func (h Heap) Len() int           { return len(h) }
func (h Heap) Less(i, j int) bool { return h[i].Start < h[j].Start }
func (h Heap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *Heap) Push(s any)        { *h = append(*h, s.(Span)) }
func (h *Heap) Pop() any {
	s := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return s
}
