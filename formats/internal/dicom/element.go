package dicom

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// tag names an element: its group in the top half, and its number in the bottom.
type tag uint32

// The tags that matter here. All others are stored without being understood.
const (
	tagTransferSyntax  tag = 0x0002_0010
	tagSamplesPerPixel tag = 0x0028_0002
	tagPhotometric     tag = 0x0028_0004
	tagPlanar          tag = 0x0028_0006
	tagFrames          tag = 0x0028_0008
	tagRows            tag = 0x0028_0010
	tagColumns         tag = 0x0028_0011
	tagBitsAllocated   tag = 0x0028_0100
	tagBitsStored      tag = 0x0028_0101
	tagHighBit         tag = 0x0028_0102
	tagSigned          tag = 0x0028_0103
	tagFrameOffsets    tag = 0x7fe0_0001
	tagFrameLengths    tag = 0x7fe0_0002
	tagFloatPixels     tag = 0x7fe0_0008
	tagDoublePixels    tag = 0x7fe0_0009
	tagPixels          tag = 0x7fe0_0010
	tagItem            tag = 0xfffe_e000
	tagItemEnd         tag = 0xfffe_e00d
	tagSequenceEnd     tag = 0xfffe_e0dd
)

// The groups that matter here.
const (
	groupMeta      = 0x0002 // describes the file, and is always little-endian
	groupFirst     = 0x0008 // the first of a data set
	groupImage     = 0x0028
	groupStructure = 0xfffe // items and ends, which never state a type
)

func (t tag) group() uint16  { return uint16(t >> 16) }
func (t tag) String() string { return fmt.Sprintf("(%04X,%04X)", t.group(), uint16(t)) }

// undefinedLength is the length of a sequence or item that an end element closes.
const undefinedLength = 1<<32 - 1

// The sizes of an element's header.
const shortHeader, longHeader = 8, 12

// element is the header of an element.
type element struct {
	tag    tag
	vr     string // the type, or "value representation"; empty where it is implicit
	length int64  // of the value
	size   int    // of the header
}

// The value representations, by the size of their header where they are explicit.
var (
	shortVRs = []string{"AE", "AS", "AT", "CS", "DA", "DS", "DT", "FD", "FL", "IS", "LO", "LT", "PN", "SH", "SL", "SS", "ST", "TM", "UI", "UL", "US"}
	longVRs  = []string{"OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV"}
)

// statesType reports whether p starts with an element of a known, explicit type.
func statesType(p []byte) bool {
	return len(p) >= shortHeader && (slices.Contains(shortVRs, string(p[4:6])) || slices.Contains(longVRs, string(p[4:6])))
}

// syntax is how a data set writes its elements.
type syntax struct{ explicit, bigEndian bool }

// syntaxOf tells the syntax from the first element of a data set. Its group is a
// small number, so the larger of the group's two bytes is the low one.
func syntaxOf(p []byte) syntax {
	return syntax{statesType(p), len(p) >= 2 && p[0] < p[1]}
}

func (s syntax) order() binary.ByteOrder {
	if s.bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// parse reads the header at the start of p, and reports whether it is all there.
func (s syntax) parse(p []byte) (element, bool) {
	if len(p) < shortHeader {
		return element{}, false
	}
	order := s.order()
	e := element{tag: tag(order.Uint16(p))<<16 | tag(order.Uint16(p[2:])), length: int64(order.Uint32(p[4:])), size: shortHeader}
	// Some writers slip implicit elements in among explicit ones.
	isLetter := func(c byte) bool { return 'A' <= c && c <= 'Z' }
	if !s.explicit || e.tag.group() == groupStructure || !isLetter(p[4]) || !isLetter(p[5]) {
		return e, true
	}
	e.vr = string(p[4:6])
	if !slices.Contains(longVRs, e.vr) {
		e.length = int64(order.Uint16(p[6:]))
		return e, true
	}
	if len(p) < longHeader {
		return e, false
	}
	e.length = int64(order.Uint32(p[8:]))
	e.size = longHeader
	return e, true
}
