package formats

import (
	"errors"
	"image"
	"io"

	"github.com/rmimg/rmimg/formats/internal/dicom"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/wrapped"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// maxWrappings is how many files may lie around an image, each wrapping the next.
const maxWrappings = 2

var errTooDeep = frame.Damaged("the stored wrappings lie too deep in each other")

// wrapper reads and restores a format whose files hold another file, their content.
type wrapper struct {
	envelope wrapped.Envelope
	content  Format // None if the content may have any format
	outside  int    // the files that lie around this one
}

var (
	gzipWrapper  = &wrapper{envelope: wrapped.Gzip{}}
	dicomWrapper = &wrapper{envelope: wrapped.Bare{Title: "deflated DICOM", HeaderSize: dicom.DeflatedStart}, content: DICOM}
)

// init completes the rows that have a wrapper. The table cannot name functions that
// look into the table.
func init() {
	for i := range table {
		r := &table[i]
		if r.wrapper == nil {
			continue
		}
		r.read = r.wrapper.read
		r.restore = r.wrapper.restore
		r.locate = r.wrapper.locate
		r.patch = r.wrapper.patch
		r.needsSamples = func([]byte) bool { return true }
		r.mayEnd = true // the content's own writer decides
	}
}

// inner returns the wrapper of a content in format f, or nil if f has none.
func (w *wrapper) inner(f Format) (*wrapper, error) {
	if f.row().wrapper == nil {
		return nil, nil
	}
	if w.outside+1 == maxWrappings {
		return nil, stream.NotImage("compressed files that lie too deep in each other; unpack it first")
	}
	inner := *f.row().wrapper
	inner.outside = w.outside + 1
	return &inner, nil
}

// recognise finds the format of a content, and consumes nothing.
func (w *wrapper) recognise(content *stream.Input) (Format, error) {
	if w.content != None {
		return w.content, nil
	}
	f, err := sniffOutermost(content)
	var what stream.NotImage
	if errors.As(err, &what) {
		return None, stream.NotImage("a gzip file, and inside it: " + string(what))
	}
	return f, err
}

// glance returns an error if the start of a file shows that it holds no image. It
// consumes nothing.
func (w *wrapper) glance(in *stream.Input) error {
	content, err := wrapped.Glance(w.envelope, in)
	if err != nil {
		return err
	}
	defer content.Close()
	f, err := w.recognise(content)
	if err != nil {
		return err
	}
	inner, err := w.inner(f)
	if inner == nil {
		return err
	}
	return inner.glance(content)
}

func (w *wrapper) read(in *stream.Input, out *stream.Emitter) error {
	return wrapped.Reader{Envelope: w.envelope, Recognise: w.contentReader, Backlog: w.backlog}.Read(in, out)
}

func (w *wrapper) contentReader(in *stream.Input) (wrapped.Content, error) {
	f, err := w.recognise(in)
	if err != nil {
		return wrapped.Content{}, err
	}
	// The formats that can be bare are those whose first Extra is asked for.
	content := wrapped.Content{Format: uint8(f), Read: f.row().read, Leads: f.row().bare != nil}
	inner, err := w.inner(f)
	if inner != nil {
		content.Read = inner.read
	}
	return content, err
}

// backlog is wrapped.Reader.Backlog. Only the bytes of the outermost file earn more.
func (w *wrapper) backlog(read int64) int64 {
	const least, perByte = 1 << 30, 8
	if w.outside > 0 {
		return least
	}
	return least + perByte*read
}

func (w *wrapper) restore(to io.Writer) stream.Writer {
	return wrapped.Restore(w.envelope, to, w.restoreContent)
}

func (w *wrapper) restoreContent(to io.Writer, format uint8, threads int) (stream.Writer, error) {
	f := Format(format)
	if f == None {
		return stream.NewVerbatim(to), nil
	}
	inner, err := w.inner(f)
	if err != nil {
		return nil, errTooDeep
	}
	if inner == nil {
		return RestoreOn(to, f, threads)
	}
	restorer := inner.restore(to)
	restorer.(stream.Threaded).UseThreads(threads)
	return &checked{w: restorer, mayEnd: true}, nil
}

func (w *wrapper) locate(m *sourcemap.Map, s sourcemap.Store) error {
	return wrapped.Locate(m, s, w.locateContent)
}

func (w *wrapper) locateContent(m *sourcemap.Map, s sourcemap.Store, format uint8) error {
	f := Format(format)
	inner, err := w.inner(f)
	switch {
	case err != nil:
		return errTooDeep
	case inner != nil:
		return inner.locate(m, s)
	case f == None:
		return sourcemap.Join(m, s)
	}
	return f.Locate(m, s)
}

// patch compresses the content anew, once its own format has put it right.
func (w *wrapper) patch(file *stream.Scratch, send func(frame.Sink) error, lost map[int][]image.Rectangle) error {
	content, format, err := wrapped.Recode(w.envelope, file, send)
	if err != nil {
		return err
	}
	sendContent := func(sink frame.Sink) error {
		return send(wrapped.Unwrap(func(uint8) (stream.Writer, error) {
			return &checked{w: borrowedSink{sink}, mayEnd: true}, nil
		}))
	}
	if err := w.patchContent(content, Format(format), sendContent, lost); err != nil {
		return err
	}
	return content.Close()
}

func (w *wrapper) patchContent(to io.Writer, f Format, send func(frame.Sink) error, lost map[int][]image.Rectangle) error {
	patch := f.row().patch
	inner, err := w.inner(f)
	if err != nil {
		return err
	}
	if inner != nil {
		patch = inner.patch
	}
	if patch != nil {
		var patched stream.Scratch
		defer patched.Close()
		if err := patch(&patched, send, lost); err != nil {
			return err
		}
		_, err := io.Copy(to, patched.Reader())
		return err
	}
	restorer, err := Restore(to, f)
	if err != nil {
		return err
	}
	defer restorer.Close()
	if err := send(restorer); err != nil {
		return err
	}
	return restorer.Finish()
}

// Content returns the format of the file inside a gzip source whose first Extra is
// firstExtra, or None if that has no frames. For Netpbm and NPY it also returns that
// file's own first Extra. For any other source, it returns f and firstExtra.
func (f Format) Content(firstExtra []byte) (Format, []byte) {
	if format, extra, ok := wrapped.Start(firstExtra); ok && f == Gzip {
		return Format(format), extra
	}
	return f, firstExtra
}

// RestoreContent is RestoreOn for the parts of a gzip source, but writes the file inside it.
func RestoreContent(w io.Writer, threads int) Writer {
	content := wrapped.Unwrap(func(format uint8) (stream.Writer, error) {
		return gzipWrapper.restoreContent(w, format, threads)
	})
	return &checked{w: content, mayEnd: true, mayLackFrames: true}
}
