// Package strided copies n-dimensional arrays from one layout in memory to another.
//
// A stride is the distance in bytes between neighbouring elements on an axis. It
// may be negative or zero. A line is the elements along one axis.
package strided

// View is the layout of an array in memory.
type View struct {
	Memory  []byte
	Origin  int64   // the place in Memory of the element whose indices are all 0
	Strides []int64 // one for each axis
}

// From returns the view that starts at index i of an axis.
func (v View) From(axis int, i int64) View {
	v.Origin += i * v.Strides[axis]
	return v
}

// LineFunc copies n elements of size bytes. They start at the first bytes of src
// and dst, and lie srcStride and dstStride apart. Both strides are positive.
type LineFunc func(dst []byte, dstStride int, src []byte, srcStride, size, n int)

// Copier copies arrays. The zero value is ready to use.
type Copier struct {
	// Forward, if not nil, takes the place of Line where both strides are
	// positive. It lets a caller bring vector kernels of its own.
	Forward LineFunc
}

// cachedElements is how many elements fit in the processor's cache, whatever the
// order in which they are visited.
const cachedElements = 4096

// Copy copies an array that has the given length on each axis, none of them 0, and
// elements of size bytes. It changes lengths as it goes, and puts them back.
func (c Copier) Copy(dst, src View, lengths []int64, size int64) {
	// If the elements of the last axis are adjacent on both sides, they are one
	// longer element.
	for len(lengths) > 0 {
		last := len(lengths) - 1
		adjacent := dst.Strides[last] == size && src.Strides[last] == size
		if !adjacent && lengths[last] != 1 {
			break
		}
		size *= lengths[last]
		lengths = lengths[:last]
	}
	if len(lengths) == 0 {
		copy(dst.Memory[dst.Origin:][:size], src.Memory[src.Origin:])
		return
	}

	longest, second := longestAxes(lengths)
	count := int64(1)
	for _, n := range lengths {
		count *= n
	}
	switch {
	case count == lengths[longest]:
		c.line(dst, src, longest, int(size), int(count))
	case count <= cachedElements:
		// Take another axis apart, so that the lines are as long as they can be.
		n := lengths[second]
		lengths[second] = 1
		for i := range n {
			c.Copy(dst.From(second, i), src.From(second, i), lengths, size)
		}
		lengths[second] = n
	default:
		// Halve the array until it fits in the cache.
		n := lengths[longest]
		lengths[longest] = n / 2
		c.Copy(dst, src, lengths, size)
		lengths[longest] = n - n/2
		c.Copy(dst.From(longest, n/2), src.From(longest, n/2), lengths, size)
		lengths[longest] = n
	}
}

// longestAxes returns the two longest axes. second is -1 if there is only one.
func longestAxes(lengths []int64) (longest, second int) {
	second = -1
	for i := 1; i < len(lengths); i++ {
		if lengths[i] >= lengths[longest] {
			second = longest
			longest = i
		} else if second < 0 || lengths[i] > lengths[second] {
			second = i
		}
	}
	return longest, second
}

// line copies the first n elements along an axis.
func (c Copier) line(dst, src View, axis, size, n int) {
	dstStride, srcStride := int(dst.Strides[axis]), int(src.Strides[axis])
	if c.Forward != nil && dstStride > 0 && srcStride > 0 {
		c.Forward(dst.Memory[dst.Origin:], dstStride, src.Memory[src.Origin:], srcStride, size, n)
		return
	}
	Line(dst.Memory, int(dst.Origin), dstStride, src.Memory, int(src.Origin), srcStride, size, n)
}
