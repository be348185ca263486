// Package stack reads and restores files that are headers, uncompressed frames
// and a trailer, one after another. Joined in order, the parts are the file.
//
// It holds the rule for stacks that an acquisition left unfinished: a file is
// refused if it goes wrong before its first frame is whole, and is otherwise
// taken as it is, with a warning.
package stack

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/prose"
)

// Reader passes a file from In to Out. The first error of its methods, or of
// parsing a header between them, goes to Finish.
type Reader struct {
	In    *stream.Input
	Out   *stream.Emitter
	Whole int64 // frames so far
}

// Layout describes frames as a file stores them.
type Layout struct {
	frame.Info
	Title  string  // of the format, for messages
	Coding *Coding // nil if the rows are stored as Info describes them
}

// StoredBytes returns what one frame takes in the file.
func (l Layout) StoredBytes() int64 {
	if l.Coding == nil {
		return l.Bytes()
	}
	return int64(l.Coding.StoredRow) * int64(l.Height)
}

func (l Layout) name() string { return "the " + l.Title + " frame of " + sample.Shape(l.Info) }

// Store passes on the next n bytes as Extras. what names them in an error.
func (r *Reader) Store(n int64, what string) error {
	if r.Whole == 0 {
		if err := r.In.Expect(n, what); err != nil {
			return err
		}
	}
	_, err := io.CopyN(r.Out, r.In, n)
	return stream.Truncated(err, what)
}

// leastCut is how much of a long row must be there for its frame to be started. It
// stops a file of a few bytes from causing the allocation of a huge row.
const leastCut = 32 << 10

// Expect fails, and consumes nothing, if Frame would not start a frame that lies
// skip bytes on.
func (r *Reader) Expect(l Layout, skip int) error {
	if r.Whole == 0 {
		if err := r.In.Expect(int64(skip)+l.StoredBytes(), l.name()); err != nil {
			return err
		}
	}
	least := skip + int(min(l.StoredBytes()/int64(l.Height), leastCut))
	if len(r.In.Peek(least)) < least {
		return r.In.Short(l.name())
	}
	return nil
}

// Frame emits one frame. Any but the first may turn out to be cut short, since a
// pipe does not tell beforehand.
func (r *Reader) Frame(l Layout) error {
	if err := r.Expect(l, 0); err != nil {
		return err
	}
	rows := l.Coding.reader(r.In, l.Info)
	if r.Whole == 0 {
		return r.WholeFrame(l.Info, rows, l.name())
	}
	got, err := r.Out.OpenFrame(l.Info, rows)
	switch {
	case err != nil:
		return err
	case got < l.Bytes():
		return r.In.Short(l.name())
	}
	r.Whole++
	return nil
}

// Uncounted is the count of frames in a header that was never completed.
const Uncounted = -1

// Frames emits count frames, or if they are Uncounted, all that there are.
func (r *Reader) Frames(l Layout, count int64) error {
	return r.Repeat(l.Title, count, func() error { return r.Frame(l) })
}

// Repeat is Frames for frames that come with other bytes. next passes on one.
func (r *Reader) Repeat(title string, count int64, next func() error) error {
	for n := int64(0); n != count; n++ {
		if r.Whole > 0 && r.AtEnd() {
			if count != Uncounted {
				return frame.Damaged("the file is truncated: it has %d of the %d frames that its %s header describes", n, count, title)
			}
			r.Out.Unfinished = true
			r.Out.Warnf("the %s header counts no frames; %d are taken from the file's length", title, n)
			return nil
		}
		if err := next(); err != nil {
			return err
		}
	}
	return nil
}

// AtEnd reports whether the input has ended, and not by failing.
func (r *Reader) AtEnd() bool { return len(r.In.Peek(1)) == 0 && r.In.Err() == nil }

// Excuse returns err, unless that is a fault of the file which comes after a
// whole frame. For such a fault it warns and returns nil, and the caller stores the
// rest of the input as Extras.
func (r *Reader) Excuse(err error) error {
	if r.Whole == 0 || r.In.Err() != nil || !fault.InFile(err) {
		return err
	}
	Warn(r.Out, err, r.Whole)
	return nil
}

// Warn tells of a fault that comes after some whole frames.
func Warn(out *stream.Emitter, err error, whole int64) {
	if errors.Is(err, frame.ErrDamaged) {
		out.Unfinished = true
	}
	out.Warnf("%s; all its bytes are kept, with %s", fault.Cause(err), prose.Count(int(whole), "whole frame"))
}

// Finish passes on the rest of the input, if err is nil or can be excused.
func (r *Reader) Finish(err error) error {
	if err := r.Excuse(err); err != nil {
		return err
	}
	if _, err := io.Copy(r.Out, r.In); err != nil {
		return err
	}
	return r.Out.Flush()
}
