// Package array stores n-dimensional arrays in .rmimg files, and reads any such
// file as an array. It is the code of the C library that needs no C.
//
// An array's file holds an NPY header, and then the elements in C order (the last
// axis changing fastest), cut into frames of one size. An empty array has no frames,
// so its NPY header is kept as bytes.
package array

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
	"github.com/rmimg/rmimg/internal/strided"
)

// The faults of a call, as opposed to those of a file.
var (
	ErrArgument = errors.New("bad argument")
	ErrBuffer   = errors.New("the buffer is too small")
	ErrMismatch = errors.New("mismatch")
)

// BadArgument returns an ErrArgument with its cause.
func BadArgument(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrArgument, fmt.Sprintf(format, args...))
}

// Options steers one call. The zero value is the default.
type Options struct {
	container.Options
	Channels  Channels
	MaxMemory int64 // as in container.Decoder
	// Stop, if not nil, is asked between bands, from any goroutine. An error ends the call.
	Stop func() error
}

// Stopped returns the error of Stop, if there is one.
func (o *Options) Stopped() error {
	if o.Stop == nil {
		return nil
	}
	return o.Stop()
}

// Type is the type of an array's elements.
type Type struct {
	Name string // as NumPy spells it, such as <u2
	npyhead.Element
}

// plainTypes holds the types that are samples of a frame, by name. Most calls find
// their type here, and need not parse it.
var plainTypes = map[string]Type{}

// nativeTypes holds the plain types that are in this machine's byte order.
var nativeTypes = map[frame.Type]Type{}

func init() {
	nativeIsBig := binary.NativeEndian.Uint16([]byte{0, 1}) == 1
	for t := frame.Uint8; t.Size() > 0; t++ {
		for _, big := range []bool{false, true} {
			name := npyhead.Name(t, big)
			e, _ := npyhead.ElementOf(name)
			plainTypes[name] = Type{name, e}
		}
		nativeTypes[t] = plainTypes[npyhead.Name(t, nativeIsBig)]
	}
}

var typeName = regexp.MustCompile(`^[<>|]([biufc]\d\d?|[mM]8(\[\w{1,16}\])?)$`)

// ParseType reads a type's name, which must state its byte order.
func ParseType(name string) (Type, error) {
	if t, ok := plainTypes[name]; ok {
		return t, nil
	}
	e, ok := npyhead.ElementOf(name)
	switch {
	case !ok || !typeName.MatchString(name) || name[0] == '|' && e.Size() > 1:
		return Type{}, frame.Unsupported("the type %.32q; want a number's, such as \"<u2\"", name)
	case e.Size() == 1:
		name = "|" + name[1:]
	}
	return Type{name, e}, nil
}

// holds reports whether elements of type u can be decoded as t.
func (t Type) holds(u Type) bool {
	return t.Name == u.Name || t.Name[1:] == u.Name[1:] && !t.Opaque
}

// Form is an array's type and shape.
type Form struct {
	Type  Type
	Shape []int64
}

// maxBytes leaves room to add a few sizes without overflow.
const maxBytes = min(math.MaxInt, 1<<60)

// Check returns an error if a length is negative, or the array is too large to address.
func (f Form) Check() error {
	if slices.ContainsFunc(f.Shape, func(n int64) bool { return n < 0 }) {
		return BadArgument("the shape %v has a negative length", f.Shape)
	}
	if f.Bytes() >= maxBytes {
		return frame.TooLarge("an array of %v", f)
	}
	return nil
}

// Bytes returns the size of all elements, or 1<<60 if that is less.
func (f Form) Bytes() int64 { return times(product(f.Shape), int64(f.Type.Size())) }

func (f Form) String() string { return fmt.Sprintf("shape %v and type %s", f.Shape, f.Type.Name) }

// times multiplies numbers that are not negative, and stops at 1<<60.
func times(a, b int64) int64 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	if high != 0 || low > 1<<60 {
		return 1 << 60
	}
	return int64(low)
}

func product(lengths []int64) int64 {
	p := int64(1)
	for _, n := range lengths {
		p = times(p, n)
	}
	return p
}

// withoutOnes returns the lengths that are not 1.
func withoutOnes(shape []int64) []int64 {
	return slices.DeleteFunc(slices.Clone(shape), func(n int64) bool { return n == 1 })
}

// denseStrides returns the strides of C order without padding.
func denseStrides(shape []int64, size int) []int64 {
	strides := make([]int64, len(shape))
	step := int64(size)
	for i, n := range slices.Backward(shape) {
		strides[i] = step
		step = times(step, n)
	}
	return strides
}

// Array is an array in memory.
type Array struct {
	Form
	strided.View
}

// New returns the array of a Form that has passed Check. strides, in bytes, may be
// nil for C order. Unless the array is empty, memory is asked for the size bytes
// that start offset bytes from the element whose indices are all 0.
func New(f Form, strides []int64, memory func(offset, size int) ([]byte, error)) (a Array, err error) {
	if strides == nil {
		strides = denseStrides(f.Shape, f.Type.Size())
	}
	a = Array{f, strided.View{Strides: strides}}
	if f.Bytes() == 0 {
		return a, nil
	}
	size := int64(f.Type.Size())
	for i, n := range f.Shape {
		step := max(strides[i], -maxBytes)
		reach := times(n-1, max(step, -step))
		size += reach
		if size >= maxBytes {
			return a, BadArgument("the strides %v reach beyond all memory", strides)
		}
		if step < 0 {
			a.Origin += reach
		}
	}
	a.Memory, err = memory(-int(a.Origin), int(size))
	return a, err
}

// reshaped returns a with another shape, which differs only in lengths of 1.
func (a Array) reshaped(shape []int64) Array {
	strides := make([]int64, len(shape))
	from := 0 // the axis of a whose stride comes next
	for i, n := range shape {
		if n != 1 {
			for a.Shape[from] == 1 {
				from++
			}
			strides[i] = a.Strides[from]
			from++
		}
	}
	a.Shape, a.Strides = shape, strides
	return a
}
