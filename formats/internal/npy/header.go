// Package npy reads NumPy array files of versions 1 to 3, and writes version 1.
package npy

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Magic starts a file. Two bytes of version and the size of the header's text
// follow it.
const Magic = "\x93NUMPY"

const (
	longestPrefix = len(Magic) + 2 + 4
	maxHeader     = stream.ExtraSize // so that the first Extra holds it
	maxAxes       = 64
)

var errShort = frame.Damaged("the file is truncated: it ends inside the NPY header")

// textSpan returns where the header's text starts and ends in a file that starts
// with p.
func textSpan(p []byte) (start, end int, err error) {
	if len(p) < longestPrefix {
		return 0, 0, errShort
	}
	version, size := p[len(Magic)], binary.LittleEndian.Uint32(p[len(Magic)+2:])
	switch start = longestPrefix; {
	case version == 1:
		start, size = start-2, size&0xffff
	case version != 2 && version != 3:
		return 0, 0, frame.Unsupported("NPY version %d", version)
	case size > uint32(maxHeader-start):
		return 0, 0, frame.TooLarge("an NPY header of %d bytes; the limit is %d MiB", size, maxHeader>>20)
	}
	return start, start + int(size), nil
}

// array is what a header says.
type array struct {
	stack.File
	element
	// scattered is the axes longer than 1 of an array in Fortran order, if it has
	// several. Each frame is then spread over the whole file.
	scattered []int64
}

// parse reads the header at the start of p. Its text is a Python dictionary of
// three literals, and is never evaluated.
func parse(p []byte) (a array, err error) {
	start, end, err := textSpan(p)
	if err != nil {
		return a, err
	}
	if len(p) < end {
		return a, errShort
	}
	text := strings.ReplaceAll(strings.Join(strings.Fields(string(p[start:end])), ""), `"`, "'")
	value := func(key string) string {
		_, rest, _ := strings.Cut(text, "'"+key+"':")
		return rest
	}
	if a.element, err = parseElement(value("descr")); err != nil {
		return a, err
	}
	shape, err := parseShape(value("shape"))
	if err != nil {
		return a, err
	}
	if order := value("fortran_order"); strings.HasPrefix(order, "True") {
		if long := slices.DeleteFunc(slices.Clone(shape), func(n int64) bool { return n == 1 }); len(long) > 1 {
			a.scattered = long
		}
	} else if !strings.HasPrefix(order, "False") {
		return a, frame.Damaged("the NPY header's fortran_order is neither True nor False")
	}
	a.Title, a.Start = "NPY", int64(end)
	return a, a.cutIntoFrames(shape)
}

func parseShape(value string) (shape []int64, err error) {
	list, _, closed := strings.Cut(value, ")")
	list, opened := strings.CutPrefix(list, "(")
	if !opened || !closed {
		return nil, frame.Damaged("the NPY header has no shape")
	}
	for field := range strings.FieldsFuncSeq(list, func(c rune) bool { return c == ',' }) {
		n, err := strconv.ParseUint(strings.TrimSuffix(field, "L"), 10, 63) // Python 2 marks long integers
		switch {
		case err != nil:
			return nil, frame.Damaged("the NPY shape has %.20q where a length should be", field)
		case n == 0:
			return nil, stream.NotImage("an NPY file of an empty array")
		case len(shape) == maxAxes:
			return nil, frame.TooLarge("an NPY array of over %d axes", maxAxes)
		}
		shape = append(shape, int64(n))
	}
	return shape, nil
}

// cutIntoFrames takes the last two axes for a frame, or the last three if the
// very last can be colours.
func (a *array) cutIntoFrames(shape []int64) error {
	size := int64(a.size())
	if stack.Product(stack.Product(shape...), size) == stack.TooMany {
		return frame.TooLarge("an NPY header claims over %d bytes of data", int64(stack.TooMany))
	}
	a.Info = a.pixel
	switch n := len(shape); {
	case n >= 3 && (shape[n-1] == 3 || shape[n-1] == 4):
		a.Channels, shape = a.Channels*int(shape[n-1]), shape[:n-1]
	case n == 1 && shape[0]*size > frame.MaxRowBytes: // too long for a row, so a column
		shape = []int64{shape[0], 1}
	case n < 2:
		shape = []int64{1, stack.Product(shape...)}
	}
	height, width := shape[len(shape)-2], shape[len(shape)-1]
	if width > frame.MaxSide || height > frame.MaxSide {
		return frame.TooLarge("an NPY frame of %d×%d; the limit is %d a side", width, height, frame.MaxSide)
	}
	a.Width, a.Height, a.Count = int(width), int(height), stack.Product(shape[:len(shape)-2]...)
	return a.Check()
}

// element is an array's type.
type element struct {
	pixel frame.Info // without a size
	// opaque is set for long doubles, which no frame has. They are taken as words.
	opaque bool
}

func (e element) size() int { return e.pixel.PixelBytes() }

// parseElement reads a type such as '<u2' from the start of value.
func parseElement(value string) (e element, err error) {
	if strings.HasPrefix(value, "[") || strings.HasPrefix(value, "(") {
		return e, stream.NotImage("an NPY file of records, not of numbers")
	}
	quoted := strings.SplitN(value, "'", 3)
	if len(quoted) < 3 || quoted[0] != "" {
		return e, frame.Damaged("the NPY header has no descr")
	}
	code, _, _ := strings.Cut(strings.TrimLeft(quoted[1], "<>|="), "[") // times have a unit
	e.pixel.Channels = 1
	switch code {
	case "b1", "?":
		code, e.pixel.Bits = "u1", 1
	case "m8", "M8":
		code = "i8"
	case "c8":
		code, e.pixel.Channels = "f4", 2
	case "c16":
		code, e.pixel.Channels = "f8", 2
	case "f12", "f16", "c24", "c32":
		size, _ := strconv.Atoi(code[1:])
		code, e.pixel.Channels, e.opaque = "u4", size/4, true
	case "O", "O4", "O8":
		return e, stream.NotImage("an NPY file of pickled Python objects")
	}
	for t := frame.Uint8; t.Size() > 0; t++ {
		if code == typeCode(t) {
			e.pixel.Type, e.pixel.BigEndian = t, t.Size() > 1 && quoted[1][0] == '>'
		}
	}
	if e.pixel.Type == 0 {
		return e, stream.NotImage(fmt.Sprintf("an NPY file of type %.20q, which is not a number", quoted[1]))
	}
	if e.pixel.Channels > 1 {
		e.pixel.Meaning = frame.Bands
	}
	return e, nil
}

// typeCode returns NumPy's code for t, such as u2.
func typeCode(t frame.Type) string { return t.String()[:1] + strconv.Itoa(t.Size()) }
