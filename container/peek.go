package container

import (
	"io"

	"github.com/rmimg/rmimg/frame"
)

// Peek reads a file's header and its first part, but no samples. The part is
// extra bytes or a frame; in a file of no parts, both are zero.
func Peek(r io.Reader) (h Header, extra []byte, first frame.Info, err error) { return peek(r, false) }

// PeekFrame reads a file as far as the description of its first frame.
func PeekFrame(r io.Reader) (frame.Info, error) {
	_, _, first, err := peek(r, true)
	if err == nil && first.Width == 0 {
		err = frame.Unsupported("the file holds no frame")
	}
	return first, err
}

func peek(r io.Reader, toFrame bool) (h Header, extra []byte, first frame.Info, err error) {
	run, w := decodeRun{in: streamOf(r, 64), audit: new(audit)}, new(decodeWorker)
	if run.header, err = readHeader(&run.in); err != nil {
		return h, nil, first, err
	}
	if run.header.Kept {
		extra, first, err = peekKept(&run, toFrame)
		return run.header.Header, extra, first, err
	}
	l, err := run.read(w)
	if err == nil && l.kind == kindExtra {
		extra, err = w.extras.decode(nil, w.head)
	}
	for err == nil && l.kind == kindExtra && toFrame {
		l, err = run.read(w)
	}
	if err == nil && l.kind == kindFrame {
		var s shape
		s, err = parseShape(w.head)
		first = s.Info
	}
	return run.header.Header, extra, first, err
}
