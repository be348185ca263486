// Package container reads and writes .rmimg files: frames in bands, the source
// file's other bytes, an index and checksums. It codes bands in parallel.
// docs/format.md describes the bytes.
package container

import "github.com/rmimg/rmimg/container/internal/record"

// Magic starts every file. As in PNG, a transfer in text mode breaks it.
const Magic = record.Magic

// Version is the version of the format that this package writes. It reads every
// version from 1 up to this one.
const Version = record.Version

// ErrNotRmimg is the error for a file that neither starts with Magic nor shows
// that it once did. It is also a frame.ErrUnsupported.
var ErrNotRmimg = record.ErrNotRmimg

// Header is what a file says before its first part.
type Header struct {
	// Source numbers the format that the parts restore to; 0 if there is none.
	Source uint8
	// Name is at most 255 bytes about the source's name. Never use it as a path.
	Name string
	// Lossy is set in a file that Recover made without all of its original.
	Lossy bool
	// FramesOnly is set if the parts no longer restore to the source.
	FramesOnly bool
	// Kept is set if the file stores its source's own bytes as extra parts, in
	// place of frames. If the source is an image, readers still give its frames.
	Kept bool
	// Attributes is empty, or one JSON object of up to frame.MaxNote bytes that the
	// writer gave about the whole file. It is no part of the source file.
	Attributes string
}

// Trailer is what a file says after its last part.
type Trailer struct {
	SourceBytes int64 // the size of the source file; 0 if there is none
	Exact       bool  // the source is restored byte for byte
}
