package container

import (
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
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

// peek is Peek. If toFrame is set, it reads on past extras, as far as the first frame.
func peek(r io.Reader, toFrame bool) (h Header, extra []byte, first frame.Info, err error) {
	run := decodeRun{in: record.StreamOf(r, 64), audit: new(record.Audit)}
	w := new(decodeWorker)
	if run.header, err = record.ReadHeader(&run.in); err != nil {
		return h, nil, first, err
	}
	if run.header.Kept {
		extra, first, err = peekKept(&run, toFrame)
		return Header(run.header.Header), extra, first, err
	}
	l, err := run.read(w)
	if err == nil && l.Kind == record.KindExtra {
		extra, err = w.Extras.Decode(nil, w.Head)
	}
	for err == nil && l.Kind == record.KindExtra && toFrame {
		l, err = run.read(w)
	}
	if err == nil && l.Kind == record.KindFrame {
		var s record.Shape
		s, err = record.ParseShape(w.Head)
		first = s.Info
	}
	return Header(run.header.Header), extra, first, err
}
