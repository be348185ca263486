package stream

import (
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/frame"
)

// ExtraSize is the size at which long runs of bytes are cut into Extras.
const ExtraSize = 1 << 20

// ErrStopped unwinds a reader whose consumer wants no more parts.
var ErrStopped = errors.New("the consumer stopped")

// Emitter takes the parts that a format's reader finds. Where it cuts Extras
// depends only on their bytes, never on how the input arrived.
type Emitter struct {
	Yield func(frame.Part) bool
	Warn  func(string) // may be nil
	// Inexact is set by a reader whose parts do not give back the same bytes.
	Inexact bool
	// Unfinished is set by a reader that takes a file which is cut short, or whose
	// header does not count the frames that it holds.
	Unfinished bool
	// Strict is set when the parts are to stand in for the file, and not when
	// only its frames are wanted. See Unaccounted.
	Strict bool
	// Exact is set when the parts must give back every byte. A reader then finds the
	// recipes of compressed streams, on up to Threads threads, or all cores for 0.
	Exact   bool
	Threads int
	// Comparing is set when the parts go into a fingerprint. Bytes after the end of
	// an image then count as accounted for, because format 1 restored them too.
	Comparing bool
	// Skim is set when only some frames are wanted. Rows that the consumer leaves
	// are then passed over unchecked, if they are the Input or Independent.
	Skim bool

	pending []byte
}

// Warnf passes on a warning.
func (e *Emitter) Warnf(format string, args ...any) {
	if e.Warn != nil {
		e.Warn(fmt.Sprintf(format, args...))
	}
}

// UnaccountedError says why a file has to be kept as bytes: restoring it from
// its parts would lose or move something.
type UnaccountedError struct{ Cause string }

func (e *UnaccountedError) Error() string { return e.Cause }

// ErrUnaccounted is wrapped by every UnaccountedError.
var ErrUnaccounted = errors.New("the file's parts would not give it back")

func (e *UnaccountedError) Unwrap() error { return ErrUnaccounted }

// Unaccounted is for a reader that meets, at any point, bytes that its parts
// would not give back. If e is Strict it returns an *UnaccountedError, which the
// reader passes up. Otherwise it returns nil, and the reader goes on to give
// every frame.
func (e *Emitter) Unaccounted(format string, args ...any) error {
	if e.Strict {
		return &UnaccountedError{fmt.Sprintf(format, args...)}
	}
	e.Inexact = true
	return nil
}

// Write adds p to the bytes that are collected into Extras of ExtraSize.
func (e *Emitter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), ExtraSize-len(e.pending))
		e.pending = append(e.pending, rest[:n]...)
		rest = rest[n:]
		if len(e.pending) == ExtraSize {
			if err := e.Flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

// Flush emits what Write has collected.
func (e *Emitter) Flush() error {
	p := e.pending
	e.pending = p[:0]
	return e.Extra(p)
}

// Extra emits p, unless it is empty, as one Extra.
func (e *Emitter) Extra(p []byte) error {
	if len(p) > 0 && !e.Yield(frame.Part{Extra: p}) {
		return ErrStopped
	}
	return nil
}

// Frame emits a frame whose samples come from rows, and returns once all have
// been read, by the consumer or not. what names the samples if rows ends early.
func (e *Emitter) Frame(info frame.Info, rows io.Reader, what string) error {
	r := &limited{r: rows, left: info.Bytes(), what: what}
	return e.emit(info, r)
}

// OpenFrame is Frame for rows that may end early. It returns the bytes they gave.
func (e *Emitter) OpenFrame(info frame.Info, rows io.Reader) (int64, error) {
	r := &limited{r: rows, left: info.Bytes(), mayEnd: true}
	err := e.emit(info, r)
	return info.Bytes() - r.left, err
}

func (e *Emitter) emit(info frame.Info, r *limited) error {
	if err := e.Flush(); err != nil {
		return err
	}
	if !e.Yield(frame.Part{Info: info, Rows: r, MayEnd: r.mayEnd}) {
		return ErrStopped
	}
	if _, ok := r.r.(independent); ok && e.Skim {
		return nil
	}
	if in, ok := r.r.(*Input); ok && e.Skim {
		r.left -= in.skip(r.left)
	}
	_, err := io.Copy(io.Discard, r)
	return err
}

// Independent marks the rows of a frame that the reader can leave unread, and
// still find the next.
func Independent(rows io.Reader) io.Reader { return independent{rows} }

type independent struct{ io.Reader }

// limited yields exactly left bytes, or an error that says why not.
type limited struct {
	r      io.Reader
	left   int64
	what   string
	mayEnd bool
	err    error
}

func (l *limited) Read(p []byte) (int, error) {
	switch {
	case l.err != nil:
		return 0, l.err
	case l.left == 0:
		return 0, io.EOF
	case len(p) == 0:
		return 0, nil
	}
	n, err := l.r.Read(p[:min(int64(len(p)), l.left)])
	l.left -= int64(n)
	if err != io.EOF || l.left > 0 && !l.mayEnd {
		err = Truncated(err, l.what)
	}
	l.err = err
	return n, err
}

// Pieces returns a reader of the slices that next makes, each valid until next
// is called again.
func Pieces(next func() ([]byte, error)) io.Reader { return &pieces{next: next} }

type pieces struct {
	next func() ([]byte, error)
	rest []byte
}

func (r *pieces) Read(p []byte) (int, error) {
	for len(r.rest) == 0 {
		piece, err := r.next()
		if err != nil {
			return 0, err
		}
		r.rest = piece
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}
