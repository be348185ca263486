package container

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
)

// shape is a frame record: a frame, and how it is cut into bands.
type shape struct {
	frame.Info
	bandRows int
	chained  bool // it may refer to the frame before, and the next frame to it
}

// A decoder may have to hold all of a chained frame, so those are limited.
const (
	maxChainedBytes = 64 << 20
	maxChainedBands = 1024
)

func (s shape) canChain() bool { return s.Bytes() <= maxChainedBytes && s.bands() <= maxChainedBands }

// follows reports whether the bands of s may refer to those of the frame before.
func (s shape) follows(before shape) bool {
	return s.chained && before.chained && s.bandRows == before.bandRows && geometry.Same(s.Info, before.Info)
}

const (
	bigEndianFlag = 1 << iota
	flipSignFlag
)

func (s shape) append(dst []byte) []byte {
	encoding := bit(s.BigEndian, bigEndianFlag) | bit(s.FlipSign, flipSignFlag)
	for _, v := range [...]int{s.Width, s.Height, s.Channels, int(s.Type), int(encoding), s.Bits, int(s.MaxVal), int(s.Meaning), s.bandRows} {
		dst = binary.AppendUvarint(dst, uint64(v))
	}
	if s.chained {
		dst = append(dst, chainedMark)
	}
	return dst
}

// chainedMark is the further field that ends the head of a chained frame.
const chainedMark = 1

func parseShape(head []byte) (s shape, err error) {
	f := fields{rest: head}
	s.Width, s.Height, s.Channels = f.upTo(frame.MaxSide), f.upTo(frame.MaxSide), f.upTo(frame.MaxSide)
	s.Type = frame.Type(f.upTo(math.MaxUint8))
	encoding := f.upTo(math.MaxUint8)
	s.BigEndian, s.FlipSign = encoding&bigEndianFlag != 0, encoding&flipSignFlag != 0
	s.Bits, s.MaxVal, s.Meaning = f.upTo(math.MaxUint8), uint16(f.upTo(math.MaxUint16)), frame.Meaning(f.upTo(math.MaxUint8))
	s.bandRows = f.upTo(s.Height)
	s.chained = len(f.rest) == 1 && f.rest[0] == chainedMark
	if f.bad || len(f.rest) > 0 && !s.chained || s.bandRows == 0 {
		return s, frame.Damaged("a frame's description is malformed")
	}
	if encoding&^(bigEndianFlag|flipSignFlag) != 0 {
		return s, frame.Unsupported("sample encoding %#02x", encoding)
	}
	if err := s.Check(); err != nil {
		return s, err
	}
	if s.bandRows > band.MaxBytes/s.RowBytes() {
		return s, frame.TooLarge("a band of %d rows of %d bytes; the limit is %d MiB", s.bandRows, s.RowBytes(), band.MaxBytes>>20)
	}
	if s.chained && !s.canChain() {
		return s, frame.TooLarge("a chained frame of %d bytes in %d bands; the limits are %d MiB and %d", s.Bytes(), s.bands(), maxChainedBytes>>20, maxChainedBands)
	}
	return s, nil
}

func (s shape) bands() int { return (s.Height-1)/s.bandRows + 1 }

// band returns the first row of band i, and the band as if it were a frame.
func (s shape) band(i int) (top int, info frame.Info) {
	top, info = i*s.bandRows, s.Info
	info.Height = min(s.bandRows, s.Height-top)
	return top, info
}

// area returns the pixels of band i.
func (s shape) area(i int) image.Rectangle {
	top, info := s.band(i)
	return image.Rect(0, top, info.Width, top+info.Height)
}

// parseCut splits the head of a cut band, of which info is the whole, into
// the raw bytes that it holds, the rows that they touch, and a band's head.
func parseCut(head []byte, bodySize int, info frame.Info) (valid, rows int, rest []byte, err error) {
	f := fields{rest: head}
	if valid = f.upTo(int(info.Bytes()) - 1); f.bad || valid == 0 && len(f.rest) > 0 {
		return 0, 0, nil, frame.Damaged("a cut band's size is malformed")
	}
	if valid == 0 && bodySize > 0 {
		return 0, 0, nil, frame.Damaged("an empty band has a body")
	}
	return valid, (valid + info.RowBytes() - 1) / info.RowBytes(), f.rest, nil
}

// couldHold reports whether size bytes of a file could hold a frame. No tile
// takes less than 4 bytes, or gives more than 4,096 samples: up to 8 bytes each,
// with a wide palette.
func couldHold(size int64, info frame.Info) bool {
	return info.Bytes()/int64(1024*max(info.Type.Size(), 2)) <= size
}
