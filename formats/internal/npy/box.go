package npy

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// order says which axis of an array changes fastest.
type order bool

const (
	cOrder       order = false // the last
	fortranOrder order = true  // the first
)

// axis returns the ith fastest of n axes.
func (o order) axis(i, n int) int {
	if o == cOrder {
		return n - 1 - i
	}
	return i
}

// box is a range on each axis of an array, small enough for memory.
type box struct {
	start  []int64
	extent []int
}

func (b box) volume() int {
	v := 1
	for _, n := range b.extent {
		v *= n
	}
	return v
}

func (b box) intersect(c box) box {
	common := box{make([]int64, len(b.start)), make([]int, len(b.start))}
	for i := range b.start {
		common.start[i] = max(b.start[i], c.start[i])
		common.extent[i] = int(max(0, min(b.start[i]+int64(b.extent[i]), c.start[i]+int64(c.extent[i]))-common.start[i]))
	}
	return common
}

// steps returns the bytes between neighbours on each axis, when b's elements of
// the given size are laid down in order o.
func (b box) steps(o order, size int) []int {
	steps := make([]int, len(b.extent))
	for i := range steps {
		axis := o.axis(i, len(steps))
		steps[axis], size = size, size*b.extent[axis]
	}
	return steps
}

// slabs cuts an array into boxes that follow each other in some order. Each spans
// the fastest axes, part of the next, and one place on the rest.
type slabs struct {
	shape  []int64
	order  order
	extent []int64 // of all but those at an axis's end
	count  int64
}

// slabsOf makes slabs of up to limit elements.
func slabsOf(shape []int64, o order, limit int64) slabs {
	s := slabs{shape: shape, order: o, extent: make([]int64, len(shape)), count: 1}
	for i := range shape {
		axis := o.axis(i, len(shape))
		s.extent[axis] = min(shape[axis], limit)
		limit /= s.extent[axis]
		s.count *= s.along(axis)
	}
	return s
}

// along returns the number of slabs on an axis.
func (s slabs) along(axis int) int64 { return (s.shape[axis]-1)/s.extent[axis] + 1 }

func (s slabs) box(number int64) box {
	b := box{make([]int64, len(s.shape)), make([]int, len(s.shape))}
	for i := range s.shape {
		axis := s.order.axis(i, len(s.shape))
		b.start[axis], number = number%s.along(axis)*s.extent[axis], number/s.along(axis)
		b.extent[axis] = int(min(s.extent[axis], s.shape[axis]-b.start[axis]))
	}
	return b
}

// view is elements in memory, with the bytes between neighbours on each axis.
type view struct {
	p     []byte
	steps []int
}

func (v view) from(axis, i int) view { return view{v.p[i*v.steps[axis]:], v.steps} }

// cachedVolume is the most elements that are copied without regard to the cache.
const cachedVolume = 4096

// copyBox copies a box of elements of the given size. It changes extent as it
// goes, and puts it back.
func copyBox(dst, src view, extent []int, size int) {
	n := slices.Max(extent)
	axis, volume := slices.Index(extent, n), box{extent: extent}.volume()
	switch {
	case volume == n:
		sample.Copy(dst.p, dst.steps[axis], src.p, src.steps[axis], size, n)
		return
	case volume <= cachedVolume: // halve another axis, to end in long lines
		extent[axis] = 0
		other := slices.Index(extent, slices.Max(extent))
		extent[axis] = n
		axis, n = other, extent[other]
	}
	extent[axis] = n / 2
	copyBox(dst, src, extent, size)
	extent[axis] = n - n/2
	copyBox(dst.from(axis, n/2), src.from(axis, n/2), extent, size)
	extent[axis] = n
}
