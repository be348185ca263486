package npy

import (
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/strided"
)

// order says which axis of an array changes fastest.
type order bool

const (
	cOrder       order = false // the last
	fortranOrder order = true  // the first
)

// axis returns the axis, of n, that changes ith fastest. i counts from 0.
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
		end := min(b.start[i]+int64(b.extent[i]), c.start[i]+int64(c.extent[i]))
		common.extent[i] = int(max(0, end-common.start[i]))
	}
	return common
}

// steps returns the bytes between neighbours on each axis, when b's elements of
// the given size are laid down in order o.
func (b box) steps(o order, size int) []int64 {
	steps := make([]int64, len(b.extent))
	step := int64(size)
	for i := range steps {
		axis := o.axis(i, len(steps))
		steps[axis] = step
		step *= int64(b.extent[axis])
	}
	return steps
}

// slabs cuts an array into boxes, called slabs, that follow each other in some order.
// A slab has all of the fastest axes, a range of the next, and one index of the rest.
type slabs struct {
	shape  []int64
	order  order
	extent []int64 // a slab's length on each axis; the last slab on an axis may be shorter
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

// box returns the slab that has a number, counted from 0.
func (s slabs) box(number int64) box {
	b := box{make([]int64, len(s.shape)), make([]int, len(s.shape))}
	for i := range s.shape {
		axis := s.order.axis(i, len(s.shape))
		b.start[axis] = number % s.along(axis) * s.extent[axis]
		number /= s.along(axis)
		b.extent[axis] = int(min(s.extent[axis], s.shape[axis]-b.start[axis]))
	}
	return b
}

// view is an array that starts at p[0], with the bytes between neighbours on each axis.
type view struct {
	p     []byte
	steps []int64
}

// from returns the view that starts at index i of an axis.
func (v view) from(axis, i int) view { return view{v.p[int64(i)*v.steps[axis]:], v.steps} }

// copyBox copies a box of elements of the given size.
func copyBox(dst, src view, extent []int, size int) {
	lengths := make([]int64, len(extent))
	for i, n := range extent {
		lengths[i] = int64(n)
	}
	to := strided.View{Memory: dst.p, Strides: dst.steps}
	from := strided.View{Memory: src.p, Strides: src.steps}
	strided.Copier{Forward: sample.Copy}.Copy(to, from, lengths, int64(size))
}
