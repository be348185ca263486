package pnm

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Kind is a member of the Netpbm family, by its binary magic number.
type Kind uint8

// The kinds. Any is the simplest that holds each frame.
const (
	Any Kind = 0
	PBM Kind = 4
	PGM Kind = 5
	PPM Kind = 6
	PAM Kind = 7
)

// KindOf returns the kind that an extension, without its dot, asks for.
func KindOf(extension string) Kind {
	return map[string]Kind{"pbm": PBM, "pgm": PGM, "ppm": PPM, "pam": PAM}[extension]
}

// Covers reports whether a file with the given magic number is of kind k. The
// plain (text) variant of a kind has a number that is 3 less.
func (k Kind) Covers(magic int) bool {
	return k == Any || magic == int(k) || k != PAM && magic == int(k)-3
}

type converter struct {
	rasterWriter
	kind Kind
}

// Convert returns a writer of a new file of uint8 or big-endian uint16 frames.
func Convert(w io.Writer, kind Kind, frames []frame.Info, warn func(string)) (stream.Writer, error) {
	var negative bool
	for _, info := range frames {
		h, err := headerFor(kind, info)
		if err != nil {
			return nil, err
		}
		negative = negative || h.bitmap() != (info.Meaning == frame.Inverted)
	}
	if negative {
		warn("the values are kept, so viewers will show a negative: 0 is white in PBM and black in other Netpbm files")
	}
	return &converter{rasterWriter: rasterWriter{Verbatim: stream.Verbatim{W: stream.Buffered(w)}}, kind: kind}, nil
}

// MaxVal returns the maxval that Convert gives a frame.
func MaxVal(info frame.Info) uint16 {
	// The maxval also sets the size of a sample.
	low, top := uint16(1), uint16(255)
	if info.Type == frame.Uint16 {
		low, top = 256, 65535
	}
	if info.MaxVal == 0 {
		info.MaxVal = 1<<info.Bits - 1
	}
	if info.MaxVal < low || info.MaxVal > top {
		return top
	}
	return info.MaxVal
}

func headerFor(kind Kind, info frame.Info) (header, error) {
	info.MaxVal = MaxVal(info)
	bilevel := info.Channels == 1 && info.MaxVal == 1
	switch {
	case kind == PBM && !bilevel:
		return header{}, frame.Unsupported("PBM holds one bit a pixel, not %s; write .pnm instead", sample.Shape(info))
	case kind == PGM && info.Channels != 1:
		return header{}, frame.Unsupported("PGM holds one channel, not %d; write .ppm, .pam or .pnm instead", info.Channels)
	case kind == PPM && info.Channels != 3:
		return header{}, frame.Unsupported("PPM holds three channels, not %d; write .pgm, .pam or .pnm instead", info.Channels)
	case kind != Any:
	case bilevel && info.Meaning == frame.Inverted:
		kind = PBM
	case info.Channels == 1:
		kind = PGM
	case info.Channels == 3 && info.Meaning != frame.Bands:
		kind = PPM
	default:
		kind = PAM
	}
	return header{byte(kind), info}, nil
}

func (c *converter) Frame(info frame.Info) (err error) {
	if c.header, err = headerFor(c.kind, info); err != nil {
		return err
	}
	info = c.info
	switch Kind(c.magic) {
	case PBM:
		_, err = fmt.Fprintf(c.W, "P4\n%d %d\n", info.Width, info.Height)
	case PAM:
		tuple := tupleType(info)
		if tuple != "" {
			tuple = "TUPLTYPE " + tuple + "\n"
		}
		_, err = fmt.Fprintf(c.W, "P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\n%sENDHDR\n",
			info.Width, info.Height, info.Channels, info.MaxVal, tuple)
	default:
		_, err = fmt.Fprintf(c.W, "P%d\n%d %d\n%d\n", c.magic, info.Width, info.Height, info.MaxVal)
	}
	return err
}
