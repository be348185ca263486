package frozen

import (
	"math"
	"slices"
)

type sampleType struct {
	name          string
	bytes         int
	signed, float bool
}

var sampleTypes = [...]sampleType{
	1: {"uint8", 1, false, false}, 2: {"int8", 1, true, false},
	3: {"uint16", 2, false, false}, 4: {"int16", 2, true, false},
	5: {"uint32", 4, false, false}, 6: {"int32", 4, true, false},
	7: {"uint64", 8, false, false}, 8: {"int64", 8, true, false},
	9: {"float16", 2, false, true}, 10: {"float32", 4, false, true}, 11: {"float64", 8, false, true},
}

type plainFrame struct {
	width, height, channels int
	kind                    sampleType
	encoding, bits          int
	maxval, meaning         int
	bandRows                int
	chained                 bool
	note                    string // as the manifest gives it

	before   *plainFrame // the frame before it, if any
	samples  []uint64    // the bits of each, row by row
	cut      bool
	cutBytes int // of a cut frame: how many bytes of its rows belong to the source
}

func (d *plainDecoder) frame(head *cursor) *plainFrame {
	f := &plainFrame{
		width:    head.number(1, math.MaxInt32, "width"),
		height:   head.number(1, math.MaxInt32, "height"),
		channels: head.number(1, 65535, "channels"),
		kind:     sampleTypes[head.number(1, 11, "type")],
		encoding: head.number(0, 3, "encoding"),
	}
	f.bits = head.number(0, 8*f.kind.bytes, "bits")
	f.maxval = head.number(0, 65535, "maxval")
	f.meaning = head.number(0, 4, "meaning")
	f.bandRows = head.number(1, f.height, "band rows")
	if f.chained = d.version > 1 && head.left() > 0; f.chained {
		require(head.u8() == 1, "a chained frame's head ends with 1")
		d.meet("chained frame")
	}
	require(head.left() == 0, "a frame's head has no other field")
	row := int64(f.width) * int64(f.channels) * int64(f.kind.bytes)
	require(row <= 64<<20 && row*int64(f.bandRows) <= 64<<20, "a band is at most 64 MiB")
	require(!f.chained || int64(f.height) <= 64<<20/row && ceilDiv(f.height, f.bandRows) <= 1024, "a chained frame is at most 64 MiB in 1,024 bands")
	d.meet("type " + f.kind.name)
	d.meetNo("encoding", f.encoding)
	d.meetNo("meaning", f.meaning)
	return f
}

func (f *plainFrame) rowBytes() int           { return f.width * f.channels * f.kind.bytes }
func (f *plainFrame) rowsOfBand(band int) int { return min(f.bandRows, f.height-band*f.bandRows) }
func (f *plainFrame) wide() bool              { return f.kind.bytes > 2 }
func (f *plainFrame) lanesOfSample() int      { return max(1, f.kind.bytes/2) }

// sample joins the lanes of one sample into its bits.
func (f *plainFrame) sample(lanes []uint16) (bits uint64) {
	for i, v := range lanes {
		bits |= uint64(v) << (16 * i)
	}
	if f.kind.bytes == 1 {
		bits &= 255
	}
	if f.kind.signed && !f.wide() {
		bits ^= f.topBit()
	}
	return bits
}

// lane undoes sample, for one lane.
func (f *plainFrame) lane(bits uint64, part int) uint16 {
	if f.kind.signed && !f.wide() {
		bits ^= f.topBit()
	}
	return uint16(bits >> (16 * part))
}

func (f *plainFrame) topBit() uint64 { return 1 << (8*f.kind.bytes - 1) }

// rows lays the samples down in an encoding.
func (f *plainFrame) rows(encoding int) (out []byte) {
	for _, bits := range f.samples {
		if encoding&2 != 0 {
			bits ^= f.topBit()
		}
		for i := range f.kind.bytes {
			out = append(out, byte(bits>>(8*i)))
		}
		if encoding&1 != 0 {
			slices.Reverse(out[len(out)-f.kind.bytes:])
		}
	}
	if f.cut {
		return out[:f.cutBytes]
	}
	return out
}
