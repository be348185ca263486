// Package tiff reads and writes TIFF and BigTIFF files. It only passes calls on to
// the packages below it, each of which does one job.
//
// A file is taken apart into the strips or tiles of its pages, here called
// blocks, and a skeleton of all other bytes. What becomes of a page's blocks
// depends on their compression:
//
//   - Uncompressed blocks go back where they were.
//   - LZW, PackBits and lossless JPEG blocks are replayed: compressed again to the
//     same bytes, by a recipe that was noted while decoding them. So are Deflate
//     blocks, if the file must come back exactly.
//   - Otherwise Deflate and Zstd blocks are recoded: compressed anew, and put in their old
//     order after the skeleton, which closes up. That is done only if every byte of
//     the file is accounted for.
package tiff

import (
	"image"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/convert"
	"github.com/rmimg/rmimg/formats/internal/tiff/locate"
	"github.com/rmimg/rmimg/formats/internal/tiff/read"
	"github.com/rmimg/rmimg/formats/internal/tiff/restore"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Read emits a file's frames and records. See [read.Read].
func Read(in *stream.Input, out *stream.Emitter) error { return read.Read(in, out) }

// Fingerprint writes to digest what a recoding must preserve. See [read.Fingerprint].
func Fingerprint(in *stream.Input, digest io.Writer) error { return read.Fingerprint(in, digest) }

// Restore returns a writer of the file that Read took apart. See [restore.Restore].
func Restore(w io.Writer) stream.Writer { return restore.Restore(w) }

// Locate is the format's sourcemap.Builder. See [locate.Locate].
func Locate(m *sourcemap.Map, s sourcemap.Store) error { return locate.Locate(m, s) }

// Replays reports whether an Extra announces a replayed page. See [restore.Replays].
func Replays(extra []byte) bool { return restore.Replays(extra) }

// Patch restores a file whose frames have lost pixels. See [restore.Patch].
func Patch(dst *stream.Scratch, send func(frame.Sink) error, lost map[int][]image.Rectangle) error {
	return restore.Patch(dst, send, lost)
}

// Convert returns a writer of a new file. See [convert.Convert].
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	return convert.Convert(w, frames)
}

// Depth returns the bits that Convert gives each sample. See [convert.Depth].
func Depth(info frame.Info) int { return convert.Depth(info) }
