package wrapped

import (
	"bufio"
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Opener returns a writer to w of a content in the given format.
type Opener func(w io.Writer, format uint8, threads int) (stream.Writer, error)

// splitter is a stream.Writer that takes a file's parts, and passes on the content's.
type splitter struct {
	open     func(format uint8, exact bool) (stream.Writer, error)
	wrapping io.Writer

	content stream.Writer // nil until the first Extra
	plain   bool          // the content has no frames
	leading []byte        // its first Extra, which waits for the wrapping that follows it
	begun   []byte        // the start of one of its Extras
}

func (s *splitter) Extra(p []byte) error {
	if s.content == nil {
		return s.start(p)
	}
	if p[0] != kindWrapping {
		if err := s.release(); err != nil {
			return err
		}
	}
	body := p[1:]
	switch {
	case len(body) == 0 || len(s.begun)+len(body) > frame.MaxExtra:
		return errMalformed
	case p[0] == kindContent && len(s.begun) == 0:
		return s.content.Extra(body)
	case p[0] == kindContent:
		whole := append(s.begun, body...)
		s.begun = nil
		return s.content.Extra(whole)
	case len(s.begun) > 0:
		return errMalformed
	case p[0] == kindBegun:
		s.begun = append(s.begun, body...)
		return nil
	case p[0] == kindWrapping:
		_, err := s.wrapping.Write(body)
		return err
	}
	return errMalformed
}

func (s *splitter) start(p []byte) error {
	format, leading, ok := Start(p)
	if !ok {
		return errMalformed
	}
	content, err := s.open(format, p[0] == kindExact)
	if err != nil {
		return err
	}
	s.content = content
	s.plain = format == NoFormat
	s.leading = bytes.Clone(leading)
	return nil
}

// release passes on the content's first Extra, if that still waits.
func (s *splitter) release() error {
	leading := s.leading
	if leading == nil {
		return nil
	}
	s.leading = nil
	return s.content.Extra(leading)
}

func (s *splitter) Frame(info frame.Info) error {
	if s.content == nil || s.plain || len(s.begun) > 0 {
		return errMalformed
	}
	if err := s.release(); err != nil {
		return err
	}
	return s.content.Frame(info)
}

func (s *splitter) Rows(p []byte) error { return s.content.Rows(p) }

func (s *splitter) Finish() error {
	if s.content == nil || len(s.begun) > 0 {
		return errMalformed
	}
	if err := s.release(); err != nil {
		return err
	}
	return s.content.Finish()
}

func (s *splitter) Close() {
	if s.content != nil {
		s.content.Close()
	}
}

// Unwrap returns a writer that takes a file's parts, and gives those of its content
// to the writer that open returns. It makes no stream.
func Unwrap(open func(format uint8) (stream.Writer, error)) stream.Writer {
	return &splitter{
		open:     func(format uint8, _ bool) (stream.Writer, error) { return open(format) },
		wrapping: io.Discard,
	}
}

type restorer struct {
	splitter
	envelope Envelope
	w        *bufio.Writer
	maker    maker
	exact    bool
	text     io.WriteCloser // takes the content; nil until its first byte
}

// Restore returns a writer of the file that the parts of Reader.Read or ReadPlain came from.
func Restore(e Envelope, w io.Writer, open Opener) stream.Writer {
	r := &restorer{envelope: e, w: stream.Buffered(w)}
	r.maker = maker{w: r.w, wrapping: newWrapping()}
	r.wrapping = &r.maker.wrapping.held
	r.open = func(format uint8, exact bool) (stream.Writer, error) {
		r.exact = exact
		return open(writerFunc(r.writeContent), format, r.maker.streams.Threads)
	}
	return r
}

func (r *restorer) UseThreads(threads int) { r.maker.streams.Threads = threads }

func (r *restorer) writeContent(p []byte) (int, error) {
	if err := r.startText(); err != nil {
		return 0, err
	}
	return r.text.Write(p)
}

func (r *restorer) startText() error {
	if r.text != nil {
		return nil
	}
	r.text = &r.maker
	if !r.exact {
		header, err := r.maker.wrapping.header()
		if err != nil {
			return err
		}
		r.text, err = r.envelope.recoder(r.w, header)
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *restorer) Finish() error {
	if err := r.splitter.Finish(); err != nil {
		return err
	}
	if err := r.startText(); err != nil {
		return err
	}
	if err := r.text.Close(); err != nil {
		return err
	}
	return r.w.Flush()
}

func (r *restorer) Close() {
	r.splitter.Close()
	r.maker.streams.Close()
	r.maker.wrapping.held.Close()
}

// Recode returns a writer of a file around a new content. send gives a sink the parts
// of the old file, of which only the first header is used. It also returns the number of
// the old content's format.
func Recode(e Envelope, w io.Writer, send func(frame.Sink) error) (content io.WriteCloser, format uint8, err error) {
	old := newWrapping()
	defer old.held.Close()
	parts := &splitter{wrapping: &old.held, open: func(stated uint8, _ bool) (stream.Writer, error) {
		format = stated
		return stream.NewVerbatim(io.Discard), nil
	}}
	if err := send(parts); err != nil {
		return nil, 0, err
	}
	header, err := old.header()
	if err != nil {
		return nil, 0, err
	}
	content, err = e.recoder(w, header)
	return content, format, err
}
