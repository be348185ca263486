// Package npy reads NumPy array files of versions 1 to 3, and writes version 1.
package npy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// Magic starts a file.
const Magic = npyhead.Magic

// The first Extra must hold the whole header. This fails to compile if it cannot.
const _ = uint(stream.ExtraSize - npyhead.MaxSize)

// array is what a header says.
type array struct {
	stack.File
	npyhead.Element
	// scattered is set for an array in Fortran order that has several axes longer
	// than 1, and lists their lengths. Each frame is then spread over the whole file.
	scattered []int64
	bytes     int64 // of all elements
	// unfit, if not nil, is why Read cannot cut the array into frames. An array that
	// a binding has cut in its own way can still be restored.
	unfit error
}

// parse reads the header at the start of p.
func parse(p []byte) (a array, err error) {
	h, size, err := npyhead.Parse(p)
	if err != nil {
		return a, err
	}
	var numeric bool
	a.Element, numeric = npyhead.ElementOf(h.Type)
	switch {
	case h.Type == "":
		return a, stream.NotImage("an NPY file of records, not of numbers")
	case strings.HasPrefix(strings.TrimLeft(h.Type, "<>|="), "O"):
		return a, stream.NotImage("an NPY file of pickled Python objects")
	case !numeric:
		return a, stream.NotImage(fmt.Sprintf("an NPY file of type %.20q, which is not a number", h.Type))
	}
	a.Title = "NPY"
	a.Start = int64(size)
	if slices.Contains(h.Shape, 0) {
		return a, stream.NotImage("an NPY file of an empty array")
	}
	long := slices.DeleteFunc(slices.Clone(h.Shape), func(n int64) bool { return n == 1 })
	if h.Fortran && len(long) > 1 {
		a.scattered = long
	}
	return a, a.cutIntoFrames(h.Shape)
}

// cutIntoFrames takes the last two axes for a frame, or the last three if the
// very last can be colours.
func (a *array) cutIntoFrames(shape []int64) error {
	size := int64(a.Size())
	a.bytes = stack.Product(stack.Product(shape...), size)
	if a.bytes == stack.TooMany {
		return frame.TooLarge("an NPY header claims over %d bytes of data", int64(stack.TooMany))
	}
	a.Info = a.Pixel
	n := len(shape)
	switch {
	case n >= 3 && (shape[n-1] == 3 || shape[n-1] == 4):
		a.Channels = a.Channels * int(shape[n-1])
		shape = shape[:n-1]
	case n == 1 && shape[0]*size > frame.MaxRowBytes: // too long for a row, so a column
		shape = []int64{shape[0], 1}
	case n < 2:
		shape = []int64{1, stack.Product(shape...)}
	}
	height := shape[len(shape)-2]
	width := shape[len(shape)-1]
	if width > frame.MaxSide || height > frame.MaxSide {
		a.unfit = frame.TooLarge("an NPY frame of %d×%d; the limit is %d a side", width, height, frame.MaxSide)
		return nil
	}
	a.Width, a.Height = int(width), int(height)
	a.Count = stack.Product(shape[:len(shape)-2]...)
	a.unfit = a.Check()
	return nil
}
