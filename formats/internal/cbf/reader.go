// Package cbf reads and restores Crystallographic Binary Files: text in the CIF
// syntax, with binary sections that hold the frames.
//
// The Extras are all bytes but the frames' data, and a mark before each frame
// (see stream.Marked).
package cbf

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// A frame's mark is markPlain if it is not compressed, and otherwise the width at
// which its differences wrap. markContinues is added if its first difference is
// from the last sample of the frame before.
const (
	markPlain     = 0
	markContinues = 128
)

const (
	signature = "###CBF"
	// guessBytes is how far into a file without the signature its first binary
	// section may start.
	guessBytes = 32 << 10
	chunkBytes = 64 << 10
)

// Sniff reports whether in starts with the signature.
func Sniff(in *stream.Input) bool {
	head := in.Peek(len(signature))
	return bytes.EqualFold(head[:min(len(head), len(signature))], []byte(signature))
}

// Guess reports whether in is CIF text that leads to a binary section.
func Guess(in *stream.Input) bool {
	head := in.Peek(len("data_"))
	if !bytes.HasPrefix(head, []byte("#")) && !bytes.HasPrefix(head, []byte("data_")) {
		return false
	}
	head = in.Peek(guessBytes)
	text, rest, _ := bytes.Cut(head[:min(len(head), guessBytes)], []byte("\n"+boundary))
	return sample.IsText(text) && bytes.Contains(rest, []byte(starter))
}

type reader struct {
	stack.Reader
	listed      []string // see listedShape
	codes, rows []byte
}

// Read emits the frames of every binary section, and all other bytes.
func Read(in *stream.Input, out *stream.Emitter) error {
	r := &reader{Reader: stack.Reader{In: in, Out: out}, listed: listedShape(in.Peek(listBytes))}
	return r.Finish(r.sections())
}

// sections passes on the file up to the end of its last boundary.
func (r *reader) sections() error {
	open := false // a section has started, and its closing boundary has not come
	for {
		found, err := r.storeUntilBoundary()
		switch {
		case err != nil:
			return err
		case !found && open:
			return r.In.Short("a CBF binary section, after its samples")
		case !found && r.Whole == 0:
			return frame.Damaged("the CBF file has no binary section: it is truncated, or only a template")
		case !found:
			return nil
		}
		afterBoundary := r.In.Peek(len(boundary) + 2)[len(boundary):]
		open = !bytes.HasPrefix(afterBoundary, []byte("--"))
		if open {
			err = r.section()
		} else {
			err = r.Store(int64(len(boundary)), "a CBF boundary")
		}
		if err != nil {
			return err
		}
	}
}

// storeUntilBoundary passes on the bytes before the next boundary, and reports
// whether there is one.
func (r *reader) storeUntilBoundary() (bool, error) {
	for {
		text := r.In.Peek(len(boundary))
		if len(text) < len(boundary) {
			return false, r.In.Err()
		}
		n := bytes.Index(text, []byte(boundary))
		found := n >= 0
		if !found {
			n = len(text) - len(boundary) + 1 // the rest may be the start of one
		}
		_, err := r.Out.Write(text[:n])
		r.In.Discard(n)
		if found || err != nil {
			return found, err
		}
	}
}

func (r *reader) section() error {
	s, headerSize, err := peekHeader(r.In, r.listed)
	if err != nil {
		return err
	}
	if err := r.Store(int64(headerSize), "the header of a CBF binary section"); err != nil {
		return err
	}
	end := r.In.Pos() + s.size
	samples := newSeries(s.Type)
	for i := range s.frames {
		if s.compressed {
			err = r.compressedFrame(s.Info, &samples, end-r.In.Pos(), i > 0)
		} else {
			err = r.plainFrame(s.Info)
		}
		if err != nil {
			return err
		}
	}
	return r.Store(end-r.In.Pos(), "a CBF binary section, after its samples")
}

func frameName(info frame.Info) string { return "the CBF frame of " + sample.Shape(info) }

func (r *reader) plainFrame(info frame.Info) error {
	if err := r.ExpectAhead(info.Bytes(), frameName(info)); err != nil {
		return err
	}
	return r.emit(info, markPlain, r.In)
}

// emit passes on a frame that is known to be whole.
func (r *reader) emit(info frame.Info, mark byte, rows io.Reader) error {
	if _, err := r.Out.Write([]byte{mark}); err != nil {
		return err
	}
	return r.WholeFrame(info, rows, frameName(info))
}

// compressedFrame emits the frame whose codes lie within the next room bytes.
func (r *reader) compressedFrame(info frame.Info, samples *series, room int64, continues bool) error {
	a := audit{series: *samples}
	if err := r.audit(&a, info, room); err != nil {
		return err
	}
	width, repeatable := a.width()
	if !repeatable {
		if err := r.Out.Unaccounted("the CBF's byte-offset stream would not be coded again the same way"); err != nil {
			return err
		}
	}
	mark := byte(width)
	if continues {
		mark |= markContinues
	}
	left := int64(info.Width) * int64(info.Height)
	return r.emit(info, mark, stream.Pieces(func() ([]byte, error) {
		want := int(min(left, chunkBytes))
		r.rows = buffer.Resize(r.rows, want*samples.size+slack)
		n, used := samples.decode(r.rows, r.In.Peek(1), want)
		if n == 0 { // a code straddles the end of the buffer
			n, used = samples.decode(r.rows, r.In.Peek(maxCode), want)
			if n == 0 {
				return nil, r.In.Short(frameName(info))
			}
		}
		r.In.Discard(used)
		left -= int64(n)
		return r.rows[:n*samples.size], nil
	}))
}

// audit reads ahead through the codes of a frame, and fails unless all are there.
func (r *reader) audit(a *audit, info frame.Info, room int64) error {
	var at int64
	left := int64(info.Width) * int64(info.Height)
	for left > 0 {
		r.codes = buffer.Resize(r.codes, int(min(room-at, left+maxCode, chunkBytes)))
		got, err := r.In.ReadAhead(r.codes, at)
		if err != nil {
			return err
		}
		n, used := a.scan(r.codes[:got], int(min(left, chunkBytes)))
		switch {
		case n == 0 && got < len(r.codes):
			return r.In.Short(frameName(info))
		case n == 0:
			return frame.Damaged("a CBF binary section ends %d elements before %s does", left, frameName(info))
		}
		at += int64(used)
		left -= int64(n)
	}
	return nil
}
