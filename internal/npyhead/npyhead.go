// Package npyhead reads and writes the header of a NumPy array file, for the NPY
// source format and for the arrays of the bindings.
package npyhead

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/frame"
)

// Magic starts a file. Two bytes of version and the size of the header's text
// follow it.
const Magic = "\x93NUMPY"

const (
	// Prefix is how much of a file Span needs.
	Prefix = len(Magic) + 2 + 4
	// MaxAxes is NumPy's own limit.
	MaxAxes = 64
	// MaxSize is the longest header that is read. The first Extra of a source must
	// hold all of it.
	MaxSize = 1 << 20
)

var errShort = frame.Damaged("the file is truncated: it ends inside the NPY header")

// Header is what a file says of its array.
type Header struct {
	Type    string // such as <u2; empty for records
	Shape   []int64
	Fortran bool // the first axis changes fastest
}

// Span returns where the header's text starts and ends in a file that starts
// with p.
func Span(p []byte) (start, end int, err error) {
	if len(p) < Prefix {
		return 0, 0, errShort
	}
	version := p[len(Magic)]
	size := binary.LittleEndian.Uint32(p[len(Magic)+2:])
	start = Prefix
	switch {
	case version == 1:
		start -= 2
		size = size & 0xffff
	case version != 2 && version != 3:
		return 0, 0, frame.Unsupported("NPY version %d", version)
	case size > uint32(MaxSize-start):
		return 0, 0, frame.TooLarge("an NPY header of %d bytes; the limit is %d MiB", size, MaxSize>>20)
	}
	return start, start + int(size), nil
}

// Parse reads the header at the start of p, and returns its size too. Its text is
// a Python dictionary of three literals, and is never evaluated.
func Parse(p []byte) (h Header, size int, err error) {
	start, end, err := Span(p)
	if err != nil {
		return h, 0, err
	}
	if len(p) < end {
		return h, 0, errShort
	}
	text := strings.ReplaceAll(strings.Join(strings.Fields(string(p[start:end])), ""), `"`, "'")
	value := func(key string) string {
		_, rest, _ := strings.Cut(text, "'"+key+"':")
		return rest
	}
	descr := value("descr")
	if strings.HasPrefix(descr, "[") || strings.HasPrefix(descr, "(") {
		return h, end, nil
	}
	quoted := strings.SplitN(descr, "'", 3)
	if len(quoted) < 3 || quoted[0] != "" || quoted[1] == "" {
		return h, 0, frame.Damaged("the NPY header has no descr")
	}
	h.Type = quoted[1]
	if h.Shape, err = parseShape(value("shape")); err != nil {
		return h, 0, err
	}
	order := value("fortran_order")
	h.Fortran = strings.HasPrefix(order, "True")
	if !h.Fortran && !strings.HasPrefix(order, "False") {
		return h, 0, frame.Damaged("the NPY header's fortran_order is neither True nor False")
	}
	return h, end, nil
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
		case len(shape) == MaxAxes:
			return nil, frame.TooLarge("an NPY array of over %d axes", MaxAxes)
		}
		shape = append(shape, int64(n))
	}
	return shape, nil
}

// Make returns the header, of version 1, for an array in C order.
func Make(typeName string, shape []int64) []byte {
	const alignment = 64
	const textAt = len(Magic) + 2 + 2
	p := make([]byte, 0, 2*alignment)
	p = append(p, Magic+"\x01\x00\x00\x00{'descr': '"...)
	p = append(p, typeName...)
	p = append(p, "', 'fortran_order': False, 'shape': ("...)
	for i, n := range shape {
		if i > 0 {
			p = append(p, ", "...)
		}
		p = strconv.AppendInt(p, n, 10)
	}
	if len(shape) == 1 {
		p = append(p, ',')
	}
	p = append(p, "), }"...)
	// Spaces and a line feed pad the whole header.
	for (len(p)+1)%alignment != 0 {
		p = append(p, ' ')
	}
	p = append(p, '\n')
	binary.LittleEndian.PutUint16(p[textAt-2:], uint16(len(p)-textAt))
	return p
}
