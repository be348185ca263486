// Package rmimg compresses sensor frames losslessly, at several GB/s.
//
// It works at three levels:
//
//   - Files: Compress takes an image file or headerless frames, and
//     Decompress gives it back or converts it. Compare, Verify, Recover and
//     Recompress look after what was written.
//   - Frames: Encoder and Decoder work on samples in memory that the caller
//     owns, and Open reads any region of any frame.
//   - Images: Encode and Decode take and give an image.Image. Importing this
//     package registers the format with package image.
package rmimg

import (
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/memory"
)

// Extension ends the name of a compressed file.
const Extension = ".rmimg"

// The kinds of bad input, for errors.Is.
var (
	ErrDamaged     = frame.ErrDamaged
	ErrUnsupported = frame.ErrUnsupported
	ErrTooLarge    = frame.ErrTooLarge
	// ErrNotImage is for input to Compress in none of the supported formats.
	ErrNotImage = formats.ErrNotImage
	// ErrNotRmimg is for input that should have been a .rmimg file.
	ErrNotRmimg = container.ErrNotRmimg
)

// Frame is samples in memory. Its fields and methods are those of [frame.Frame]:
//
//	go doc github.com/rmimg/rmimg/frame Frame
type Frame = frame.Frame

// Info describes a frame. Its fields and methods are those of [frame.Info]:
//
//	go doc github.com/rmimg/rmimg/frame Info
type Info = frame.Info

// Options steers encoding. The zero value is the default. Its fields are those of
// [container.Options]:
//
//	go doc github.com/rmimg/rmimg/container Options
type Options = container.Options

// Encoder writes frames, with [container.Encoder.Append] and [container.Encoder.Encode].
// Reused, it hardly allocates.
//
//	go doc github.com/rmimg/rmimg/container Encoder
type Encoder = container.Encoder

// Decoder reads whole files, with [container.Decoder.DecodeFrames] and
// [container.Decoder.Decode]. Reused, it hardly allocates.
//
//	go doc github.com/rmimg/rmimg/container Decoder
type Decoder = container.Decoder

// Reader reads regions, for any number of goroutines at once. Start with
// [container.Reader.Len], [container.Reader.Info] and [container.Reader.ReadRegion].
//
//	go doc github.com/rmimg/rmimg/container Reader
type Reader = container.Reader

// Damage is a fault in a file, and the frame and area that it spoils. Its fields and
// methods are those of [container.Damage]:
//
//	go doc github.com/rmimg/rmimg/container Damage
type Damage = container.Damage

// Recovery says what Recover found and saved. Its fields are those of [container.Recovery]:
//
//	go doc github.com/rmimg/rmimg/container Recovery
type Recovery = container.Recovery

// ByteRange is Size bytes of a source file, from Offset on: see [container.ByteRange].
type ByteRange = container.ByteRange

// SetMaxMemory sets the most bytes that any one call may allocate to decode a
// file, for all calls of this process that have no MaxMemory of their own, and
// returns the setting before. A file that needs more is an ErrTooLarge. A
// negative n lifts the limit. 0 is the default: 1 GiB, and 256 bytes more for
// each byte of the file.
func SetMaxMemory(n int64) int64 { return int64(memory.Set(memory.Limit(n))) }

// Open reads the header and the index of a .rmimg file.
func Open(r io.ReaderAt, size int64) (*Reader, error) {
	reader, err := container.Open(r, size)
	return reader, fault.SuggestLive(err, "OpenLive")
}

// OpenLive is Open for a file that may still be growing, or whose writer died. The Reader
// has the whole frames so far, and [container.Reader.Refresh] adds later ones.
func OpenLive(r io.ReaderAt, size int64) (*Reader, error) { return container.OpenLive(r, size) }

// Verify decodes and checks all of a .rmimg file, and returns every fault that
// it finds, sectors that the disk cannot read among them. The error is for a file
// that cannot be read for another reason, or is no .rmimg file. A threads of 0
// stands for all cores.
func Verify(r io.ReaderAt, size int64, threads int) ([]Damage, error) {
	return container.Verify(r, size, threads)
}

// RecoverOptions steers Recover. The zero value is the default.
type RecoverOptions struct {
	Threads int // 0 for all cores
	// Fill saves a frame that has lost some pixels, with zeros in their place.
	// Without it, only whole frames are saved. Of a file that is kept as bytes, it
	// saves every sound piece in its place, with zeros between.
	Fill bool
}

// Recover writes a sound .rmimg file of what is left of a cut or damaged one.
// If there is nothing to save, the error is container.ErrNothingWhole.
func Recover(dst io.Writer, src io.ReaderAt, size int64, opt RecoverOptions) (Recovery, error) {
	return container.Recover(dst, src, size, container.RecoverOptions{
		Threads:   opt.Threads,
		Fill:      opt.Fill,
		Separable: func(source uint8) bool { return formats.Format(source).Separable() },
	})
}
