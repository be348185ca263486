package container

import (
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
)

// StartRecording serves the C library, and is of no use outside this module. It starts
// the file that e.Encode would write, but leaves it to the caller when parts are added.
// e is in use until the result is released.
func StartRecording(e *Encoder, w io.Writer, h Header) (inplace.Recording, error) {
	e.stream = record.ToStream{W: w}
	if err := e.start(&e.stream, e.pending[:0], h, &e.parts); err != nil {
		return nil, err
	}
	return (*recording)(e), nil
}

// recording runs an Encoder's pipeline once for each call of Add.
type recording Encoder

func (r *recording) Chains() bool { return r.run.settings.Keyframes > 1 }

func (r *recording) Add(next func() (frame.Part, error, bool), threads int) error {
	r.parts.pull = next
	return r.pipeline.Run(&r.run, threads)
}

func (r *recording) Flush() error { return r.out.Flush() }

func (r *recording) Finish(sourceBytes int64) error {
	return r.out.Finish(record.Trailer{SourceBytes: sourceBytes, Exact: sourceBytes > 0})
}

func (r *recording) Release() {
	r.earlier.Forget()
	r.pending = r.out.Pending
	r.run = encodeRun{}
	r.parts = fromParts{}
	r.stream = record.ToStream{}
}
