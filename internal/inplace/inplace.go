// Package inplace lets the bindings code their callers' memory without copying
// it. Package container recognises these types where it takes an io.Reader or a
// frame.Sink.
package inplace

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/frame"
)

// Rows is the Rows of a frame.Part that lies in memory. Frame has passed Check,
// and stays as it is until the Encoder returns.
type Rows struct{ Frame frame.Frame }

// Read always fails: an Encoder takes the Frame instead.
func (*Rows) Read([]byte) (int, error) { return 0, io.ErrNoProgress }

// File is a .rmimg file in memory, for Decoder.Decode.
type File struct {
	bytes.Reader
	Bytes []byte
}

// NewFile returns the File that holds p.
func NewFile(p []byte) *File { return &File{*bytes.NewReader(p), p} }

// Sink is a frame.Sink that has memory for its frames. Rows that are decoded
// straight into it reach its Rows as an empty slice. Others, such as those of a
// cut frame or a kept file, may still come as they do to any frame.Sink.
type Sink interface {
	frame.Sink
	// Place returns the memory for the frame of that number, or for the region of
	// it that is selected, which info describes. It may run beside the other
	// methods. If the result has no Pix, the rows come as they do to any frame.Sink.
	Place(number int, info frame.Info) frame.Frame
}
