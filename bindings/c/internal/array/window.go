package array

import (
	"image"
	"io"
	"iter"
	"slices"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
	"github.com/rmimg/rmimg/internal/strided"
)

// A window is a box of a file's array, and the caller's memory for it. A box is a
// range of indices on each axis, and this one is not empty. An element's number is
// its place in the whole array, in C order.
type window struct {
	cut
	start []int64 // of the box
	box   Array

	axes    axes
	aligned bool            // no axis is divided between rows or frames, so axes is valid
	region  image.Rectangle // the pixels of each frame that hold the box
	// stride is the bytes between the rows of a region, if the caller's memory has
	// the layout of one, and else 0.
	stride int64
}

func newWindow(c cut, start []int64, box Array) *window {
	w := &window{cut: c, start: start, box: box}
	w.axes, w.aligned = c.axes()
	if !w.aligned && slices.Equal(box.Shape, c.Shape) {
		w.reshapeAsFrames()
	}
	w.region = image.Rect(0, 0, c.frame.Width, c.frame.Height)
	if !w.aligned {
		if c.frames == 1 {
			first, end := w.span(0, len(c.Shape))
			row := int64(c.frame.Width) * c.pixelElements()
			w.region.Min.Y, w.region.Max.Y = int(first/row), int((end-1)/row+1)
		}
		return w
	}
	top, bottom := w.span(w.axes.y, w.axes.x)
	left, right := w.span(w.axes.x, w.axes.c)
	w.region = image.Rect(int(left), int(top), int(right), int(bottom))

	size := int64(c.Type.Size())
	row := (right - left) * c.pixelElements()
	across, evenAcross := w.step(w.axes.x, len(w.Shape))
	down, evenDown := w.step(w.axes.y, w.axes.x)
	if bottom-top == 1 {
		down = row * size
	}
	fillsRegion := product(w.box.Shape[w.axes.y:]) == (bottom-top)*row
	denseRows := evenAcross && across == size
	separateRows := evenDown && down >= row*size
	if fillsRegion && denseRows && separateRows {
		w.stride = down
	}
	return w
}

// origin is the start of every window that is a whole array. Nothing changes it.
var origin [npyhead.MaxAxes]int64

// wholeWindow returns the window that is all of an array.
func wholeWindow(c cut, a Array) *window { return newWindow(c, origin[:len(c.Shape)], a) }

// reshapeAsFrames aligns a window that is the whole array, by giving it the shape of
// its frames. It does nothing unless the elements lie evenly apart in memory.
func (w *window) reshapeAsFrames() {
	step, even := w.step(0, len(w.Shape))
	if !even {
		return
	}
	w.cut = w.asFrames()
	w.start = make([]int64, 4)
	w.box.Shape = w.Shape
	w.box.Strides = denseStrides(w.Shape, 1)
	for i := range w.box.Strides {
		w.box.Strides[i] *= step
	}
	w.axes = axes{1, 2, 3}
	w.aligned = true
}

// span numbers the places on the axes from one up to another, in C order, and
// returns the range of those numbers that the box touches.
func (w *window) span(from, to int) (first, end int64) {
	var last int64
	for i := from; i < to; i++ {
		first = first*w.Shape[i] + w.start[i]
		last = last*w.Shape[i] + w.start[i] + w.box.Shape[i] - 1
	}
	return first, last + 1
}

// step reports whether the box's places on the axes from one up to another lie
// evenly apart in memory, and how far.
func (w *window) step(from, to int) (step int64, even bool) {
	step = int64(w.Type.Size())
	count := int64(1) // the places on the axes after i
	for i := to - 1; i >= from; i-- {
		n := w.box.Shape[i]
		switch {
		case n == 1:
		case count == 1:
			step = w.box.Strides[i]
			count = n
		case w.box.Strides[i] == step*count:
			count *= n
		default:
			return 0, false
		}
	}
	return step, true
}

