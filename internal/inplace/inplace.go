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
// and stays as it is until the call that takes it returns.
type Rows struct{ Frame frame.Frame }

// Read always fails: an Encoder takes the Frame instead.
func (*Rows) Read([]byte) (int, error) { return 0, io.ErrNoProgress }

// Recording is a .rmimg file that gets its parts in one call or in many. It is not safe
// for concurrent use. After an error only Release may be called, and after a panic nothing.
type Recording interface {
	// Chains reports whether a frame may refer to the one before. The last frame of
	// an Add is then needed by the next Add, so it must not be given as Rows.
	Chains() bool
	// Add codes and writes the parts that next returns, until that reports that it has
	// no more. Any goroutine may call next. A threads of 0 stands for all cores.
	Add(next func() (frame.Part, error, bool), threads int) error
	// Flush writes the bytes that are held back, such as the header's.
	Flush() error
	// Finish writes the end of the file. sourceBytes is the size of the file that the
	// parts make up, or 0 if there is none.
	Finish(sourceBytes int64) error
	// Release lets go of the caller's memory.
	Release()
}

// File is a .rmimg file in memory, for Decoder.Decode, Open and Peek.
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
