package stream

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/buffer"
)

const inputBuffer = 32 << 10

// Input is a buffered source file or pipe. It never waits for more bytes than
// it was asked for, and large reads go straight to the caller's buffer.
type Input struct {
	src  io.Reader
	file *io.SectionReader // nil for a pipe
	err  error             // what src ended with

	// The unread bytes are buf[at:], then held from heldAt on, then src.
	buf    []byte
	at     int
	held   Scratch // the bytes of a pipe that ReadAhead has passed
	heldAt int64

	pos int64
}

// NewInput reads r from its current position.
func NewInput(r io.Reader) (*Input, error) {
	file, err := access.Section(r)
	if err != nil {
		return nil, err
	}
	return &Input{src: r, file: file}, nil
}

// InputOf reads p in place, with no buffer of its own.
func InputOf(p []byte) *Input { return &Input{buf: p, err: io.EOF} }

// Close frees temporary storage.
func (in *Input) Close() { in.held.Close() }

// IsPipe reports whether the input can only be read in order.
func (in *Input) IsPipe() bool { return in.file == nil }

// File gives random access to the whole input, and is nil for a pipe.
func (in *Input) File() *io.SectionReader { return in.file }

// Pos returns the number of bytes consumed.
func (in *Input) Pos() int64 { return in.pos }

// Err returns the failure, other than the end of the input, that cut a Peek
// short.
func (in *Input) Err() error {
	if in.err == io.EOF {
		return nil
	}
	return in.err
}

// next reads from what follows the buffer.
func (in *Input) next(p []byte) (int, error) {
	if left := in.held.Len() - in.heldAt; left > 0 {
		n, err := in.held.ReadAt(p[:min(int64(len(p)), left)], in.heldAt)
		in.heldAt += int64(n)
		if in.heldAt == in.held.Len() {
			in.held.Reset()
			in.heldAt = 0
		}
		if err != nil {
			in.err = err
		}
		return n, err
	}
	return in.pull(p)
}

// pull reads from src. It returns either bytes or an error.
func (in *Input) pull(p []byte) (n int, err error) {
	for tries := 0; in.err == nil; tries++ {
		n, in.err = in.src.Read(p)
		if n > 0 {
			return n, nil
		}
		if tries == 100 {
			in.err = io.ErrNoProgress
		}
	}
	return 0, in.err
}

// Peek returns the buffered bytes without consuming them: at least n, unless
// the input ends or fails first. They are valid until the next call.
func (in *Input) Peek(n int) []byte {
	for len(in.buf)-in.at < n && (in.err == nil || in.heldAt < in.held.Len()) {
		if cap(in.buf) < n {
			size := max(n+n/8, 2*cap(in.buf), inputBuffer)
			larger := buffer.Resize[byte](nil, size)
			in.buf = append(larger[:0], in.buf[in.at:]...)
		} else if in.at > 0 {
			in.buf = append(in.buf[:0], in.buf[in.at:]...)
		}
		in.at = 0
		// What is read beyond n may have to be moved, so a large buffer is not filled.
		got, err := in.next(in.buf[len(in.buf):min(cap(in.buf), max(n, inputBuffer))])
		in.buf = in.buf[:len(in.buf)+got]
		if err != nil {
			break
		}
	}
	return in.buf[in.at:]
}

// Discard consumes n bytes that Peek has returned.
func (in *Input) Discard(n int) {
	in.at += n
	in.pos += int64(n)
}

// skip consumes up to n bytes without reading them, if seeking allows that and
// is worth it. It returns how many.
func (in *Input) skip(n int64) int64 {
	buffered := int64(len(in.buf) - in.at)
	if in.file == nil || in.err != nil {
		return 0
	}
	n = min(n, in.file.Size()-in.pos)
	if n < buffered+inputBuffer {
		return 0
	}
	if _, err := in.src.(io.Seeker).Seek(n-buffered, io.SeekCurrent); err != nil {
		return 0
	}
	in.at = len(in.buf)
	in.pos += n
	return n
}

func (in *Input) Read(p []byte) (int, error) {
	if in.at == len(in.buf) && len(p) >= inputBuffer/2 {
		n, err := in.next(p)
		in.pos += int64(n)
		return n, err
	}
	buffered := in.Peek(1)
	if len(buffered) == 0 {
		return 0, in.err
	}
	n := copy(p, buffered)
	in.Discard(n)
	return n, nil
}

// ReadAhead fills p with the bytes that start skip bytes on, and consumes
// nothing. It returns fewer only where the input ends. Bytes that it has to read
// from a pipe are set aside for later reads.
func (in *Input) ReadAhead(p []byte, skip int64) (int, error) {
	if in.file != nil {
		n, err := in.file.ReadAt(p, in.pos+skip)
		return n, notEOF(err)
	}
	n := 0
	buffered := in.buf[in.at:]
	if skip < int64(len(buffered)) {
		n = copy(p, buffered[skip:])
	}
	if n == len(p) {
		return n, nil
	}
	from := in.heldAt + skip + int64(n-len(buffered))
	if err := in.hold(from + int64(len(p)-n)); err != nil {
		return 0, err
	}
	got, err := in.held.ReadAt(p[n:], from)
	return n + got, notEOF(err)
}

// hold reads src into held until that has size bytes or src ends.
func (in *Input) hold(size int64) error {
	var buf []byte
	for in.held.Len() < size {
		buf = buffer.Resize(buf, int(min(size-in.held.Len(), max(in.held.Len(), inputBuffer), 1<<20)))
		n, err := in.pull(buf)
		if err != nil {
			return notEOF(err)
		}
		if _, err := in.held.Write(buf[:n]); err != nil {
			return err
		}
	}
	return nil
}

// Whole gives random access to the input, of which nothing may have been
// consumed or read ahead. It takes the place of all further reading.
func (in *Input) Whole() (*io.SectionReader, error) {
	if in.file != nil {
		return in.file, nil
	}
	if _, err := in.held.Write(in.buf); err != nil {
		return nil, err
	}
	err := in.hold(1 << 62)
	return in.held.Reader(), err
}

// Expect fails early if n more bytes cannot be there. what names them in the error.
// For a pipe it checks only as many as the buffer holds.
func (in *Input) Expect(n int64, what string) error {
	var left int64
	if in.file != nil {
		left = in.file.Size() - in.pos
	} else {
		left = int64(len(in.Peek(int(min(n, inputBuffer)))))
		if left >= inputBuffer {
			return nil
		}
	}
	if left >= n {
		return nil
	}
	if err := in.Err(); err != nil {
		return err
	}
	return frame.Damaged("the file is truncated: %s needs %d bytes and only %d are left", what, n, left)
}

// Short returns the error for an input that gave out inside what.
func (in *Input) Short(what string) error {
	if err := in.Err(); err != nil {
		return err
	}
	return Truncated(io.EOF, what)
}

// Truncated turns the end of input inside what into an ErrDamaged, and returns
// any other error as it is.
func Truncated(err error, what string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return frame.Damaged("the file is truncated: it ends inside %s", what)
	}
	return err
}

func notEOF(err error) error {
	if err == io.EOF {
		return nil
	}
	return err
}
