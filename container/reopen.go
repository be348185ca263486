package container

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/inplace"
)

var errHasSource = frame.Unsupported("adding frames to a file that was made from a source, which would then not be restored")

// ResumeRecording is StartRecording for a file that may already have frames, finished or
// not. It is of no use outside this module. It checks every byte, and changes none. The
// caller must cut the file at end, and see to it that w writes from there.
//
// Only an index or a torn unit lies beyond end. The first new frame is a key frame.
// attributes are for a file that is still empty. Any other must have the same, if some are given.
func ResumeRecording(e *Encoder, w io.Writer, file io.ReaderAt, size int64, attributes string) (_ inplace.Recording, end int64, err error) {
	in := record.StreamOf(io.NewSectionReader(file, 0, size), 32)
	header, err := record.ReadHeader(&in)
	switch {
	case size == 0 || size < int64(record.MinHeader) && errors.Is(err, record.ErrCut):
		fresh, err := StartRecording(e, w, Header{Attributes: attributes})
		return fresh, 0, err
	case err != nil:
		return nil, 0, err
	case header.Source != 0 || header.Kept:
		return nil, 0, errHasSource
	case attributes != "" && attributes != header.Attributes:
		return nil, 0, frame.Unsupported("changing the attributes of a file")
	case header.Version != Version:
		return nil, 0, frame.Unsupported("adding frames to a file of format version %d; `rmimg recompress` updates it", header.Version)
	}
	// The old records are written again, to nowhere, so that the new index lists them.
	resumed, err := StartRecording(e, io.Discard, Header(header.Header))
	if err != nil {
		return nil, 0, err
	}
	old := &walk{from: file, size: size, at: in.Offset}
	if err := old.repeatAll(&e.out); err != nil {
		return nil, 0, err
	}
	if err := e.out.Flush(); err != nil {
		return nil, 0, err
	}
	if e.out.Offset() != old.at {
		return nil, 0, frame.Unsupported("adding frames to a file whose numbers are not in their shortest form")
	}
	e.stream.W = w
	return resumed, old.at, nil
}

// repeatAll gives out every whole unit. It fails unless what follows them may be cut off.
func (w *walk) repeatAll(out *record.Writer) error {
	var u unit
	for {
		err := w.read(&u)
		if err == nil {
			err = w.check(&u)
		}
		switch {
		case errors.Is(err, errLastRecord):
			return w.placed(&u, w.checkIndex(u.records[len(u.records)-1]))
		case errors.Is(err, frame.ErrDamaged):
			return w.placed(&u, w.checkTorn(&u, err))
		case err != nil:
			return err
		}
		if err := w.repeat(&u, out); err != nil {
			return err
		}
		w.pass(&u)
	}
}

// repeat gives out the records of u, with bodies of the right size and any content.
func (w *walk) repeat(u *unit, out *record.Writer) error {
	for _, f := range u.records {
		head, err := w.head(f)
		if err != nil {
			return err
		}
		w.worker.BodyBuffer = buffer.Resize(w.worker.BodyBuffer, f.BodySize)
		if f.Kind == record.KindFrame {
			err = out.FrameWithNote(u.shape, w.worker.BodyBuffer)
		} else {
			err = out.Record(f.Kind, head, w.worker.BodyBuffer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkIndex returns nil if the last record is an index, whole or not, that a new one
// can replace without loss.
func (w *walk) checkIndex(f record.Found) error {
	switch {
	case f.Kind == record.KindCut:
		return errHasSource
	case f.End()+record.TailSize < w.size:
		return frame.Damaged("other bytes follow the end of the file")
	case f.End() > w.size:
		return nil
	}
	head, err := w.head(f)
	if errors.Is(err, frame.ErrDamaged) {
		return nil // Every record that it listed has been found sound.
	}
	if err != nil {
		return err
	}
	x, err := record.ParseIndex(head)
	if err == nil && x.SourceBytes > 0 {
		return errHasSource
	}
	return err
}

// checkTorn returns nil if the fault in u is what an interrupted writer leaves: the file
// ends inside a record, or, after a loss of power, has only zeros from there on. Any other
// fault may be in a frame that was once whole, and that Recover could mend.
func (w *walk) checkTorn(u *unit, fault error) error {
	finished, err := record.EndsWithTail(w.from, w.size)
	switch {
	case err != nil:
		return err
	case finished: // Then nothing in it is torn.
		return fault
	case errors.Is(fault, record.ErrCut):
		return nil
	}
	// A sound record may end with a few zeros of its own.
	const leastZeros = 64
	zerosAt := max(u.start, min(u.end-1, w.size-leastZeros))
	block := make([]byte, 64<<10)
	for at := zerosAt; at < w.size; at += int64(len(block)) {
		block = block[:min(int64(len(block)), w.size-at)]
		if err := record.ReadAt(w.from, block, at); err != nil {
			return err
		}
		if bytes.Count(block, []byte{0}) < len(block) {
			return fault
		}
	}
	return nil
}
