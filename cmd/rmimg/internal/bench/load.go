package bench

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/endian"
)

// Load reads all whole frames of an image file, as little-endian samples.
func Load(r io.Reader, opt formats.Options) ([]rmimg.Frame, error) {
	source, err := formats.Open(r, opt)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	var frames []rmimg.Frame
	var total int64
	for part, err := range source.Parts() {
		if err != nil {
			return nil, err
		}
		if part.Rows == nil {
			continue
		}
		size := part.Info.Bytes()
		var pix bytes.Buffer // grows only as samples arrive, whatever the header claims
		pix.Grow(int(min(size, 16<<20)) + bytes.MinRead)
		got, err := pix.ReadFrom(io.LimitReader(part.Rows, min(size, MaxBytes-total+1)))
		total += got
		switch {
		case err != nil:
			return nil, err
		case total > MaxBytes:
			return nil, frame.TooLarge("bench works in memory, on at most %d MiB of samples a file", MaxBytes>>20)
		case got == size:
			frames = append(frames, native(rmimg.Frame{Info: part.Info, Pix: pix.Bytes()}))
		case !part.MayEnd:
			return nil, frame.Damaged("the file is truncated: it ends inside frame %d", len(frames))
		}
	}
	if len(frames) == 0 {
		return nil, errors.New("the file holds no whole frame")
	}
	return frames, nil
}

// native changes f's samples to the zero Encoding.
func native(f rmimg.Frame) rmimg.Frame {
	endian.Samples(f.Pix, f.Info, frame.Encoding{})
	f.Encoding = frame.Encoding{}
	return f
}
