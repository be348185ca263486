package rmimg

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// output gives sink the samples' values, laid down as the target wants them.
func (p plan) output(sink frame.Sink) container.Output {
	return container.Output{
		Sink:     &booleans{Sink: sink, source: p.lead},
		Encoding: func(info Info) frame.Encoding { return p.target.Encoding(info).Encoding },
	}
}

// needsIndex reports whether a conversion must go by the index. Only that of all
// frames to raw samples can do without.
func needsIndex(in *packedFile, p plan) bool {
	// A TIFF is read at random, so one pass over a kept one would need a copy of it.
	keptTIFF := p.Kept && formats.Format(p.Source) == formats.TIFF
	return p.target.Format != formats.Raw || p.opt.selects() || keptTIFF || endsInCutImage(in)
}

// selection returns the frames and pixels of r that o asks for.
func (o *DecompressOptions) selection(r *Reader) (container.Selection, error) {
	sel := container.Selection{First: o.FirstFrame, End: o.EndFrame, Region: o.Region}
	if sel.End == 0 {
		sel.End = r.Len()
	}
	for _, i := range []int{sel.First, sel.End - 1} {
		if i < 0 || i >= r.Len() {
			return sel, fmt.Errorf("there is no frame %d: the file has %d, numbered from 0", i, r.Len())
		}
	}
	if sel.First >= sel.End {
		return sel, fmt.Errorf("there are no frames from %d up to %d", sel.First, sel.End)
	}
	return sel, nil
}

// convert writes a new file of the selected frames. It goes by the index,
// since most formats must know their frames beforehand.
func convert(dst io.Writer, in *packedFile, p plan) error {
	opt := p.opt
	r, err := in.index()
	if err != nil {
		return err
	}
	sel, err := opt.selection(r)
	if err != nil {
		return err
	}
	infos, err := r.Select(sel)
	if err != nil {
		return err
	}
	widen, err := needsFullRange(r, sel, infos, p)
	if err != nil {
		return err
	}
	if widen {
		for i, info := range infos {
			infos[i] = withFullRange(info)
		}
	}
	w, err := formats.Convert(dst, p.target, infos, opt.Warn)
	if err != nil {
		return err
	}
	defer w.Close()
	if err := p.announce(); err != nil {
		return err
	}
	warnOfFlatAxes(in, r, opt)
	if r.EndsCut() && !opt.selects() {
		opt.warn("the last frame, which was cut short, is left out")
	}
	var sink frame.Sink = w
	if widen {
		sink = fullRange{w}
	}
	if opt.selects() || p.Kept {
		err = r.Stream(p.output(sink), sel, opt.Threads)
	} else { // from front to back, which checks every byte
		err = decodeAll(in.stream, p.output(&firstFrames{sink, len(infos)}), opt.Threads)
	}
	if err != nil {
		return err
	}
	return w.Finish()
}

// firstFrames passes on a number of frames and nothing else.
type firstFrames struct {
	to   frame.Sink
	left int
}

func (f *firstFrames) Extra([]byte) error { return nil }

func (f *firstFrames) Frame(info Info) error {
	f.left--
	if f.left < 0 {
		return nil
	}
	return f.to.Frame(info)
}

func (f *firstFrames) Rows(p []byte) error {
	if f.left < 0 {
		return nil
	}
	return f.to.Rows(p)
}

// endsInCutImage reports whether the source was an image file that stopped inside
// a frame, as far as that can be told without reading a pipe to its end.
func endsInCutImage(in *packedFile) bool {
	if in.file == nil || formats.Format(in.Source) == formats.Raw {
		return false
	}
	r, err := in.index()
	return err == nil && r.EndsCut()
}

// convertToRaw needs no index, so it streams from a pipe.
func convertToRaw(dst io.Writer, in *packedFile, p plan) error {
	if err := p.announce(); err != nil {
		return err
	}
	if in.file != nil { // A pipe's index comes last, too late for a warning.
		if r, err := in.index(); err == nil {
			warnOfFlatAxes(in, r, p.opt)
		}
	}
	raw := &rawSamples{w: dst, packed: p.hasRawLayout()}
	if err := decodeAll(in.stream, p.output(raw), p.opt.Threads); err != nil {
		return err
	}
	if raw.missing > 0 {
		p.opt.warn("the last frame was cut short; its whole samples are written")
	}
	return nil
}

// rawSamples writes samples. Of a frame that is cut short, it leaves out a last
// sample that is not whole, or the last few if they were packed together.
type rawSamples struct {
	w      io.Writer
	packed bool // the source is headerless frames, which are packed if they state their Bits

	unit    int    // bytes that are written only together
	begun   []byte // the start of a unit
	missing int64  // bytes of the frame
}

func (r *rawSamples) Extra([]byte) error { return nil }

func (r *rawSamples) Frame(info Info) error {
	r.unit = info.Type.Size()
	r.missing = info.Bytes()
	if r.packed && info.Bits != 0 {
		r.unit *= 8 / min(8, info.Bits&-info.Bits) // the samples that fill whole bytes
	}
	return nil
}

func (r *rawSamples) Rows(p []byte) error {
	r.missing -= int64(len(p))
	if len(r.begun) > 0 {
		r.begun = append(r.begun, p...)
		p = r.begun
	}
	n := len(p)
	if r.missing > 0 {
		n -= n % r.unit
	}
	_, err := r.w.Write(p[:n])
	r.begun = append(r.begun[:0], p[n:]...)
	return err
}
