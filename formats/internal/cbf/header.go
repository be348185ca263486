package cbf

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

const (
	// boundary opens a binary section. Followed by two more dashes, it closes one.
	boundary = "--CIF-BINARY-FORMAT-SECTION--"
	// starter lies between a section's header and its data.
	starter   = "\x0c\x1a\x04\xd5"
	maxHeader = 16 << 10
)

// section is what the header of a binary section says.
type section struct {
	frame.Info
	frames     int64
	size       int64 // of the data
	compressed bool
}

// peekHeader parses the header at the start of in, and consumes nothing. It also
// returns the number of bytes before the data. listed is the file's listedShape.
func peekHeader(in *stream.Input, listed []string) (section, int, error) {
	text := in.Peek(1)
	for len(text) < maxHeader && !bytes.Contains(text, []byte(starter)) {
		n := len(text)
		text = in.Peek(n + 1)
		if len(text) == n {
			break
		}
	}
	text, _, found := bytes.Cut(text[:min(len(text), maxHeader)], []byte(starter))
	f := parseFields(string(text))
	encoding := f["content-transfer-encoding"]
	switch {
	case !found && len(text) < maxHeader && !bytes.Contains(text, []byte(boundary+"--")):
		return section{}, 0, in.Short("the header of a CBF binary section")
	case encoding != "" && encoding != "binary":
		return section{}, 0, refuse("an imgCIF file with its data in " + strconv.Quote(encoding) + " text")
	case !found:
		return section{}, 0, frame.Damaged("a CBF binary section has no data within %d KiB of its start", maxHeader>>10)
	}
	f.fillShape(listed)
	s, err := f.section()
	return s, len(text) + len(starter), err
}

func refuse(what string) error {
	return stream.NotImage(what + "; convert it with cif2cbf -c none -e none")
}

// fields holds a MIME header's values by their names, all in lower case. A
// parameter such as "conversions" counts as a field.
type fields map[string]string

func parseFields(text string) fields {
	f := fields{}
	for _, line := range strings.FieldsFunc(strings.ToLower(text), func(c rune) bool { return c == '\r' || c == '\n' || c == ';' }) {
		if i := strings.IndexAny(line, ":="); i > 0 {
			name := strings.TrimSpace(line[:i])
			f[name] = cmp.Or(f[name], strings.Trim(line[i+1:], " \t\"'"))
		}
	}
	return f
}

// fillShape gives the listed dimensions to a section that has none. CBFlib writes
// 1 for those that it does not know.
func (f fields) fillShape(listed []string) {
	names := []string{"x-binary-size-fastest-dimension", "x-binary-size-second-dimension", "x-binary-size-third-dimension"}
	if slices.ContainsFunc(names, func(name string) bool { return f[name] != "" && f[name] != "1" }) {
		return
	}
	for i, dimension := range listed {
		f[names[i]] = dimension
	}
}

var elementTypes = map[string]frame.Type{
	"unsigned 8-bit integer": frame.Uint8, "signed 8-bit integer": frame.Int8,
	"unsigned 16-bit integer": frame.Uint16, "signed 16-bit integer": frame.Int16,
	"unsigned 32-bit integer": frame.Uint32, "signed 32-bit integer": frame.Int32,
	"unsigned 64-bit integer": frame.Uint64, "signed 64-bit integer": frame.Int64,
	"signed 32-bit real ieee": frame.Float32, "signed 64-bit real ieee": frame.Float64,
	// fabio writes "Unknown" for some arrays. It reads both that and a missing type as int32.
	"": frame.Int32, "unknown": frame.Int32,
}

func (f fields) section() (s section, err error) {
	conversion := f["conversions"]
	switch conversion {
	case "x-cbf_byte_offset":
		s.compressed = true
	case "", "x-cbf_none":
	default:
		return s, refuse("a CBF file with " + strconv.Quote(strings.TrimPrefix(conversion, "x-cbf_")) + " compression")
	}
	element := f["x-binary-element-type"]
	s.Type = elementTypes[element]
	if s.Type == 0 {
		return s, stream.NotImage("a CBF file with elements of type " + strconv.Quote(element))
	}
	if s.Type.Float() && s.compressed {
		return s, refuse("a CBF file with real numbers under byte-offset compression")
	}
	s.BigEndian = !s.compressed && s.Type.Size() > 1 && f["x-binary-element-byte-order"] == "big_endian"
	err = f.readSizes(&s)
	return s, err
}

func (f fields) readSizes(s *section) (err error) {
	// number returns 0 for a field that is absent.
	number := func(name string) int64 {
		n, bad := strconv.ParseUint(cmp.Or(f[strings.ToLower(name)], "0"), 10, 60)
		if bad != nil && err == nil {
			err = frame.Damaged("the CBF field %s is %.40q, which is no size", name, f[strings.ToLower(name)])
		}
		return int64(n)
	}
	width, height := number("X-Binary-Size-Fastest-Dimension"), number("X-Binary-Size-Second-Dimension")
	elements := number("X-Binary-Number-of-Elements")
	s.size = number("X-Binary-Size")
	s.frames = max(1, number("X-Binary-Size-Third-Dimension"))
	if err != nil {
		return err
	}
	if width == 0 {
		return stream.NotImage("a CBF file whose binary section does not give its dimensions")
	}
	if height == 0 {
		height = max(1, elements/width/s.frames)
	}
	if max(width, height) > frame.MaxSide {
		return frame.TooLarge("a CBF frame of %d×%d; the limit is %d a side", width, height, frame.MaxSide)
	}
	s.Width = int(width)
	s.Height = int(height)
	s.Channels = 1
	if err := s.Check(); err != nil {
		return err
	}
	least := s.Bytes()
	if s.compressed {
		least = width * height
	}
	switch {
	case s.size/least < s.frames:
		return frame.Damaged("a CBF binary section of %d bytes cannot hold %d×%d×%d elements", s.size, width, height, s.frames)
	case elements != 0 && elements != width*height*s.frames:
		return frame.Damaged("a CBF binary section of %d×%d×%d counts %d elements", width, height, s.frames, elements)
	}
	return nil
}
