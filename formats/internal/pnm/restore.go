package pnm

import (
	"bufio"
	"bytes"
	"image"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

var errCutPlain = frame.Damaged("the frame of a plain Netpbm image is cut short")

type restorer struct {
	rasterWriter
	started bool           // a header has been written
	waiting bool           // the frame of the last header has not come yet
	ends    stream.Scratch // the unused bits that end the rows of that frame, a byte for each row

	spacer     spacer
	spacedLeft int64 // bytes of the current frame that are still to come, if it has spacings
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer {
	return &restorer{rasterWriter: rasterWriter{Verbatim: stream.Verbatim{W: stream.Buffered(w)}}}
}

// Magic returns the magic number, 1 to 7, of the file whose first Extra is p.
func Magic(p []byte) int {
	if len(p) == 0 {
		return 0
	}
	return int(p[0])
}

// Bare reports whether the header in a file's first Extra has no comment.
func Bare(p []byte) bool { return !bytes.ContainsRune(p, '#') }

func (r *restorer) Extra(p []byte) (err error) {
	kind, body := p[0], p[1:]
	switch {
	case kind == kindBytes && r.started && (!r.waiting || r.plain()):
		return r.Verbatim.Extra(body)
	case kind == kindPadding && r.waiting && r.magic == 4:
		_, err := r.ends.Write(body)
		return err
	case kind == kindSpacing && r.waiting && r.plain():
		return r.spacer.spacings.push(body)
	case kind == kindBytes || kind >= kindPadding || r.waiting:
		return frame.Damaged("a Netpbm record of kind %d is out of place", kind)
	}
	s := scanner{in: stream.InputOf(body)}
	s.skipBlank()
	if !s.atMagic() {
		return frame.Damaged("a stored Netpbm header has no magic number")
	}
	start := s.at
	if r.header, err = s.header(); err != nil {
		return err
	}
	rest := string(body[s.at:])
	if r.magic != kind || rest != "" && rest != "\n" {
		return frame.Damaged("a stored Netpbm header does not match its record")
	}
	if !r.started {
		// If earlier images are lost, the white space and comments after them go too.
		body = body[start:]
	}
	r.started = true
	r.waiting = true
	r.ends.Reset()
	return r.Verbatim.Extra(body)
}

func (r *restorer) Frame(info frame.Info) error {
	if !r.waiting || !sample.SameRows(info, r.info) {
		return frame.Damaged("a frame does not match its Netpbm header")
	}
	r.waiting = false
	if r.spacer.spacings.held.Len() > 0 {
		r.spacedLeft = info.Bytes()
		r.spacer.cursor = rowCursor{width: info.Width, channels: info.Channels}
	}
	r.padding = nil
	if n := r.ends.Len(); n == int64(info.Height) {
		r.padding = bufio.NewReader(r.ends.Reader())
	} else if n != 0 {
		return frame.Damaged("padding for %d rows of a bitmap of %d", n, info.Height)
	}
	return nil
}

func (r *restorer) Rows(p []byte) error {
	size := r.info.Type.Size()
	switch {
	case r.plain() && len(p)%r.info.RowBytes() != 0:
		return errCutPlain
	case r.spacedLeft == 0:
		return r.rasterWriter.Rows(p)
	case r.bitmap() && slices.Max(p) > 1:
		return errSpacing
	}
	r.spacedLeft -= int64(len(p))
	if err := r.spacer.write(r.W, p, size); err != nil || r.spacedLeft > 0 {
		return err
	}
	return r.spacer.finish(r.W)
}

func (r *restorer) Finish() error {
	if r.spacedLeft > 0 {
		return errCutPlain
	}
	if r.waiting {
		return frame.Damaged("a Netpbm header has no frame")
	}
	return r.W.Flush()
}

func (r *restorer) Close() {
	r.ends.Close()
	r.spacer.spacings.held.Close()
}

// IsSpacing reports whether an Extra is a spacing, which fits only the samples that it
// was made from.
func IsSpacing(extra []byte) bool { return len(extra) > 0 && extra[0] == kindSpacing }

// Patch restores to dst a file whose frames have zeros for lost pixels. Its plain
// rasters are laid out anew. send gives a sink the file's parts.
func Patch(dst *stream.Scratch, send func(frame.Sink) error, _ map[int][]image.Rectangle) error {
	w := Restore(dst)
	defer w.Close()
	if err := send(withoutSpacings{w}); err != nil {
		return err
	}
	return w.Finish()
}

type withoutSpacings struct{ frame.Sink }

func (s withoutSpacings) Extra(p []byte) error {
	if IsSpacing(p) {
		return nil
	}
	return s.Sink.Extra(p)
}
