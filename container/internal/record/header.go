// Package record reads and writes the structure of a .rmimg file, and leaves the
// samples to package band.
//
// A file is a header, a run of records and a tail. A record is a label, a head and a
// body. It holds an extra (bytes of the source that are no samples), the shape of a
// frame, a band (some whole rows of that frame) or the index. The index is the last
// record, and the tail says where it starts. docs/format.md describes the bytes.
package record

import (
	"errors"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// Magic starts every file. As in PNG, a transfer in text mode breaks it.
const Magic = "\x89RMI\r\n\x1a\n"

// Version is the version of the format that this package writes. It reads every
// version from 1 up to this one.
const Version = 3

// ErrNotRmimg is the error for a file that neither starts with Magic nor shows
// that it once did. It is also a frame.ErrUnsupported.
var ErrNotRmimg = frame.Unsupported("not a .rmimg file")

// Header is container.Header, which documents the fields.
type Header struct {
	Source     uint8
	Name       string
	Lossy      bool
	FramesOnly bool
	Kept       bool
	Attributes string
}

// VersionedHeader is a Header as a file holds it, with the version of the file's format.
type VersionedHeader struct {
	Header
	Version uint8
}

// Trailer is container.Trailer, which documents the fields.
type Trailer struct {
	SourceBytes int64
	Exact       bool
}

const (
	// These are the bits of a header's flags.
	lossyFlag = 1 << iota
	framesOnlyFlag
	keptFlag       // exists from version 2 on
	attributesFlag // exists from version 3 on
)

// These are sizes of a header, in bytes.
const (
	HeaderFixed = len(Magic) + 4 // up to the name: Magic, version, source, flags and the name's length
	MinHeader   = HeaderFixed + checksum.Size
	MaxHeader   = MinHeader + 255
)

// bit returns flag if set is true, and otherwise 0.
func bit(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

func (h VersionedHeader) flags() byte {
	marks := bit(h.Lossy, lossyFlag) | bit(h.FramesOnly, framesOnlyFlag) | bit(h.Kept, keptFlag)
	return marks | bit(h.Attributes != "", attributesFlag)
}

// setFlags undoes flags, and reports whether h's version knows all that are set.
// The caller reads the attributes, if flags announce them.
func (h *VersionedHeader) setFlags(flags byte) bool {
	h.Lossy = flags&lossyFlag != 0
	h.FramesOnly = flags&framesOnlyFlag != 0
	h.Kept = flags&keptFlag != 0 && h.Version >= 2
	return h.flags()|bit(h.Version >= 3, flags&attributesFlag) == flags
}

// append appends the start of a file.
func (h VersionedHeader) append(dst []byte) ([]byte, error) {
	if len(h.Name) > 255 {
		return dst, frame.TooLarge("a name of %d bytes; the limit is 255", len(h.Name))
	}
	start := len(dst)
	dst = append(dst, Magic...)
	dst = append(dst, h.Version, h.Source, h.flags(), byte(len(h.Name)))
	dst = append(dst, h.Name...)
	return appendAttributes(checksum.Append(dst, dst[start:]), h.Attributes)
}

// ErrCut is the error for a file that ends before something that it must hold.
var ErrCut = frame.Damaged("the file is cut short")

// laterError is the error for a sound header or index that only a later release knows.
type laterError struct{ error }

func (e laterError) Unwrap() error { return e.error }

// IsLater reports whether err says that the file needs a later release.
func IsLater(err error) bool { return errors.As(err, new(laterError)) }

func laterVersion(version uint8) error {
	return laterError{frame.Unsupported("format version %d; this rmimg reads versions 1 to %d", version, Version)}
}

// ReadHeader reads the header and the attributes at the start of in. If the file lacks
// Magic, the error tells a damaged .rmimg file from a file of another kind.
func ReadHeader(in *Input) (VersionedHeader, error) {
	h, hasAttributes, err := parseHeader(in)
	if err == ErrNotRmimg {
		err = withoutMagic(in)
	}
	if hasAttributes {
		h.Attributes, err = readAttributes(in)
	}
	return h, err
}

// parseHeader reads a header. Every version of the format has the same layout for it,
// so a later version can be told from damage.
func parseHeader(in *Input) (_ VersionedHeader, hasAttributes bool, _ error) {
	b, err := in.Peek(HeaderFixed)
	if err != nil {
		return VersionedHeader{}, false, err
	}
	n := min(len(b), len(Magic))
	if n == 0 || string(b[:n]) != Magic[:n] {
		return VersionedHeader{}, false, ErrNotRmimg
	}
	if len(b) < HeaderFixed {
		return VersionedHeader{}, false, ErrCut
	}
	version := b[len(Magic)]
	source := b[len(Magic)+1]
	flags := b[len(Magic)+2]
	size := HeaderFixed + int(b[HeaderFixed-1])
	if b, err = in.Take(size+checksum.Size, &in.Small); err != nil {
		return VersionedHeader{}, false, err
	}
	h := VersionedHeader{Header{Source: source, Name: string(b[HeaderFixed:size])}, version}
	known := version >= 1 && version <= Version
	sound := checksum.Matches(b[size:], b[:size])
	switch {
	case !known && sound:
		return VersionedHeader{}, false, laterVersion(version)
	case !known:
		return VersionedHeader{}, false, frame.Damaged("the header fails its checksum, and has unknown format version %d", version)
	case !sound:
		return VersionedHeader{}, false, frame.Damaged("the header fails its checksum")
	}
	if allKnown := h.setFlags(flags); !allKnown {
		return VersionedHeader{}, false, laterError{frame.Unsupported("header flags %#02x", flags)}
	}
	return h, flags&attributesFlag != 0, nil
}
