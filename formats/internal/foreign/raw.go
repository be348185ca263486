package foreign

// The formats here are plain samples behind a header, which --raw can skip.

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// layout is what the flags must say.
type layout struct {
	width, height int
	kind          string // as --raw spells it, without a byte order
	bigEndian     bool
	flag          string // that skips the header
	header        int    // bytes
}

// advice returns name, and the flags if the header gave all that they need.
func (l layout) advice(name string) string {
	if l.width < 1 || l.height < 1 || l.kind == "" || l.header < 1 {
		return name
	}
	switch {
	case l.kind[1:] == "8":
	case l.bigEndian:
		l.kind += "be"
	default:
		l.kind += "le"
	}
	return fmt.Sprintf("%s; read it with --raw %dx%d:%s %s %d", name, l.width, l.height, l.kind, l.flag, l.header)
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
func smv(head []byte) string {
	v, _ := braced(head)
	if v["header_bytes"] == "" {
		return ""
	}
	l := layout{
		width: number(v["size1"]), height: number(v["size2"]), bigEndian: v["byte_order"] == "big_endian",
		flag: "--offset", header: number(v["header_bytes"]),
	}
	kind, ok := v["data_type"]
	if !ok {
		kind = v["type"]
	}
	if uncompressed(v) {
		l.kind = map[string]string{
			"": "u16", "mad": "u16", "unsigned_short": "u16", "unsigned short int": "u16", "short int": "i16", "unsigned char": "u8",
			"signed char": "i8", "long int": "i32", "unsigned long int": "u32", "float ieee": "f32",
		}[kind]
	}
	return l.advice("an SMV file")
}

// edf is the ESRF's format. Each frame has a header.
func edf(head []byte) string {
	v, end := braced(head)
	if v["dim_1"] == "" {
		return ""
	}
	l := layout{width: number(v["dim_1"]), height: number(v["dim_2"]), bigEndian: v["byteorder"] == "highbytefirst", flag: "--frame-header"}
	if end > 0 && uncompressed(v) {
		l.header = end + bytes.IndexByte(head[end:min(end+2, len(head))], '\n') + 1
		l.kind = map[string]string{
			"unsignedbyte": "u8", "signedbyte": "i8", "unsignedshort": "u16", "signedshort": "i16",
			"unsignedinteger": "u32", "signedinteger": "i32", "unsignedlong": "u32", "signedlong": "i32",
			"unsigned64": "u64", "signed64": "i64", "float": "f32", "floatvalue": "f32", "double": "f64", "doublevalue": "f64",
		}[v["datatype"]]
	}
	return l.advice("an EDF file")
}

// merlin is the MIB format of Quantum Detectors. Each frame has a header of fields:
// MQ1, its number, its size, the chips, width, height and type, then more.
func merlin(head []byte) string {
	fields := strings.SplitN(string(head), ",", 8)
	if len(fields) < 8 || fields[0] != "MQ1" {
		return ""
	}
	return layout{
		width: number(fields[4]), height: number(fields[5]), bigEndian: true, flag: "--frame-header", header: number(fields[2]),
		kind: map[string]string{"U01": "u8", "U08": "u8", "U16": "u16", "U32": "u32", "U64": "u64"}[fields[6]],
	}.advice("a Merlin MIB file")
}

// nifti is NIfTI-1 in one file.
func nifti(head []byte) string {
	if !has(head, 344, "n+1\x00") {
		return ""
	}
	l := layout{bigEndian: head[0] == 0, flag: "--offset"}
	var order binary.ByteOrder = binary.LittleEndian
	if l.bigEndian {
		order = binary.BigEndian
	}
	l.width, l.height = int(order.Uint16(head[42:])), int(order.Uint16(head[44:]))
	if offset := math.Float32frombits(order.Uint32(head[108:])); offset > 0 && offset < 1<<30 {
		l.header = int(offset)
	}
	l.kind = map[uint16]string{2: "u8", 4: "i16", 8: "i32", 16: "f32", 64: "f64", 256: "i8", 512: "u16", 768: "u32"}[order.Uint16(head[70:])]
	return l.advice("a NIfTI file")
}

// spe is the format of Princeton Instruments' cameras.
func spe(head []byte) string {
	if !has(head, 2996, "\x67\x45\x23\x01") || sample.IsText(head[:textSize]) {
		return ""
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint16(head[at:])) }
	return layout{
		width: word(42), height: word(656), flag: "--offset", header: 4100,
		kind: map[int]string{0: "f32", 1: "i32", 2: "i16", 3: "u16", 8: "u32"}[word(108)],
	}.advice("a Princeton SPE file")
}
