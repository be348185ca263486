// Package container reads and writes .rmimg files: frames in bands, the source
// file's other bytes, an index and checksums. It codes bands in parallel.
// docs/format.md describes the bytes.
package container

import (
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// Magic starts every file. As in PNG, a transfer in text mode breaks it.
const Magic = "\x89RMI\r\n\x1a\n"

// Version is the version of the format that this package writes. It reads every
// version from 1 up to this one.
const Version = 2

// ErrNotRmimg is the error for a file that neither starts with Magic nor shows
// that it once did. It is also a frame.ErrUnsupported.
var ErrNotRmimg = frame.Unsupported("not a .rmimg file")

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
}

// header is a Header as a file holds it, with the version of the file's format.
type header struct {
	Header
	version uint8
}

// Trailer is what a file says after its last part.
type Trailer struct {
	SourceBytes int64 // the size of the source file; 0 if there is none
	Exact       bool  // the source is restored byte for byte
}

const (
	lossyFlag = 1 << iota
	framesOnlyFlag
	keptFlag // from version 2

	headerFixed = len(Magic) + 4 // version, source, flags, the name's length
	minHeader   = headerFixed + checksum.Size
	maxHeader   = minHeader + 255
)

func bit(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

func (h header) flags() byte {
	return bit(h.Lossy, lossyFlag) | bit(h.FramesOnly, framesOnlyFlag) | bit(h.Kept, keptFlag)
}

// setFlags undoes flags, and reports whether h's version knows all that are set.
func (h *header) setFlags(flags byte) bool {
	h.Lossy, h.FramesOnly = flags&lossyFlag != 0, flags&framesOnlyFlag != 0
	h.Kept = flags&keptFlag != 0 && h.version >= 2
	return h.flags() == flags
}

func (h header) append(dst []byte) ([]byte, error) {
	if len(h.Name) > 255 {
		return dst, frame.TooLarge("a name of %d bytes; the limit is 255", len(h.Name))
	}
	start := len(dst)
	dst = append(dst, Magic...)
	dst = append(dst, h.version, h.Source, h.flags(), byte(len(h.Name)))
	dst = append(dst, h.Name...)
	return checksum.Append(dst, dst[start:]), nil
}

var errCut = frame.Damaged("the file is cut short")

// laterError is the error for a sound header that only a later release knows.
type laterError struct{ error }

func (e laterError) Unwrap() error { return e.error }

func laterVersion(version uint8) error {
	return laterError{frame.Unsupported("format version %d; this rmimg reads versions 1 to %d", version, Version)}
}

// readHeader starts reading a file.
func readHeader(in *input) (header, error) {
	h, err := parseHeader(in)
	if err == ErrNotRmimg {
		err = withoutMagic(in)
	}
	return h, err
}

// parseHeader relies on what every version keeps: the header's layout.
func parseHeader(in *input) (header, error) {
	b, err := in.peek(headerFixed)
	if err != nil {
		return header{}, err
	}
	if n := min(len(b), len(Magic)); n == 0 || string(b[:n]) != Magic[:n] {
		return header{}, ErrNotRmimg
	}
	if len(b) < headerFixed {
		return header{}, errCut
	}
	version, source, flags, size := b[len(Magic)], b[len(Magic)+1], b[len(Magic)+2], headerFixed+int(b[headerFixed-1])
	if b, err = in.take(size+checksum.Size, &in.small); err != nil {
		return header{}, err
	}
	h := header{Header{Source: source, Name: string(b[headerFixed:size])}, version}
	known := version >= 1 && version <= Version
	switch sound := checksum.Matches(b[size:], b[:size]); {
	case !known && sound:
		return header{}, laterVersion(version)
	case !known:
		return header{}, frame.Damaged("the header fails its checksum, and has unknown format version %d", version)
	case !sound:
		return header{}, frame.Damaged("the header fails its checksum")
	case !h.setFlags(flags):
		return header{}, laterError{frame.Unsupported("header flags %#02x", flags)}
	}
	return h, nil
}

// readAt fills p. A file that is too short is damaged.
func readAt(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return errCut
	}
	return fmt.Errorf("reading at byte %d: %w", offset, err)
}
