package wrapped

import (
	"bufio"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// digest is the size and the CRC-32 of some text.
type digest struct {
	size int64
	sum  uint32
}

func (d *digest) add(text []byte) {
	d.size += int64(len(text))
	d.sum = crc32.Update(d.sum, crc32.IEEETable, text)
}

// walker is an io.Reader of a file's content. It checks each stream at its end.
type walker struct {
	envelope Envelope
	in       *stream.Input
	around   io.Writer        // takes the bytes around the streams
	inflate  func() io.Reader // starts a stream at in's position

	text    io.Reader // of the open stream; nil between streams
	started bool      // a stream has been found
	current digest    // of the open stream's text
	whole   digest    // of the content
	err     error
}

func (w *walker) Read(p []byte) (n int, _ error) {
	for n == 0 && w.err == nil && len(p) > 0 {
		if w.text == nil {
			w.err = w.nextStream()
		} else {
			n, w.err = w.readText(p)
		}
	}
	return n, w.err
}

func (w *walker) nextStream() error {
	found, err := w.envelope.header(w.around, w.in, !w.started)
	if err != nil {
		return err
	}
	if !found && !w.started {
		return frame.Damaged("the content is no %s file", w.envelope.title())
	}
	if !found {
		if _, err := io.Copy(w.around, w.in); err != nil {
			return err
		}
		return io.EOF
	}
	w.started = true
	w.current = digest{}
	w.text = w.inflate()
	return nil
}

func (w *walker) readText(p []byte) (int, error) {
	n, err := w.text.Read(p)
	w.current.add(p[:n])
	w.whole.add(p[:n])
	var learnt *deflate.CorruptError
	var inflated flate.CorruptInputError
	switch {
	case err == nil:
		return n, nil
	case err == io.EOF:
		w.text = nil
		return n, w.envelope.trailer(w.around, w.in, w.current)
	case errors.As(err, &learnt), errors.As(err, &inflated):
		return n, frame.Damaged("the %s file is corrupt: its Deflate stream is malformed", w.envelope.title())
	}
	return n, stream.Truncated(err, "its "+w.envelope.title()+" stream")
}

// inflater is a walker that finds no recipes, and is much faster for it.
type inflater struct {
	walker
	header []byte // the file's bytes before its first stream, up to maxItem
}

func newInflater(e Envelope, in *stream.Input) *inflater {
	coded := &lender{in: in, buffer: bufio.NewReaderSize(nil, 4<<10)}
	coded.buffer.Reset(readerFunc(coded.lend))
	z := flate.NewReader(coded.buffer)
	text := readerFunc(func(p []byte) (int, error) {
		n, err := z.Read(p)
		if err == io.EOF {
			coded.settle()
		}
		return n, err
	})
	f := new(inflater)
	f.walker = walker{envelope: e, in: in, around: writerFunc(f.noteHeader), inflate: func() io.Reader {
		_ = z.(flate.Resetter).Reset(coded.buffer, nil) // it has no way to fail
		return text
	}}
	return f
}

func (f *inflater) noteHeader(p []byte) (int, error) {
	if !f.started {
		f.header = append(f.header, p[:min(len(p), maxItem-len(f.header))]...)
	}
	return len(p), nil
}

// emitHeader emits the wrapping of a file that is to be recoded.
func (f *inflater) emitHeader(out *stream.Emitter) error {
	return out.Extra(append([]byte{kindWrapping}, bytesItem(f.header)...))
}

// lender fills the bufio.Reader for which package flate has its fast loop. It consumes
// bytes of in only once they are used, so that in can stand at the end of a stream.
type lender struct {
	in     *stream.Input
	buffer *bufio.Reader
	lent   int // the bytes of in that buffer was last given
}

// lend is called when buffer is empty.
func (l *lender) lend(p []byte) (int, error) {
	l.in.Discard(l.lent)
	l.lent = copy(p, l.in.Peek(1))
	if l.lent > 0 {
		return l.lent, nil
	}
	if err := l.in.Err(); err != nil {
		return 0, err
	}
	return 0, io.ErrUnexpectedEOF
}

// settle consumes the bytes that were used, and takes back the others.
func (l *lender) settle() {
	l.in.Discard(l.lent - l.buffer.Buffered())
	l.lent = 0
	l.buffer.Reset(readerFunc(l.lend))
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// Glance returns the start of a file's content, and consumes nothing of in. The
// caller closes the result.
func Glance(e Envelope, in *stream.Input) (*stream.Input, error) {
	// No format needs more to be recognised.
	const longest = 256 << 20
	var at int64
	ahead, err := stream.NewInput(readerFunc(func(p []byte) (int, error) {
		n, err := in.ReadAhead(p, at)
		at += int64(n)
		if n == 0 && err == nil {
			return 0, io.EOF
		}
		return n, err
	}))
	if err != nil {
		return nil, err
	}
	return stream.NewInput(io.LimitReader(newInflater(e, ahead), longest))
}
