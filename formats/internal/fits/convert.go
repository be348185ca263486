package fits

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/geometry"
)

type converter struct {
	out    *stream.Output
	frames []frame.Info // those yet to start
	run    int          // how many of them belong to the current unit
	info   frame.Info
	at     int64 // where the first plane's next row goes
	end    int64 // of the current frame
	plane  []byte
}

// Convert returns a writer of a new file of frames in Encoding. Each run of
// frames of one shape is one image, with axes width, height, channels and
// frames; the last two are left out when they have length 1.
func Convert(w io.Writer, frames []frame.Info) stream.Writer {
	return &converter{out: stream.NewOutput(w), frames: frames}
}

func (c *converter) Extra([]byte) error { return frame.Unsupported("metadata in a new FITS file") }

func (c *converter) Frame(info frame.Info) error {
	if c.run == 0 {
		for c.run < len(c.frames) && geometry.Same(c.frames[c.run], info) {
			c.run++
		}
		if err := c.pad(); err != nil {
			return err
		}
		text := newHeader(info, c.run, c.end == 0, c.run < len(c.frames))
		if err := c.out.Put(text, c.end); err != nil {
			return err
		}
		c.end += int64(len(text))
	}
	c.frames = c.frames[1:]
	c.run--
	c.info = info
	c.at = c.end
	c.end += info.Bytes()
	return nil
}

func (c *converter) Rows(p []byte) error {
	channels := c.info.Channels
	size := c.info.Type.Size()
	if channels == 1 {
		at := c.at
		c.at += int64(len(p))
		return c.out.Put(p, at)
	}
	for pixels := range slices.Chunk(p, (4<<20)/c.info.PixelBytes()*c.info.PixelBytes()) {
		c.plane = buffer.Resize(c.plane, len(pixels)/channels)
		for i := range channels {
			sample.Copy(c.plane, size, pixels[i*size:], channels*size, size, len(c.plane)/size)
			if err := c.out.Put(c.plane, c.at+c.info.Bytes()/int64(channels)*int64(i)); err != nil {
				return err
			}
		}
		c.at += int64(len(c.plane))
	}
	return nil
}

func (c *converter) pad() error {
	start := c.end
	c.end += padding(start)
	return c.out.PutZeros(c.end-start, start)
}

func (c *converter) Finish() error {
	if err := c.pad(); err != nil {
		return err
	}
	return c.out.Finish(c.end)
}

func (c *converter) Close() { c.out.Close() }

func newHeader(info frame.Info, frames int, primary, more bool) []byte {
	var text []byte
	line := func(s string) { text = fmt.Appendf(text, "%-80s", s) }
	card := func(key, value string) { line(fmt.Sprintf("%-8s= %20s", key, value)) }

	kind := kindOf(info.Type)
	axes := []int{info.Width, info.Height}
	for _, n := range []int{info.Channels, frames} {
		if n > 1 {
			axes = append(axes, n)
		}
	}
	if primary {
		card("SIMPLE", "T")
	} else {
		line("XTENSION= 'IMAGE   '")
	}
	card("BITPIX", strconv.FormatInt(kind.bitpix, 10))
	card("NAXIS", strconv.Itoa(len(axes)))
	for i, n := range axes {
		card("NAXIS"+strconv.Itoa(i+1), strconv.Itoa(n))
	}
	if !primary {
		card("PCOUNT", "0")
		card("GCOUNT", "1")
	} else if more {
		card("EXTEND", "T")
	}
	if kind.bzero != 0 {
		card("BSCALE", "1")
		card("BZERO", strconv.FormatFloat(kind.bzero, 'f', 0, 64))
	}
	line("END")
	return append(text, bytes.Repeat([]byte{' '}, int(padding(int64(len(text)))))...)
}
