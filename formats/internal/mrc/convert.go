package mrc

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Types lists the sample types that Convert takes.
func Types() []frame.Type {
	return []frame.Type{frame.Uint8, frame.Int8, frame.Uint16, frame.Int16, frame.Float16, frame.Float32}
}

// Convert returns a writer of a new MRC2014 image stack, from little-endian frames
// of one shape: one channel of Types, or two of float32 as complex numbers.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	info := frames[0]
	plain := stream.Verbatim{W: stream.Buffered(w)}
	var out stream.Writer = plain
	if info.Type == frame.Uint8 {
		// Readers disagree on the sign of bytes, and all agree on words.
		info.Type = frame.Uint16
		out = widener{plain}
	}
	p := make([]byte, headerSize)
	words := func(at int, values ...int) {
		for i, v := range values {
			binary.LittleEndian.PutUint32(p[at+4*i:], uint32(v))
		}
	}
	reals := func(at int, values ...int) {
		for i, v := range values {
			binary.LittleEndian.PutUint32(p[at+4*i:], math.Float32bits(float32(v)))
		}
	}
	for mode, pixel := range modes {
		if pixel.Type == info.Type && pixel.Channels == info.Channels {
			words(atMode, int(mode))
		}
	}
	words(atSize, info.Width, info.Height, len(frames))
	words(atGrid, info.Width, info.Height, 1)
	reals(atCell, info.Width, info.Height, 1)
	reals(atAngles, 90, 90, 90)
	words(atAxes, 1, 2, 3)
	words(atVersion, 20141)
	// The header is written before the samples are seen. The specification marks
	// statistics as unknown with these impossible values.
	reals(atMax, -1)
	reals(atMean, -2)
	reals(atRMS, -1)
	copy(p[atStamp:], stamp+"\x44\x44")
	return out, plain.Extra(p)
}

// widener writes each byte as a little-endian word.
type widener struct{ stream.Verbatim }

func (w widener) Rows(p []byte) error {
	for piece := range slices.Chunk(p, w.W.Size()/2) {
		if err := w.W.Flush(); err != nil {
			return err
		}
		words := w.W.AvailableBuffer()
		for _, v := range piece {
			words = append(words, v, 0)
		}
		if err := w.Verbatim.Rows(words); err != nil {
			return err
		}
	}
	return nil
}
