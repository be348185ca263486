package jpegtest

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// DICOM describes a file whose frames are lossless JPEG.
type DICOM struct {
	JPEG
	Type          frame.Type
	Stored        int // BitsStored
	FragmentBytes int // an even number, or 0 for one fragment a frame
	// Whether there is a basic table of offsets, and an extended one.
	BasicTable, ExtendedTable bool
}

var little = binary.LittleEndian

func tagBytes(tag uint32) []byte {
	return little.AppendUint16(little.AppendUint16(nil, uint16(tag>>16)), uint16(tag))
}

func element(tag uint32, vr string, value []byte) []byte {
	header := append(tagBytes(tag), vr...)
	if vr == "OV" {
		return append(little.AppendUint32(append(header, 0, 0), uint32(len(value))), value...)
	}
	return append(little.AppendUint16(header, uint16(len(value))), value...)
}

func short(tag uint32, v int) []byte { return element(tag, "US", little.AppendUint16(nil, uint16(v))) }

func item(value []byte) []byte {
	return append(little.AppendUint32(tagBytes(0xfffee000), uint32(len(value))), value...)
}

// File returns a file that has one frame for each JPEG.
func (d DICOM) File(jpegs ...[]byte) []byte {
	var items, offsets, longOffsets, lengths []byte
	for _, jpeg := range jpegs {
		jpeg = slices.Concat(jpeg, make([]byte, len(jpeg)%2))
		if d.BasicTable {
			offsets = little.AppendUint32(offsets, uint32(len(items)))
		}
		longOffsets = little.AppendUint64(longOffsets, uint64(len(items)))
		lengths = little.AppendUint64(lengths, uint64(len(jpeg)))
		size := len(jpeg)
		if d.FragmentBytes > 0 {
			size = d.FragmentBytes
		}
		for fragment := range slices.Chunk(jpeg, size) {
			items = append(items, item(fragment)...)
		}
	}
	file := d.header(len(jpegs))
	if d.ExtendedTable {
		file = slices.Concat(file, element(0x7fe00001, "OV", longOffsets), element(0x7fe00002, "OV", lengths))
	}
	start := append(tagBytes(0x7fe00010), "OB\x00\x00\xff\xff\xff\xff"...)
	end := append(tagBytes(0xfffee0dd), 0, 0, 0, 0)
	return slices.Concat(file, start, item(offsets), items, end)
}

func (d DICOM) header(frames int) []byte {
	photometric := "MONOCHROME2 "
	if d.Components == 3 {
		photometric = "RGB "
	}
	signed := 0
	if d.Type.Signed() {
		signed = 1
	}
	return slices.Concat(make([]byte, 128), []byte("DICM"),
		element(0x00020010, "UI", []byte("1.2.840.10008.1.2.4.57")),
		short(0x00280002, d.Components),
		element(0x00280004, "CS", []byte(photometric)),
		short(0x00280006, 0),
		element(0x00280008, "IS", fmt.Appendf(nil, "%-4d", frames)),
		short(0x00280010, d.Height),
		short(0x00280011, d.Width),
		short(0x00280100, 8*d.Type.Size()),
		short(0x00280101, d.Stored),
		short(0x00280102, d.Stored-1),
		short(0x00280103, signed))
}

// Frame returns the frame for the values of a JPEG: the low BitsStored bits of
// each, with their sign extended if they have one.
func (d DICOM) Frame(values []uint16) frame.Frame {
	f := frame.Frame{Info: frame.Info{Width: d.Width, Height: d.Height, Channels: d.Components, Type: d.Type}}
	for _, v := range values {
		sample := int(v) % (1 << d.Stored)
		if d.Type.Signed() && sample >= 1<<(d.Stored-1) {
			sample -= 1 << d.Stored
		}
		f.Pix = append(f.Pix, little.AppendUint16(nil, uint16(sample))[:d.Type.Size()]...)
	}
	return f
}

// Specimen is a small DICOM file of three frames.
type Specimen struct {
	DICOM
	Name   string
	Copied bool // whether its JPEGs have bits that its frames lack
	Values [][]uint16
	Frames []frame.Frame
	Bytes  []byte
}

// Specimens returns files that cover the choices of DICOM and JPEG writers.
func Specimens() []Specimen {
	gray := func(j JPEG) JPEG {
		j.Components = 1
		return j
	}
	all := []Specimen{
		{Name: "gray8", DICOM: DICOM{JPEG: gray(JPEG{Bits: 8, Predictor: 1, Padding: 0xff}), Type: frame.Uint8, Stored: 8, BasicTable: true}},
		{Name: "signed8", DICOM: DICOM{JPEG: gray(JPEG{Bits: 8, Predictor: 2, Shift: 2}), Type: frame.Int8, Stored: 8, ExtendedTable: true}},
		{Name: "signed12", DICOM: DICOM{JPEG: gray(JPEG{Bits: 12, Predictor: 3, Clutter: true}), Type: frame.Int16, Stored: 12, FragmentBytes: 64}},
		{Name: "signed16", DICOM: DICOM{JPEG: gray(JPEG{Bits: 16, Predictor: 4}), Type: frame.Int16, Stored: 16, FragmentBytes: 100, BasicTable: true}},
		{Name: "rgb8", DICOM: DICOM{JPEG: JPEG{Components: 3, Bits: 8, Predictor: 5, RestartRows: 2, Padding: 0x55}, Type: frame.Uint8, Stored: 8}},
		{Name: "rgb-scans", DICOM: DICOM{JPEG: JPEG{Components: 3, Bits: 16, Predictor: 6, Separate: true, Top: 32768}, Type: frame.Uint16, Stored: 16}},
		{Name: "extra-bits", DICOM: DICOM{JPEG: gray(JPEG{Bits: 16, Predictor: 7, Top: -32768}), Type: frame.Uint16, Stored: 16}},
		{Name: "overlay", Copied: true, DICOM: DICOM{JPEG: gray(JPEG{Bits: 16, Predictor: 1}), Type: frame.Uint16, Stored: 12}},
	}
	for i := range all {
		s := &all[i]
		s.Width = 13
		s.Height = 5
		var jpegs [][]byte
		for seed := range uint64(3) {
			values := s.Noise(seed, 1<<s.Bits)
			values[0] = 0 // With 16 bits, this is the difference 32768.
			s.Values = append(s.Values, values)
			s.Frames = append(s.Frames, s.Frame(values))
			jpegs = append(jpegs, s.Encode(values))
		}
		s.Bytes = s.File(jpegs...)
	}
	return all
}