// selections yields the runs of frames that hold the box.
func (w *window) selections() iter.Seq[container.Selection] {
	return func(yield func(container.Selection) bool) {
		if !w.aligned {
			first, end := w.span(0, len(w.Shape))
			each := product(w.Shape) / w.frames
			yield(container.Selection{First: int(first / each), End: int((end-1)/each + 1), Region: w.region})
			return
		}
		// Frames follow each other in the file along the last frame axes that the box
		// covers whole, and along one more. Each place on the axes before outer starts
		// a new run.
		outer := max(0, w.axes.y-1)
		for outer > 0 && w.box.Shape[outer] == w.Shape[outer] {
			outer--
		}
		first, end := w.span(outer, w.axes.y)
		for run := range product(w.box.Shape[:outer]) {
			base := int64(0)
			weight := product(w.Shape[outer:w.axes.y]) // the frames between neighbours on axis i
			for i := outer - 1; i >= 0; i-- {
				base += (w.start[i] + run%w.box.Shape[i]) * weight
				run /= w.box.Shape[i]
				weight *= w.Shape[i]
			}
			if !yield(container.Selection{First: int(base + first), End: int(base + end), Region: w.region}) {
				return
			}
		}
	}
}

// regionInfo describes the region of a frame, in the caller's byte order.
func (w *window) regionInfo() frame.Info {
	info := w.frame
	info.Width, info.Height = w.region.Dx(), w.region.Dy()
	info.Encoding = w.box.Type.Pixel.Encoding
	return info
}

// place returns the caller's memory for the region of a selected frame. It has no
// Pix if that memory is not laid out as a frame.
func (w *window) place(number int64) frame.Frame {
	f := frame.Frame{Info: w.regionInfo(), Stride: int(w.stride)}
	if w.stride == 0 {
		return f
	}
	v := w.box.View
	for i := w.axes.y - 1; i >= 0; i-- {
		v = v.From(i, number%w.Shape[i]-w.start[i])
		number /= w.Shape[i]
	}
	f.Pix = v.Memory[v.Origin:][:(f.Height-1)*f.Stride+f.RowBytes()]
	return f
}

// exchange copies between the box and run, which is the elements from number first
// on. Those outside the box are passed over.
func (w *window) exchange(run []byte, first int64, toBox bool) {
	size := int64(w.Type.Size())
	strides := denseStrides(w.Shape, int(size))
	lengths := make([]int64, len(w.Shape))
	// The run is copied in a few pieces, each of which is a box. A piece has a range of
	// one axis, a single index of each axis before it, and all of each axis after it.
	for at := first * size; len(run) > 0; {
		inBox := w.box.View
		inRun := strided.View{Memory: run, Strides: strides}
		piece := size // in bytes
		pastRange := false
		for i, n := range w.Shape {
			from := at / strides[i] % n
			count := int64(1)
			if pastRange {
				count = n
			} else if at%strides[i] == 0 && strides[i] <= int64(len(run)) {
				pastRange = true
				count = min(n-from, int64(len(run))/strides[i])
				piece = count * strides[i]
			}
			low := max(from, w.start[i])
			lengths[i] = max(0, min(from+count, w.start[i]+w.box.Shape[i])-low)
			inBox = inBox.From(i, low-w.start[i])
			inRun = inRun.From(i, low-from)
		}
		switch {
		case slices.Contains(lengths, 0): // The piece lies outside the box.
		case toBox:
			strided.Copier{}.Copy(inBox, inRun, lengths, size)
		default:
			strided.Copier{}.Copy(inRun, inBox, lengths, size)
		}
		run = run[piece:]
		at += piece
	}
}

// elements reads a window that is a whole array, in C order.
type elements struct {
	*window
	next, end int64  // numbers of elements
	split     []byte // the rest of an element that a Read had no room for
}

func (e *elements) Read(p []byte) (int, error) {
	size := e.Type.Size()
	n := int(min(int64(len(p)/size), e.end-e.next))
	switch {
	case len(e.split) > 0:
	case e.next == e.end:
		return 0, io.EOF
	case n > 0:
		e.exchange(p[:n*size], e.next, false)
		e.next += int64(n)
		return n * size, nil
	default:
		e.split = make([]byte, size)
		e.exchange(e.split, e.next, false)
		e.next++
	}
	n = copy(p, e.split)
	e.split = e.split[n:]
	return n, nil
}
