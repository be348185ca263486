package npyhead

import (
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/frame"
)

// Element is an array's type, as samples.
type Element struct {
	Pixel frame.Info // without a size
	// Opaque is set for long doubles, which no frame has. They are taken as words.
	Opaque bool
}

// Size returns the bytes in one element.
func (e Element) Size() int { return e.Pixel.PixelBytes() }

// ElementOf reads the name of a type, such as <u2, and reports whether it is a number's.
func ElementOf(name string) (e Element, ok bool) {
	code, _, _ := strings.Cut(strings.TrimLeft(name, "<>|="), "[") // times have a unit
	e.Pixel.Channels = 1
	switch code {
	case "b1", "?":
		code = "u1"
		e.Pixel.Bits = 1
	case "m8", "M8":
		code = "i8"
	case "c8":
		code = "f4"
		e.Pixel.Channels = 2
	case "c16":
		code = "f8"
		e.Pixel.Channels = 2
	case "f12", "f16", "c24", "c32":
		size, _ := strconv.Atoi(code[1:])
		code = "u4"
		e.Pixel.Channels = size / 4
		e.Opaque = true
	}
	for t := frame.Uint8; t.Size() > 0; t++ {
		if code == Name(t, false)[1:] {
			e.Pixel.Type = t
			e.Pixel.BigEndian = t.Size() > 1 && name[0] == '>'
			ok = true
			break
		}
	}
	if e.Pixel.Channels > 1 {
		e.Pixel.Meaning = frame.Bands
	}
	return e, ok
}

// Name returns NumPy's name for samples of type t, such as <u2.
func Name(t frame.Type, bigEndian bool) string {
	order := "<"
	if t.Size() == 1 {
		order = "|"
	} else if bigEndian {
		order = ">"
	}
	return order + t.String()[:1] + strconv.Itoa(t.Size())
}
