// Package formats takes image files apart into frames and everything else, and
// puts them together again. It reads Netpbm, PNG, TIFF, FITS and headerless
// frames, and also writes NumPy arrays.
//
// A file whose samples are stored uncompressed is restored byte for byte. Any
// other is restored with the same samples and all its metadata. What cannot be
// kept is refused, with an error that wraps frame.ErrDamaged,
// frame.ErrUnsupported or frame.ErrTooLarge.
package formats

import (
	"fmt"

	"github.com/rmimg/rmimg/formats/internal/raw"
	"github.com/rmimg/rmimg/frame"
)

// Format is a kind of file. The values are those stored in .rmimg files.
type Format uint8

// The formats.
const (
	None Format = iota // frames that came from no file
	PNM                // Netpbm: PBM, PGM, PPM and PAM
	PNG
	TIFF
	FITS
	Raw
	NPY // only written
)

var formatNames = [...]string{"none", "pnm", "png", "tiff", "fits", "raw", "npy"}

func (f Format) String() string {
	if int(f) >= len(formatNames) {
		return fmt.Sprintf("format %d", uint8(f))
	}
	return formatNames[f]
}

// Separable reports whether any of a file's frames, each with the Extras just
// before it, restore to a valid file, with or without the Extras that follow
// the last frame.
func (f Format) Separable() bool { return f == PNM || f == Raw }

// ParseRaw reads a description of headerless frames: width, height, optional
// channels and sample type, as in "1920x1080:u16le", "640x480x3:u8" or
// "640x480:u8x3". Types of more than a byte need their order, le or be.
func ParseRaw(spec string) (frame.Info, error) { return raw.Parse(spec) }
