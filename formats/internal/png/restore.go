package png

import (
	"bufio"
	"image"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// restorer lets the first Extra choose between recoding and replaying.
type restorer struct {
	stream.Writer // a recoder, unless the first Extra has chosen otherwise
	chosen        bool
	threads       int
	forReplays    func() stream.Writer
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer {
	r := &restorer{Writer: newRecoder(w), threads: 1}
	r.forReplays = func() stream.Writer { return newReplayer(w, r.threads) }
	return r
}

func (r *restorer) UseThreads(threads int) { r.threads = threads }

func (r *restorer) Extra(p []byte) error {
	if !r.chosen && Replays(p) {
		r.Writer.Close()
		r.Writer = r.forReplays()
	}
	r.chosen = true
	return r.Writer.Extra(p)
}

// Patch restores to dst a file whose frames have zeros for lost pixels, and so no longer
// fit their recipes. It recodes all frames. send gives a sink the file's parts.
func Patch(dst *stream.Scratch, send func(frame.Sink) error, _ map[int][]image.Rectangle) error {
	r := &restorer{Writer: newRecoder(dst)}
	r.forReplays = func() stream.Writer { return &patcher{recoder: newRecoder(dst)} }
	defer func() { r.Close() }() // the Writer may change before then
	if err := send(r); err != nil {
		return err
	}
	return r.Finish()
}

// patcher gives a recoder the parts of a file that was to be replayed.
type patcher struct {
	*recoder
	stored stream.Scratch // the file's bytes since the last frame
}

func (p *patcher) Extra(extra []byte) (err error) {
	switch {
	case !p.layout.hasImage && p.stored.Len() == 0 && Replays(extra):
		_, err = p.stored.Write(extra[len(exactStart):])
	case extra[0] == kindBytes:
		_, err = p.stored.Write(extra[1:])
	}
	return err
}

func (p *patcher) Frame(info frame.Info) error {
	if err := p.passChunks(); err != nil {
		return err
	}
	return p.recoder.Frame(info)
}

func (p *patcher) Finish() error {
	if err := p.passChunks(); err != nil {
		return err
	}
	return p.recoder.Finish()
}

// passChunks passes on the stored bytes without the chunks' CRCs. As PNG demands of an
// editor, it leaves out unknown chunks that depend on the image data.
func (p *patcher) passChunks() error {
	defer p.stored.Reset()
	const crcSize = 4
	stored := bufio.NewReader(p.stored.Reader())
	for !p.layout.ended {
		start, err := stored.Peek(chunkStart)
		if len(start) == 0 && err == io.EOF {
			return nil
		}
		if err != nil {
			return stream.Truncated(err, "a stored PNG chunk")
		}
		c, err := parseChunk(start)
		if err != nil {
			return err
		}
		var to io.Writer = extraWriter{p.recoder}
		if !c.known() && c.unsafeToCopy() {
			to = io.Discard
		}
		_, err = io.CopyN(to, stored, chunkStart+int64(c.size))
		if err == nil {
			_, err = stored.Discard(crcSize)
		}
		if err != nil {
			return stream.Truncated(err, "a stored PNG chunk")
		}
	}
	_, err := io.Copy(extraWriter{p.recoder}, stored)
	return err
}

func (p *patcher) Close() {
	p.recoder.Close()
	p.stored.Close()
}

// extraWriter gives a recoder what is written as Extras.
type extraWriter struct{ to *recoder }

func (w extraWriter) Write(p []byte) (int, error) { return len(p), w.to.Extra(p) }
