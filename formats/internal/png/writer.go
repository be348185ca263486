package png

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// recoder writes the stored chunks, which Extras may cut anywhere, and puts
// each frame's data among them, compressed anew.
type recoder struct {
	signed bool // the signature is written
	encoder
	layout layout

	inside  bool // the next bytes are the data of the current chunk
	current chunk
	left    int    // bytes of its data that are still to come
	partial []byte // the start of a chunk, or the data of one that describes a frame
}

func newRecoder(w io.Writer) *recoder {
	r := &recoder{}
	r.chunks.w = stream.Buffered(w)
	return r
}

func (r *recoder) Extra(p []byte) (err error) {
	// The signature waits for the first Extra. A recoder that is dropped before then
	// must write nothing, since its buffer may be the caller's own bufio.Writer.
	if !r.signed {
		r.signed = true
		r.chunks.w.WriteString(signature)
	}
	for len(p) > 0 && err == nil {
		switch {
		case r.inside:
			p, err = r.takeData(p)
		case r.layout.ended:
			_, err = r.chunks.w.Write(p)
			p = nil
		default:
			p, err = r.takeStart(p)
		}
	}
	return err
}

func (r *recoder) takeStart(p []byte) (rest []byte, err error) {
	n := min(len(p), chunkStart-len(r.partial))
	r.partial = append(r.partial, p[:n]...)
	if len(r.partial) < chunkStart {
		return nil, nil
	}
	if r.current, err = parseChunk(r.partial); err != nil {
		return nil, err
	}
	if err := r.layout.admit(r.current); err != nil {
		return nil, err
	}
	r.inside = true
	r.left = r.current.size
	r.partial = r.partial[:0]
	r.chunks.begin(r.current)
	return r.takeData(p[n:])
}

func (r *recoder) takeData(p []byte) (rest []byte, err error) {
	n := min(len(p), r.left)
	if r.current.describes() {
		r.partial = append(r.partial, p[:n]...)
	} else {
		r.chunks.add(p[:n])
	}
	r.left -= n
	if r.left > 0 {
		return nil, nil
	}
	if r.current.describes() {
		if err := r.layout.describe(r.current.name, r.partial); err != nil {
			return nil, err
		}
		if r.current.name == "fcTL" {
			copy(r.partial, r.chunks.nextSequence())
		}
		r.chunks.add(r.partial)
	}
	r.inside = false
	r.partial = r.partial[:0]
	return p[n:], r.chunks.end()
}

func (r *recoder) Frame(info frame.Info) error {
	name := r.layout.dataName()
	if r.inside || len(r.partial) > 0 || name == "" || !sample.SameRows(info, r.layout.next.Info) {
		return frame.Damaged("a frame does not match the stored PNG chunks")
	}
	ras, err := r.layout.startFrame()
	if err != nil {
		return err
	}
	return r.start(ras, name)
}

func (r *recoder) Finish() error {
	if r.inside || !r.layout.ended {
		return frame.Damaged("the stored PNG chunks end before IEND")
	}
	return r.chunks.w.Flush()
}

// Depth returns the bits that Convert gives each sample of a frame.
func Depth(info frame.Info) int {
	if info.Type == frame.Uint8 && info.Channels == 1 && (info.Bits == 1 || info.Bits == 2 || info.Bits == 4) {
		return info.Bits
	}
	return 8 * info.Type.Size()
}

// converter restores a file of the fewest chunks.
type converter struct{ *recoder }

// Convert returns a writer of a new file of one frame, of up to 4 channels of
// uint8 or big-endian uint16.
func Convert(w io.Writer, info frame.Info, warn func(string)) (stream.Writer, error) {
	switch {
	case info.Meaning == frame.Bands && info.Channels > 1:
		warn("the values are kept, but viewers will take the channels for colour or alpha, which they are not")
	case info.Meaning == frame.Inverted:
		warn("the values are kept, so viewers will show a negative: 0 is white in the source and black in PNG")
	}
	colour := [...]byte{1: gray, grayAlpha, rgb, rgbAlpha}[info.Channels]
	header := be.AppendUint32([]byte("\x00\x00\x00\x0dIHDR"), uint32(info.Width))
	header = append(be.AppendUint32(header, uint32(info.Height)), byte(Depth(info)), colour, 0, 0, 0)
	c := converter{newRecoder(w)}
	return c, c.Extra(header)
}

func (c converter) Finish() error {
	if err := c.Extra([]byte("\x00\x00\x00\x00IEND")); err != nil {
		return err
	}
	return c.recoder.Finish()
}
