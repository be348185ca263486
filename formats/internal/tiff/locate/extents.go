package locate

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// An extent is the bytes of the file over which a numbered thing is spread.
type extent struct {
	span.Span
	number int
	reach  int64 // the last end of this extent and of those that start before it
}

// extentBytes is the size of an extent in memory.
const extentBytes = 32

// extents finds the things that lie at an offset. They may overlap. Add them all, and
// then call finish.
type extents []extent

func (e *extents) add(s span.Span, number int) {
	if s.Len() > 0 {
		*e = append(*e, extent{Span: s, number: number})
	}
}

func (e extents) finish() {
	slices.SortFunc(e, func(a, b extent) int { return cmp.Compare(a.Start, b.Start) })
	var reach int64
	for i := range e {
		reach = max(reach, e[i].End)
		e[i].reach = reach
	}
}

func (e extents) end() int64 {
	if len(e) == 0 {
		return 0
	}
	return e[len(e)-1].reach
}

// at yields the extents that have the byte at an offset, the one that starts last first.
func (e extents) at(offset int64) iter.Seq[extent] {
	return func(yield func(extent) bool) {
		after := sort.Search(len(e), func(i int) bool { return e[i].Start > offset })
		for i := after - 1; i >= 0 && e[i].reach > offset; i-- {
			if e[i].End > offset && !yield(e[i]) {
				return
			}
		}
	}
}
