package record

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/sparse"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/internal/geometry"
)

// Shape is the head of a frame record: a frame, and how it is cut into bands.
type Shape struct {
	frame.Info
	BandRows int  // the rows in each band but the last
	Chained  bool // it may refer to the frame before, and the next frame to it
}

// A decoder may have to hold all of a chained frame, so those are limited.
const (
	maxChainedBytes = 64 << 20
	MaxChainedBands = 1024
)

// CanChain reports whether the frame is small enough to be chained.
func (s Shape) CanChain() bool { return s.Bytes() <= maxChainedBytes && s.Bands() <= MaxChainedBands }

// Follows reports whether the bands of s may refer to those of the frame before.
func (s Shape) Follows(before Shape) bool {
	return s.Chained && before.Chained && s.BandRows == before.BandRows && geometry.Same(s.Info, before.Info)
}

// Append appends s as the head of a record.
func (s Shape) Append(dst []byte) []byte {
	dst = fields.AppendInfo(dst, s.Info)
	dst = fields.Append(dst, int64(s.BandRows))
	if s.Chained {
		dst = append(dst, chainedMark)
	}
	return dst
}

// chainedMark is the further field that ends the head of a chained frame.
const chainedMark = 1

// ParseShape reads and checks the head of a frame record.
func ParseShape(head []byte) (s Shape, err error) {
	f := fields.Reader{Rest: head}
	s.Info, err = f.Info()
	s.BandRows = f.Int(s.Height)
	s.Chained = len(f.Rest) == 1 && f.Rest[0] == chainedMark
	if f.Bad || len(f.Rest) > 0 && !s.Chained || s.BandRows == 0 {
		return s, frame.Damaged("a frame's description is malformed")
	}
	if err != nil {
		return s, err
	}
	if s.BandRows > band.MaxBytes/s.RowBytes() {
		return s, frame.TooLarge("a band of %d rows of %d bytes; the limit is %d MiB", s.BandRows, s.RowBytes(), band.MaxBytes>>20)
	}
	if s.Chained && !s.CanChain() {
		return s, frame.TooLarge("a chained frame of %d bytes in %d bands; the limits are %d MiB and %d", s.Bytes(), s.Bands(), maxChainedBytes>>20, MaxChainedBands)
	}
	return s, nil
}

// Bands returns the number of the frame's bands.
func (s Shape) Bands() int { return (s.Height-1)/s.BandRows + 1 }

// Band returns the first row of band i, and the band as if it were a frame.
func (s Shape) Band(i int) (top int, info frame.Info) {
	top = i * s.BandRows
	info = s.Info
	info.Height = min(s.BandRows, s.Height-top)
	return top, info
}

// Area returns the pixels of band i.
func (s Shape) Area(i int) image.Rectangle {
	top, info := s.Band(i)
	return image.Rect(0, top, info.Width, top+info.Height)
}

// ParseCut reads the head of a cut band. info describes the band as it would be if it
// were whole. valid is the bytes of samples that it holds, rows is the rows that those
// touch, and rest is the head of a band of so many rows.
func ParseCut(head []byte, bodySize int, info frame.Info) (valid, rows int, rest []byte, err error) {
	f := fields.Reader{Rest: head}
	valid = f.Int(int(info.Bytes()) - 1)
	if f.Bad || valid == 0 && len(f.Rest) > 0 {
		return 0, 0, nil, frame.Damaged("a cut band's size is malformed")
	}
	if valid == 0 && bodySize > 0 {
		return 0, 0, nil, frame.Damaged("an empty band has a body")
	}
	return valid, (valid + info.RowBytes() - 1) / info.RowBytes(), f.Rest, nil
}

// CouldHold reports whether size bytes of a file could hold a frame. Nothing is denser than
// a strip, which takes at least 8 bytes with its entry in the head.
func CouldHold(size int64, info frame.Info) bool {
	return info.Bytes()/int64(info.Type.Size())/(sparse.MaxSamples/8) <= size
}
