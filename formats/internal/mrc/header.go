// Package mrc reads and writes MRC and CCP4 files, by the MRC2014 specification
// and IMOD's additions to it.
package mrc

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/frame"
)

const headerSize = 1024

// The offsets of the header's fields. Each is a word of 4 bytes.
const (
	atSize      = 0 // columns, rows and sections
	atMode      = 12
	atGrid      = 28 // three counts of intervals
	atCell      = 40 // three lengths
	atAngles    = 52 // three
	atAxes      = 64 // which of x, y and z the columns, rows and sections are, from 1
	atMin       = 76
	atMax       = 80
	atMean      = 84
	atExtended  = 92 // the size of the extended header
	atVersion   = 108
	atIMODStamp = 152
	atIMODFlags = 156
	atStamp     = 208
	atMachine   = 212
	atRMS       = 216
)

const (
	stamp      = "MAP "
	imodStamp  = 1146047817
	imodSigned = 1 // the flag that says that bytes are signed
)

const (
	modeBytes   = 0
	modeNibbles = 101
)

// modes says what a pixel is. A complex number is two channels.
var modes = map[int64]frame.Info{
	modeBytes:   {Type: frame.Int8, Channels: 1},
	1:           {Type: frame.Int16, Channels: 1},
	2:           {Type: frame.Float32, Channels: 1},
	3:           {Type: frame.Int16, Channels: 2, Meaning: frame.Bands},
	4:           {Type: frame.Float32, Channels: 2, Meaning: frame.Bands},
	6:           {Type: frame.Uint16, Channels: 1},
	12:          {Type: frame.Float16, Channels: 1},
	16:          {Type: frame.Uint8, Channels: 3},
	modeNibbles: {Type: frame.Uint8, Channels: 1, Bits: 4},
}

// header is a file's first headerSize bytes, read in one byte order.
type header struct {
	p     []byte
	order binary.ByteOrder
}

// headerOf finds the byte order from the numbers, since the field that states it
// is often empty or wrong. In the wrong order, a mode other than 0 reads as an
// unknown one, and a size as far larger or negative.
func headerOf(p []byte) header {
	little, big := header{p, binary.LittleEndian}, header{p, binary.BigEndian}
	if big.check() == nil && (little.check() != nil || big.pixels() < little.pixels()) {
		return big
	}
	return little
}

func (h header) word(at int) int64   { return int64(int32(h.order.Uint32(h.p[at:]))) }
func (h header) real(at int) float32 { return math.Float32frombits(h.order.Uint32(h.p[at:])) }

func (h header) size() (columns, rows, sections int64) {
	return h.word(atSize), h.word(atSize + 4), h.word(atSize + 8)
}

func (h header) pixels() int64 {
	columns, rows, sections := h.size()
	return stack.Product(columns, rows, max(sections, 1))
}

func (h header) check() error {
	columns, rows, sections := h.size()
	mode := h.word(atMode)
	switch {
	case modes[mode].Type == 0:
		return frame.Unsupported("MRC mode %d, which is none of 0 to 4, 6, 12, 16 and 101", mode)
	case columns < 1 || rows < 1 || sections < 0:
		return frame.Damaged("an MRC file of %d×%d×%d", columns, rows, sections)
	case h.word(atExtended) < 0:
		return frame.Damaged("an extended MRC header of %d bytes", h.word(atExtended))
	}
	return nil
}

// unsignedBytes reports whether mode 0 departs from the specification, as it does
// in older files.
func (h header) unsignedBytes() bool {
	if h.word(atIMODStamp) == imodStamp {
		return h.word(atIMODFlags)&imodSigned == 0
	}
	return h.real(atMin) >= 0 && h.real(atMax) > math.MaxInt8
}

// plausible reports whether a header with no stamp is likely to be a real one.
// Passing check is not enough for that, since any run of small numbers can pass.
func (h header) plausible() bool {
	axes := []int64{h.word(atAxes), h.word(atAxes + 4), h.word(atAxes + 8)}
	slices.Sort(axes)
	columns, rows, _ := h.size()
	angle := h.real(atAngles)
	return slices.Equal(axes, []int64{1, 2, 3}) && (angle >= 1 && angle < 180 || min(columns, rows) >= 16)
}

// parse reads the header at the start of p.
func parse(p []byte) (stack.File, error) {
	if len(p) < headerSize {
		return stack.File{}, frame.Damaged("the file is truncated: it ends inside the MRC header")
	}
	h := headerOf(p)
	if err := h.check(); err != nil {
		return stack.File{}, err
	}
	columns, rows, sections := h.size()
	mode := h.word(atMode)
	f := stack.File{Layout: stack.Layout{Info: modes[mode], Title: "MRC"}, Start: headerSize + h.word(atExtended), Count: sections}
	f.Width, f.Height = int(columns), int(rows)
	f.BigEndian = h.order == binary.BigEndian && f.Type.Size() > 1
	if sections == 0 {
		f.Count = stack.Uncounted
	}
	switch {
	case mode == modeNibbles:
		f.Coding = nibbles(f.Width)
	case mode == modeBytes && h.unsignedBytes():
		f.Type = frame.Uint8
	}
	return f, f.Check()
}
