package raw

import (
	"bufio"
	"cmp"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// restorer writes rows as they come, unless they follow an Extra with a layout.
type restorer struct {
	stream.Verbatim
	to      io.Writer
	started bool // a frame has come, or was lost
	*rawspec.Geometry

	between, unused trackDecoder
	owesPadding     bool           // the padding after the previous frame's last line is not yet written
	left, inLine    int64          // unpacked bytes to come, in the frame and in the line
	begun           []byte         // the samples so far of a group that is not yet complete
	end             stream.Scratch // the bytes of the Extras of KindEnd
	hasEnd          bool           // such an Extra has come, even an empty one
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer {
	return &restorer{Verbatim: stream.Verbatim{W: stream.Buffered(w)}, to: w}
}

// Bare reports whether the file of a first Extra has no headers.
func Bare(firstExtra []byte) bool {
	_, l, err := rawspec.ReadFirstExtra(firstExtra)
	return err == nil && l.Offset == 0 && l.FrameHeader == 0
}

func (r *restorer) Extra(p []byte) error {
	kind, body := p[0], p[1:]
	switch {
	case r.Geometry == nil && r.started:
		return frame.Damaged("metadata for a file that has none")
	case r.Geometry == nil:
		return r.takeLayout(p)
	case kind == rawspec.KindStart && !r.started:
		return r.write(body)
	case kind == rawspec.KindEnd:
		r.hasEnd = true
		_, err := r.end.Write(body)
		return err
	case kind == rawspec.KindLost && len(body) == 0:
		r.started = true
		return cmp.Or(r.passPadding(), r.between.endFrame(), r.unused.endFrame())
	case kind == rawspec.KindBetween:
		return r.between.add(body)
	case kind == rawspec.KindUnused:
		return r.unused.add(body)
	}
	return frame.Damaged("a record of kind %d is out of place among raw frames", p[0])
}

func (r *restorer) takeLayout(p []byte) error {
	info, layout, err := rawspec.ReadFirstExtra(p)
	if err != nil {
		return err
	}
	g, err := layout.Resolve(info)
	r.Geometry = &g
	r.between.track, r.unused.track = tracksOf(&g)
	if g.Packed() || g.Padding > 0 {
		// put packs into this buffer: at most a line, or half of atOnce.
		r.W = bufio.NewWriterSize(r.to, int(min(atOnce, 32<<10+g.Period())))
	}
	return err
}

func (r *restorer) write(p []byte) error { return r.Verbatim.Rows(p) }

// passPadding takes the padding that starts a gap from the track. It writes it only
// if the frame before was written.
func (r *restorer) passPadding() error {
	use := r.write
	if !r.owesPadding {
		use = func([]byte) error { return nil }
	}
	r.owesPadding = false
	return r.between.pass(r.Padding, use)
}

func (r *restorer) Frame(info frame.Info) error {
	r.started = true
	if r.Geometry == nil {
		return nil
	}
	if !geometry.Same(info, r.Info) || info.BigEndian != r.BigEndian {
		return frame.Damaged("a frame of %s does not match the layout of its file", sample.Shape(info))
	}
	r.left = info.Bytes()
	r.inLine = 0
	return nil
}

// Rows writes a header or padding only once the sample after it has come. If a frame
// is cut short, all bytes after its last sample are in the Extras of KindEnd.
func (r *restorer) Rows(p []byte) (err error) {
	if r.Geometry == nil {
		return r.write(p)
	}
	for len(p) > 0 && err == nil {
		group := int(min(r.Group.Unpacked, r.inLine))
		n := int(min(int64(len(p)), r.inLine))
		switch {
		case r.inLine == 0:
			err = r.startLine()
		case len(r.begun) > 0 || n < group:
			n = min(n, group-len(r.begun))
			r.begun = append(r.begun, p[:n]...)
			p = p[n:]
			if len(r.begun) == group {
				err = r.put(r.begun)
				r.begun = r.begun[:0]
			}
		default:
			if r.Packed() {
				n = min(n, atOnce/2)
			}
			if int64(n) < r.inLine {
				n &^= group - 1
			}
			err = r.put(p[:n])
			p = p[n:]
		}
	}
	if err != nil || r.left > 0 {
		return err
	}
	r.owesPadding = true
	return cmp.Or(r.between.endFrame(), r.unused.endFrame())
}

func (r *restorer) startLine() error {
	r.inLine = r.Line.Unpacked
	if r.left < r.Bytes() {
		return r.between.pass(r.Padding, r.write)
	}
	if err := r.passPadding(); err != nil {
		return err
	}
	return r.between.pass(r.FrameHeader, r.write)
}

// put writes samples of the line that are whole groups, or that end it.
func (r *restorer) put(samples []byte) error {
	size := r.SizeOf(int64(len(samples)))
	r.left -= size.Unpacked
	r.inLine -= size.Unpacked
	if !r.Packed() {
		return r.write(samples)
	}
	if int64(r.W.Available()) < size.Stored {
		if err := r.W.Flush(); err != nil {
			return err
		}
	}
	stored := r.W.AvailableBuffer()[:size.Stored]
	if !sample.PackGroups(r.Packing, stored, samples) {
		return errTooWide(r.Geometry)
	}
	groups := size.Unpacked / r.Group.Unpacked
	var err error
	if r.unused.used {
		err = mix(&r.unused, groups, stored[1:], r.Packing.GroupBytes)
	}
	if r.inLine == 0 && err == nil {
		err = mix(&r.between, r.End.Stored, stored[groups*r.Group.Stored:], 1)
	}
	if err != nil {
		return err
	}
	return r.write(stored)
}

func errTooWide(g *rawspec.Geometry) error {
	return frame.Damaged("a sample does not fit in the %d bits of %s", g.Bits, g.Packing.Name)
}

// mix ORs the next n bytes of a track into those of dst that are step apart.
func mix(t *trackDecoder, n int64, dst []byte, step int) error {
	at := 0
	return t.pass(n, func(p []byte) error {
		for i, b := range p {
			dst[at+i*step] |= b
		}
		at += len(p) * step
		return nil
	})
}

func (r *restorer) Finish() (err error) {
	switch {
	case r.hasEnd:
		if err = r.write(r.begun); err == nil {
			_, err = io.Copy(r.W, r.end.Reader())
		}
	case r.owesPadding:
		err = r.passPadding()
	default:
		err = r.write(r.begun)
	}
	if err != nil {
		return err
	}
	return r.W.Flush()
}

func (r *restorer) Close() {
	r.end.Close()
	r.between.waiting.Close()
	r.unused.waiting.Close()
}
