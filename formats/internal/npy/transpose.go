package npy

import (
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// transposer takes an array in C order and gives it back in Fortran order, in
// bounded memory and two passes. The input is cut into slabs, and each is set
// aside in Fortran order. The output is cut into slabs too. What one of those needs
// of an input slab is then a single stretch, which starts where the stretch for
// the output slab before it ended.
type transposer struct {
	size    int // of an element
	in, out slabs

	held    stream.Scratch
	cursors []int64 // for each input slab, where its next stretch starts in held
	given   int64   // output slabs
	a, b    []byte
}

func newTransposer(shape []int64, size int) *transposer {
	// Slabs grow with the root of the array's size, so that stretches stay near
	// 16 KiB for as long as the memory allows.
	bytes := math.Sqrt(float64(stack.Product(shape...)) * float64(size) * (16 << 10))
	return transposerOf(shape, size, int64(min(max(bytes, 1<<20), 32<<20))/int64(size))
}

// transposerOf makes slabs of up to limit elements.
func transposerOf(shape []int64, size int, limit int64) *transposer {
	return &transposer{size: size, in: slabsOf(shape, cOrder, limit), out: slabsOf(shape, fortranOrder, limit)}
}

// Write takes the input, and must not be given more than the array holds.
func (t *transposer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		slab := t.in.box(int64(len(t.cursors)))
		size := slab.volume() * t.size
		n := min(len(rest), size-len(t.a))
		t.a = append(t.a, rest[:n]...)
		rest = rest[n:]
		if len(t.a) < size {
			break
		}
		t.b = buffer.Resize(t.b, size)
		copyBox(view{t.b, slab.steps(fortranOrder, t.size)}, view{t.a, slab.steps(cOrder, t.size)}, slices.Clone(slab.extent), t.size)
		t.a = t.a[:0]
		t.cursors = append(t.cursors, t.held.Len())
		if _, err := t.held.Write(t.b); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// next returns the next slab of the output, once all the input has been written.
func (t *transposer) next() ([]byte, error) {
	if t.given == t.out.count {
		return nil, io.EOF
	}
	slab := t.out.box(t.given)
	t.given++
	t.b = buffer.Resize(t.b, slab.volume()*t.size)
	whole := view{t.b, slab.steps(fortranOrder, t.size)}
	for i := range t.cursors {
		common := slab.intersect(t.in.box(int64(i)))
		t.a = buffer.Resize(t.a, common.volume()*t.size)
		if len(t.a) == 0 {
			continue
		}
		if _, err := t.held.ReadAt(t.a, t.cursors[i]); err != nil {
			return nil, err
		}
		t.cursors[i] += int64(len(t.a))
		dst := whole
		for axis, start := range common.start {
			dst = dst.from(axis, int(start-slab.start[axis]))
		}
		copyBox(dst, view{t.a, common.steps(fortranOrder, t.size)}, common.extent, t.size)
	}
	return t.b, nil
}

// Close frees temporary storage.
func (t *transposer) Close() { t.held.Close() }
