package foreign

// The formats here are plain samples behind a header, which --raw can skip.

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/frame"
)

// A headerReader reads the header at the start of p, and reports whether it is one
// of its format. The block has no kind if its samples are not plain.
type headerReader func(p []byte) (b block, recognised bool)

// plainFormats has a reader for each format's first header, and one for the later
// headers if it has any.
var plainFormats = []struct {
	name        string
	first, next headerReader
}{
	{"an SMV file", smv, nil},
	{"an EDF file", edf, edf},
	{"a Merlin MIB file", merlin, merlin},
	{"a NIfTI file", nifti, nil},
	{"a Princeton SPE file", spe, nil},
	{"a Y4M video", y4m, y4mFrame},
}

// number returns 0 for text that is no count.
func number(text string) int {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

// braced reads a header of the form "{ key = value; ... }", in lower case. end is
// where it ends, or 0 if that is not in head.
func braced(head []byte) (values map[string]string, end int) {
	text, _, closed := bytes.Cut(head, []byte("}"))
	before, lines, _ := strings.Cut(strings.ToLower(string(text)), "{")
	if strings.TrimSpace(before) != "" {
		return nil, 0
	}
	values = map[string]string{}
	for line := range strings.Lines(lines) {
		line, _, _ = strings.Cut(line, ";")
		if key, value, ok := strings.Cut(line, "="); ok {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	if closed {
		end = len(text) + 1
	}
	return values, end
}

func uncompressed(values map[string]string) bool {
	return (values["compression"] == "" || values["compression"] == "none") && values["raxis_compression_ratio"] == ""
}

// smv is the format of ADSC detectors, and Rigaku's d*TREK variant of it.
func smv(p []byte) (block, bool) {
	v, _ := braced(p)
	if v["header_bytes"] == "" {
		return block{}, false
	}
	b := block{header: number(v["header_bytes"]), frames: 1}
	b.shape = shape{width: number(v["size1"]), height: number(v["size2"]), bigEndian: v["byte_order"] == "big_endian"}
	kind, ok := v["data_type"]
	if !ok {
		kind = v["type"]
	}
	if uncompressed(v) {
		b.kind = map[string]frame.Type{
			"": frame.Uint16, "mad": frame.Uint16, "unsigned_short": frame.Uint16, "unsigned short int": frame.Uint16,
			"short int": frame.Int16, "unsigned char": frame.Uint8, "signed char": frame.Int8,
			"long int": frame.Int32, "unsigned long int": frame.Uint32, "float ieee": frame.Float32,
		}[kind]
	}
	return b, true
}

var edfTypes = map[string]frame.Type{
	"unsignedbyte": frame.Uint8, "signedbyte": frame.Int8, "unsignedshort": frame.Uint16, "signedshort": frame.Int16,
	"unsignedinteger": frame.Uint32, "signedinteger": frame.Int32, "unsignedlong": frame.Uint32, "signedlong": frame.Int32,
	"unsigned64": frame.Uint64, "signed64": frame.Int64,
	"float": frame.Float32, "floatvalue": frame.Float32, "double": frame.Float64, "doublevalue": frame.Float64,
}

// edf is the ESRF's format. Each frame has a header.
func edf(p []byte) (block, bool) {
	v, end := braced(p)
	if v["dim_1"] == "" {
		return block{}, false
	}
	if end == 0 || !uncompressed(v) {
		return block{}, true
	}
	b := block{header: end + bytes.IndexByte(p[end:min(end+2, len(p))], '\n') + 1, frames: 1}
	b.shape = shape{
		width: number(v["dim_1"]), height: number(v["dim_2"]),
		kind: edfTypes[v["datatype"]], bigEndian: v["byteorder"] == "highbytefirst",
	}
	if b.kind.Size() > 1 && !b.bigEndian && v["byteorder"] != "lowbytefirst" {
		return block{}, true
	}
	return b, true
}

// merlin is the MIB format of Quantum Detectors. Each frame has a header of fields:
// MQ1, its number, its size, the chips, width, height and type, then more.
func merlin(p []byte) (block, bool) {
	fields := strings.SplitN(string(p), ",", 8)
	if len(fields) < 8 || fields[0] != "MQ1" {
		return block{}, false
	}
	kind := map[string]frame.Type{
		"U01": frame.Uint8, "U08": frame.Uint8, "U16": frame.Uint16, "U32": frame.Uint32, "U64": frame.Uint64,
	}[fields[6]]
	s := shape{width: number(fields[4]), height: number(fields[5]), kind: kind, bigEndian: true}
	return block{shape: s, header: number(fields[2]), frames: 1}, true
}

// nifti is NIfTI-1 in one file. Its axes after the first two count the frames.
func nifti(p []byte) (block, bool) {
	if !has(p, 344, "n+1\x00") {
		return block{}, false
	}
	b := block{frames: 1}
	b.bigEndian = p[0] == 0
	var order binary.ByteOrder = binary.LittleEndian
	if b.bigEndian {
		order = binary.BigEndian
	}
	word := func(at int) int { return int(order.Uint16(p[at:])) }
	axes := word(40)
	if axes < 2 || axes > 7 {
		return block{}, true
	}
	b.width = word(42)
	b.height = word(44)
	for axis := 3; axis <= axes; axis++ {
		b.frames = stack.Product(b.frames, int64(word(40+2*axis)))
	}
	if offset := math.Float32frombits(order.Uint32(p[108:])); offset > 0 && offset < 1<<30 {
		b.header = int(offset)
	}
	b.kind = map[int]frame.Type{
		2: frame.Uint8, 4: frame.Int16, 8: frame.Int32, 16: frame.Float32, 64: frame.Float64,
		256: frame.Int8, 512: frame.Uint16, 768: frame.Uint32,
	}[word(70)]
	return b, true
}

// spe is the format of Princeton Instruments' cameras. Version 3 ends in XML, which
// --raw would take for samples, so only the older versions get flags.
func spe(p []byte) (block, bool) {
	const fieldsSize = 264 // of the header's first fields, which are binary
	if !has(p, 2996, "\x67\x45\x23\x01") || sample.IsText(p[:fieldsSize]) {
		return block{}, false
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint16(p[at:])) }
	if regions := word(1510); regions > 1 {
		return block{}, true
	}
	kind := map[int]frame.Type{0: frame.Float32, 1: frame.Int32, 2: frame.Int16, 3: frame.Uint16, 8: frame.Uint32}[word(108)]
	s := shape{width: word(42), height: word(656), kind: kind}
	return block{shape: s, header: 4100, frames: int64(binary.LittleEndian.Uint32(p[1446:]))}, true
}

// y4m is YUV4MPEG2 video: a line of fields, each named by its first letter, then a
// line before each frame. Only gray frames are plain, since colour comes in planes.
func y4m(p []byte) (block, bool) {
	if !has(p, 0, "YUV4MPEG2 ") {
		return block{}, false
	}
	line, rest, _ := bytes.Cut(p, []byte("\n"))
	b, framed := y4mFrame(rest)
	if !framed {
		return block{}, true
	}
	fields := map[byte]string{}
	for _, field := range strings.Fields(string(line))[1:] {
		fields[field[0]] = field[1:]
	}
	kind := map[string]frame.Type{
		"mono": frame.Uint8, "mono9": frame.Uint16, "mono10": frame.Uint16, "mono12": frame.Uint16, "mono16": frame.Uint16,
	}[fields['C']]
	b.shape = shape{width: number(fields['W']), height: number(fields['H']), kind: kind}
	b.header += len(line) + 1
	return b, true
}

// y4mFrame reads the line before a frame, which leaves the shape as it was.
func y4mFrame(p []byte) (block, bool) {
	end := bytes.IndexByte(p, '\n')
	return block{header: end + 1, frames: 1, sameShape: true}, has(p, 0, "FRAME") && end > 0
}
