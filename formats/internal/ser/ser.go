// Package ser reads and writes SER video, version 3, as astronomers' cameras
// record it: a header, the frames, then perhaps a time stamp for each.
package ser

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Magic starts the files of most writers.
const Magic = "LUCAM-RECORDER"

const (
	headerSize    = 178
	timeStampSize = 8
)

// header is the start of a file. Names and two dates fill the rest of headerSize.
type header struct {
	ID            [len(Magic)]byte
	Camera        uint32
	Colour        uint32
	Order         uint32 // see bigEndian
	Width, Height uint32
	Depth         uint32 // bits a sample
	Count         uint32 // of frames
}

// The values of header.Colour, besides the mosaics.
const (
	mono = 0
	rgb  = 100
	bgr  = 101
)

var mosaics = []uint32{8, 9, 10, 11, 16, 17, 18, 19}

func headerOf(p []byte) (h header, err error) {
	if len(p) < headerSize {
		return h, frame.Damaged("the file is truncated: it ends inside the SER header")
	}
	_, err = binary.Decode(p, binary.LittleEndian, &h)
	return h, err
}

// parse reads the header at the start of p. It leaves the byte order open.
func parse(p []byte) (stack.File, error) {
	h, err := headerOf(p)
	f := stack.File{Start: headerSize, Count: int64(h.Count), Trailer: timeStampSize * int64(h.Count)}
	switch {
	case err != nil:
		return f, err
	case h.Width == 0 || h.Height == 0 || h.Width > math.MaxInt32 || h.Height > math.MaxInt32:
		return f, frame.Damaged("a SER frame of %d×%d", int32(h.Width), int32(h.Height))
	case h.Depth < 1 || h.Depth > 16:
		return f, frame.Damaged("the SER depth of %d bits is not from 1 to 16", h.Depth)
	}
	f.Title = "SER"
	f.Info = frame.Info{Width: int(h.Width), Height: int(h.Height), Channels: 1, Type: frame.Uint8}
	switch {
	case h.Colour == rgb || h.Colour == bgr:
		f.Channels = 3
	case h.Colour != mono && !slices.Contains(mosaics, h.Colour):
		return f, frame.Unsupported("the SER colour number %d", h.Colour)
	}
	if h.Depth > 8 {
		f.Type = frame.Uint16
	}
	if h.Count == 0 {
		f.Count = stack.Uncounted
	}
	if err := f.Check(); err != nil {
		return f, err
	}
	if h.Colour == bgr {
		swap := func(dst, src []byte) int { return swapRedAndBlue(dst, src, f.Type.Size()) }
		f.Coding = &stack.Coding{StoredRow: f.RowBytes(), Decode: swap, Encode: swap}
	}
	return f, nil
}

// swapRedAndBlue copies pixels of three samples of the given size. A last pixel
// that is cut short stays as it is.
func swapRedAndBlue(dst, src []byte, size int) int {
	n := copy(dst, src)
	step := 3 * size
	if n >= step {
		sample.Copy(dst, step, src[2*size:], step, size, n/step)
		sample.Copy(dst[2*size:], step, src, step, size, n/step)
	}
	return n
}

// Guess reports whether the input is a SER file whose writer put another name, or
// none, in place of Magic.
func Guess(in *stream.Input) bool {
	p := in.Peek(headerSize)
	if _, err := parse(p); err != nil {
		return false
	}
	h, _ := headerOf(p)
	return sample.IsText(bytes.TrimRight(h.ID[:], "\x00")) && h.Order <= 1 &&
		min(h.Width, h.Height) >= 16 && max(h.Width, h.Height) <= math.MaxUint16
}

// Read emits the frames, in the order red, green, blue if they have colours, and
// all other bytes as they are.
func Read(in *stream.Input, out *stream.Emitter) error {
	return stack.Read(in, out, headerSize, func(p []byte) (stack.File, error) {
		f, err := parse(p)
		if err != nil || f.Type == frame.Uint8 {
			return f, err
		}
		h, _ := headerOf(p)
		err = examine(in, h, &f)
		return f, err
	})
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer { return stack.Restore(w, parse) }

// Locate is the sourcemap.Builder of SER.
func Locate(m *sourcemap.Map, s sourcemap.Store) error { return stack.Locate(m, s, parse) }

// Depth returns the bits that a frame needs Convert to state. Up to 8 would mean a
// byte for each sample.
func Depth(info frame.Info) int {
	if info.Bits > 8 {
		return info.Bits
	}
	return 8 * info.Type.Size()
}

// Convert returns a writer of a new file, with no time stamps, from little-endian
// frames of one shape: one or three channels of uint8 or uint16.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	info := frames[0]
	h := header{Colour: mono, Width: uint32(info.Width), Height: uint32(info.Height), Count: uint32(len(frames))}
	copy(h.ID[:], Magic)
	if info.Channels == 3 {
		h.Colour = rgb
	}
	for _, other := range frames {
		h.Depth = max(h.Depth, uint32(Depth(other)))
	}
	p := make([]byte, headerSize)
	if _, err := binary.Encode(p, binary.LittleEndian, h); err != nil {
		return nil, err
	}
	out := stream.NewVerbatim(w)
	return out, out.Extra(p)
}
