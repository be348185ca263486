package container

import (
	"io"
	"sync"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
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

// peekScratch is the memory for one peek. Making it takes longer than reading a small file.
type peekScratch struct {
	run    decodeRun
	audit  record.Audit
	worker decodeWorker
}

var peekPool = sync.Pool{New: func() any { return new(peekScratch) }}

// release lets go of the caller's file, and returns s to the pool.
func (s *peekScratch) release() {
	s.run = decodeRun{}
	s.worker.Head = nil
	s.worker.Body.Bytes = nil
	peekPool.Put(s)
}

// inputOf returns the input that reads r: where it lies if it is an inplace.File, and
// else through a buffer of size bytes.
func inputOf(r io.Reader, size int) record.Input {
	if file, ok := r.(*inplace.File); ok {
		return record.Input{Memory: file.Bytes}
	}
	return record.StreamOf(r, size)
}

// peek is Peek. If toFrame is set, it reads on past extras, as far as the first frame.
func peek(r io.Reader, toFrame bool) (h Header, extra []byte, first frame.Info, err error) {
	scratch := peekPool.Get().(*peekScratch)
	defer scratch.release()
	run := &scratch.run
	w := &scratch.worker
	scratch.audit.Reset()
	*run = decodeRun{in: inputOf(r, 64), audit: &scratch.audit}
	if run.header, err = record.ReadHeader(&run.in); err != nil {
		return h, nil, first, err
	}
	if run.header.Kept {
		extra, first, err = peekKept(run, toFrame)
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
