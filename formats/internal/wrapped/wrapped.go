// Package wrapped reads and restores files that hold another file in Deflate: gzip
// files, and deflated DICOM.
//
// The content is the file inside: the texts of all the streams, joined. The wrapping
// is what makes the outer file from it: the bytes around the streams, and the streams'
// recipes. The parts are those of the content, with the wrapping in Extras before the
// content that needs it. docs/source-records.md has the layout.
package wrapped

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// An Envelope is the way in which a format lays out its streams.
type Envelope interface {
	// title names the format in messages.
	title() string
	// header copies what comes before the next stream to w. If no stream follows, it
	// consumes nothing and returns false.
	header(w io.Writer, in *stream.Input, first bool) (found bool, err error)
	// trailer copies what ends a stream to w, and checks the stream's text against it.
	trailer(w io.Writer, in *stream.Input, text digest) error
	// recoder starts a file that has one new stream, and header as far as that still holds.
	recoder(w io.Writer, header []byte) (io.WriteCloser, error)
}

// The first byte of an Extra is its kind.
const (
	kindExact    = iota // starts a file whose wrapping is whole
	kindRecoded         // starts a file whose wrapping is only its first header
	kindWrapping        // the next bytes of the wrapping
	kindContent         // an Extra of the content, or the end of one
	kindBegun           // the start of an Extra of the content that is too long for one
)

// The first byte of an item of the wrapping says what follows.
const (
	itemBytes   = iota // a size, and so many bytes of the file
	itemStretch        // a stretch of a recipe
)

// The limits of the wrapping. They are part of the file format.
const (
	// maxItem is the most bytes of the file in one item.
	maxItem = 64 << 10
	// maxTextless is the most bytes in a run of stretches of one stream that take no text.
	maxTextless = 8 << 20
)

// NoFormat is the number of the format of a content that is stored as plain Extras.
const NoFormat = 0

var errMalformed = frame.Damaged("the stored wrapping of a compressed file is malformed")

// Start reads a file's first Extra. It returns the number of the content's format, and
// the content's first Extra if that comes with it.
func Start(extra []byte) (format uint8, contentExtra []byte, ok bool) {
	if len(extra) < 2 || extra[0] > kindRecoded {
		return 0, nil, false
	}
	if len(extra) == 2 {
		return extra[1], nil, true
	}
	return extra[1], extra[2:], true
}
