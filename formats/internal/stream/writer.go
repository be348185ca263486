package stream

import (
	"bufio"
	"io"

	"github.com/rmimg/rmimg/frame"
)

// Writer writes one file. Its caller sees to it that each Info passes Check,
// that each frame gets all its rows, in whole rows, with no Extra between them,
// and that nothing but Close follows an error.
type Writer interface {
	frame.Sink
	Finish() error
	Close()
}

// Threaded is a Writer that can use several threads. UseThreads is called before any
// part, with 0 for all cores.
type Threaded interface{ UseThreads(threads int) }

// Buffered returns w behind a buffer that large writes bypass.
func Buffered(w io.Writer) *bufio.Writer { return bufio.NewWriterSize(w, 32<<10) }

// Verbatim is a Writer that writes Extras and rows as they come. Writers embed
// it for the methods in which they do not differ.
type Verbatim struct{ W *bufio.Writer }

// NewVerbatim returns a Verbatim that writes to w.
func NewVerbatim(w io.Writer) Writer { return Verbatim{W: Buffered(w)} }

// Extra writes p.
func (v Verbatim) Extra(p []byte) error { return v.Rows(p) }

// Frame writes nothing: the Extras hold all headers.
func (v Verbatim) Frame(frame.Info) error { return nil }

// Rows writes p.
func (v Verbatim) Rows(p []byte) error {
	_, err := v.W.Write(p)
	return err
}

// Finish flushes.
func (v Verbatim) Finish() error { return v.W.Flush() }

// Close has nothing to free.
func (v Verbatim) Close() {}
