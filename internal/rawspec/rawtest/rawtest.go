// Package rawtest lays frames out as cameras do, for tests. It follows the byte
// tables of GenICam's PFNC, GigE Vision and V4L2, and shares no code with the reader.
package rawtest

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Filler gives byte i of what holds no sample in row y of frame n: its padding, or
// the spare bits among its bytes. A header is row -1, and the file's is in frame -1.
type Filler func(n, y, i int) byte

// File returns frames in a layout. fill may be nil for zeros.
func File(l rawspec.Layout, fill Filler, frames ...frame.Frame) []byte {
	if fill == nil {
		fill = func(int, int, int) byte { return 0 }
	}
	var file []byte
	pad := func(n, y int, size int64) {
		for i := range int(size) {
			file = append(file, fill(n, y, i))
		}
	}
	pad(-1, -1, l.Offset)
	for n, f := range frames {
		pad(n, -1, l.FrameHeader)
		var lines [][]byte
		for y := range f.Height {
			lines = append(lines, f.Row(y))
		}
		if l.Stride == 0 && strings.HasPrefix(l.Packing, "mono") {
			lines = [][]byte{slices.Concat(lines...)}
		}
		for y, line := range lines {
			stored := pack(l.Packing, line)
			taken := pack(l.Packing, slices.Repeat([]byte{0xFF}, len(line)))
			for i := range stored {
				if taken[i] != 0xFF {
					stored[i] |= fill(n, y, i) &^ taken[i]
				}
			}
			file = append(file, stored...)
			pad(n, y, l.Stride-int64(len(stored)))
		}
	}
	return file
}

// RowBytes returns the least stride of a frame.
func RowBytes(packing string, info frame.Info) int64 {
	return int64(len(pack(packing, make([]byte, info.RowBytes()))))
}

// Bits returns the depth of a packing, or 16 for none.
func Bits(packing string) int {
	if packing == "" {
		return 16
	}
	return 10 + int(packing[5]-'0')
}

// pack takes little-endian samples, and ignores bits above the depth.
func pack(packing string, line []byte) (out []byte) {
	if packing == "" {
		return slices.Clone(line)
	}
	n := len(line) / 2
	bits := Bits(packing)
	at := func(i int) uint16 {
		if i >= n {
			return 0
		}
		return binary.LittleEndian.Uint16(line[2*i:]) & (1<<bits - 1)
	}
	for i := 0; i < n; i += 4 {
		a, b, c, d := at(i), at(i+1), at(i+2), at(i+3)
		var group []uint16
		switch packing {
		case "mono10p":
			group = []uint16{a, a>>8 | b<<2, b>>6 | c<<4, c>>4 | d<<6, d >> 2}
		case "mono12p":
			group = []uint16{a, a>>8 | b<<4, b >> 4, c, c>>8 | d<<4, d >> 4}
		case "mono14p":
			group = []uint16{a, a>>8 | b<<6, b >> 2, b>>10 | c<<4, c >> 4, c>>12 | d<<2, d >> 6}
		case "mono10packed":
			group = []uint16{a >> 2, a&3 | b&3<<4, b >> 2, c >> 2, c&3 | d&3<<4, d >> 2}
		case "mono12packed":
			group = []uint16{a >> 4, a&15 | b<<4, b >> 4, c >> 4, c&15 | d<<4, d >> 4}
		case "mipi10":
			group = []uint16{a >> 2, b >> 2, c >> 2, d >> 2, a&3 | b&3<<2 | c&3<<4 | d<<6}
		case "mipi12":
			group = []uint16{a >> 4, b >> 4, a&15 | b<<4, c >> 4, d >> 4, c&15 | d<<4}
		case "mipi14":
			group = []uint16{a >> 6, b >> 6, c >> 6, d >> 6, a&63 | b<<6, b&63>>2 | c<<4, c&63>>4 | d<<2}
		}
		for _, v := range group {
			out = append(out, byte(v))
		}
	}
	switch packing {
	case "mono10p", "mono12p", "mono14p":
		return out[:(n*bits+7)/8]
	case "mono10packed", "mono12packed":
		return out[:(n*12+7)/8]
	case "mipi12":
		return out[:(n+1)/2*3]
	}
	return out
}
