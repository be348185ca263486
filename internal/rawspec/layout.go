package rawspec

import (
	"fmt"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// Limits on a Layout, under which no position in a file overflows.
const (
	MaxStride      = 128 << 20
	MaxFrameHeader = 1 << 30
	MaxOffset      = 1 << 60
)

// Layout has the fields of formats.RawLayout, which explains them.
type Layout struct {
	Packing                     string
	Stride, Offset, FrameHeader int64
}

// Geometry is a Layout worked out for frames of one Info.
//
// A frame is stored as lines, each of which starts a new group of packed samples
// (see Packing). Either each row is a line, or one line holds the whole frame.
type Geometry struct {
	frame.Info
	Packing             Packing
	Offset, FrameHeader int64

	Lines   int64
	Line    Size
	Padding int64 // bytes after each line
	Group   Size  // one byte if there is no packing
	End     Size  // of a line's last group if that is not full, and otherwise zero
}

// Size is the bytes that some samples take in a frame's rows, and in the file.
type Size struct{ Unpacked, Stored int64 }

// Resolve checks that l suits frames that info describes.
func (l Layout) Resolve(info frame.Info) (Geometry, error) {
	number := packingNumber(l.Packing)
	err := info.Check()
	switch {
	case err != nil:
		return Geometry{}, err
	case number < 0:
		return Geometry{}, fmt.Errorf("there is no packing %q", l.Packing)
	case number > 0 && (info.Type != frame.Uint16 || info.Encoding != frame.Encoding{}):
		return Geometry{}, fmt.Errorf("%s samples unpack to little-endian uint16", l.Packing)
	case l.Stride < 0 || l.Stride > MaxStride:
		return Geometry{}, fmt.Errorf("a stride of %d bytes; the limit is %d MiB", l.Stride, MaxStride>>20)
	case l.FrameHeader < 0 || l.FrameHeader > MaxFrameHeader:
		return Geometry{}, fmt.Errorf("a frame header of %d bytes; the limit is %d GiB", l.FrameHeader, MaxFrameHeader>>30)
	case l.Offset < 0 || l.Offset > MaxOffset:
		return Geometry{}, fmt.Errorf("an offset of %d bytes is outside any file", l.Offset)
	}
	g := Geometry{Info: info, Packing: Packings[number], Offset: l.Offset, FrameHeader: l.FrameHeader, Group: Size{1, 1}}
	if number > 0 {
		g.Bits = g.Packing.Bits
		g.Group = Size{2 * int64(g.Packing.GroupSamples), int64(g.Packing.GroupBytes)}
	}
	g.Lines = int64(info.Height)
	g.Line = g.SizeOf(int64(info.RowBytes()))
	if l.Stride != 0 {
		g.Padding = l.Stride - g.Line.Stored
		if g.Padding < 0 {
			return Geometry{}, fmt.Errorf("a stride of %d bytes is less than a row of %d", l.Stride, g.Line.Stored)
		}
	}
	runsOn := l.Stride == 0 && g.Packing.Family != CSI2
	rowsAbut := g.Padding == 0 && g.Line.Unpacked%g.Group.Unpacked == 0
	if runsOn || rowsAbut {
		g.Lines = 1
		g.Line = g.SizeOf(info.Bytes())
	}
	g.End = g.SizeOf(g.Line.Unpacked % g.Group.Unpacked)
	return g, nil
}

// Packed reports whether the samples have a packing.
func (g *Geometry) Packed() bool { return g.Packing.Bits != 0 }

// Plain reports whether the file is nothing but the frames' rows.
func (g *Geometry) Plain() bool {
	return !g.Packed() && g.Padding == 0 && g.Offset == 0 && g.FrameHeader == 0
}

// SizeOf returns the size of the samples that start a line and take so many
// bytes unpacked.
func (g *Geometry) SizeOf(unpacked int64) Size {
	if !g.Packed() {
		return Size{unpacked, unpacked}
	}
	return Size{unpacked, g.Packing.Bytes(unpacked / 2)}
}

// Pitch returns the distance from one line to the next.
func (g *Geometry) Pitch() int64 { return g.Line.Stored + g.Padding }

// Period returns the distance from one frame to the next.
func (g *Geometry) Period() int64 { return g.FrameHeader + g.Lines*g.Pitch() }

// Within returns the size of the samples that the first n bytes of a frame give:
// those of whole lines and whole groups. Padding counts if samples follow it.
func (g *Geometry) Within(n int64) Size {
	lines := min((n+g.Padding)/g.Pitch(), g.Lines)
	s := Size{lines * g.Line.Unpacked, lines * g.Pitch()}
	groups := (n - s.Stored) / g.Group.Stored
	if lines < g.Lines && groups > 0 {
		return Size{s.Unpacked + groups*g.Group.Unpacked, s.Stored + groups*g.Group.Stored}
	}
	return Size{s.Unpacked, max(0, s.Stored-g.Padding)}
}

// Append appends l, which Resolve has passed, as .rmimg files hold it.
func (l Layout) Append(b []byte) []byte {
	return fields.Append(b, int64(packingNumber(l.Packing)), l.Stride, l.Offset, l.FrameHeader)
}

// Read undoes Append, for frames that info describes.
func Read(b []byte, info frame.Info) (Layout, error) {
	r := fields.Reader{Rest: b}
	packing := r.Int64(MaxOffset)
	var l Layout
	l.Stride = r.Int64(MaxOffset)
	l.Offset = r.Int64(MaxOffset)
	l.FrameHeader = r.Int64(MaxOffset)
	switch {
	case r.Bad:
		return Layout{}, errMalformed
	case len(r.Rest) > 0 || packing >= int64(len(Packings)):
		return Layout{}, frame.Unsupported("the headerless frames have a layout that a later rmimg added")
	}
	l.Packing = Packings[packing].Name
	if _, err := l.Resolve(info); err != nil {
		return Layout{}, errMalformed
	}
	return l, nil
}

var errMalformed = frame.Damaged("the layout of the headerless frames is malformed")
