package container

import (
	"bytes"
	"io"
	"iter"
	"sync"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
)

// Reencode writes to w a file with the header, the parts, the notes and the trailer of the
// one that from holds, in one pass and in bounded memory. It serves rmimg.Recompress, which
// also brings a source's extras up to date. After an error, discard what w was given.
func (e *Encoder) Reencode(w io.Writer, from io.ReaderAt, size int64) error {
	r, err := Open(from, size)
	if err != nil {
		return err
	}
	parts := storedParts(io.NewSectionReader(from, 0, size), e.Threads)
	return e.Encode(w, r.Header, r.withNotes(parts), func() Trailer { return r.Trailer })
}

// storedParts yields the parts of a file as an Encoder was given them. A Decoder pushes
// parts and an Encoder pulls them, so the Decoder runs on a goroutine of its own.
func storedParts(file io.Reader, threads int) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		to := &relay{parts: make(chan frame.Part), stopped: make(chan struct{})}
		var failure error
		var decoding sync.WaitGroup
		defer decoding.Wait()
		defer close(to.stopped)
		decoding.Go(func() {
			decoder := Decoder{Threads: threads}
			failure = decoder.decodeStored(file, to)
			to.endFrame(failure)
			close(to.parts)
		})
		for part := range to.parts {
			more := yield(part, nil)
			if rows, isFrame := part.Rows.(*io.PipeReader); isFrame {
				rows.Close()
			}
			if !more {
				return
			}
		}
		if failure != nil {
			yield(frame.Part{}, failure)
		}
	}
}

// decodeStored is Decode, except that a kept file gives sink its own extras, and not the
// parts of the image in them.
func (d *Decoder) decodeStored(r io.Reader, sink frame.Sink) error {
	if err := d.start(record.StreamOf(r, 4096)); err != nil {
		return err
	}
	if !d.run.header.Kept {
		d.run.to = &toSink{Sink: sink}
		return d.decode()
	}
	joiner := kept.Joiner{Format: kept.Format(d.run.header.Source)}
	to := &toExtras{toBytes{joiner, io.Discard}, sink}
	d.run.to = to
	if err := d.decode(); err != nil {
		return err
	}
	return to.Finish()
}

// toExtras is the destination that checks the extras of a kept file, and passes them on.
type toExtras struct {
	toBytes
	sink frame.Sink
}

func (d *toExtras) deliver(j *decodeJob) error {
	if err := d.toBytes.deliver(j); err != nil {
		return err
	}
	return d.sink.Extra(j.raw)
}

// relay is a frame.Sink that hands each part to another goroutine.
type relay struct {
	parts   chan frame.Part
	stopped chan struct{}  // closed once no more parts are wanted
	rows    *io.PipeWriter // takes the rows of the latest frame
}

func (r *relay) Extra(p []byte) error {
	r.endFrame(nil)
	return r.send(frame.Part{Extra: bytes.Clone(p)})
}

func (r *relay) Frame(info frame.Info) error {
	r.endFrame(nil)
	reader, writer := io.Pipe()
	r.rows = writer
	// The rows end early without an error only if the file holds a cut frame.
	return r.send(frame.Part{Info: info, Rows: reader, MayEnd: true})
}

func (r *relay) Rows(p []byte) error {
	_, err := r.rows.Write(p)
	return err
}

// endFrame ends the rows of the latest frame with err, or with io.EOF if that is nil.
func (r *relay) endFrame(err error) {
	if r.rows != nil {
		r.rows.CloseWithError(err)
		r.rows = nil
	}
}

func (r *relay) send(part frame.Part) error {
	select {
	case r.parts <- part:
		return nil
	case <-r.stopped:
		return io.ErrClosedPipe
	}
}
