package formats

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/fits"
	"github.com/rmimg/rmimg/formats/internal/npy"
	"github.com/rmimg/rmimg/formats/internal/png"
	"github.com/rmimg/rmimg/formats/internal/pnm"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff"
	"github.com/rmimg/rmimg/frame"
)

// Convert returns a Writer of a new file in format t that holds the given
// frames, with the same sample values and no other metadata. The Writer takes
// each frame as t.Encoding describes it, and no Extras. If t cannot hold the
// frames, Convert says so before it writes anything.
//
// warn, if not nil, is told when viewers will show the samples differently.
func Convert(w io.Writer, t Target, frames []frame.Info, warn func(string)) (Writer, error) {
	if len(frames) == 0 {
		return nil, frame.Unsupported("there is no whole frame to write as %v", t.Format)
	}
	if warn == nil {
		warn = func(string) {}
	}
	c := &checked{plan: make([]frame.Info, len(frames))}
	for i, info := range frames {
		if err := info.Check(); err != nil {
			return nil, err
		}
		c.plan[i] = t.Encoding(info)
	}
	var err error
	switch t.Format {
	case PNM:
		c.w, err = pnm.Convert(w, t.netpbm, c.plan, warn)
	case PNG:
		c.w, err = png.Convert(w, c.plan, warn)
	case TIFF:
		c.w, err = tiff.Convert(w, c.plan)
	case FITS:
		c.w, err = fits.Convert(w, c.plan)
	case NPY:
		c.w, err = npy.Convert(w, c.plan)
	case Raw:
		c.w = stream.Verbatim{W: stream.Buffered(w)}
	default:
		err = frame.Unsupported("writing format %v", t.Format)
	}
	if err != nil {
		return nil, err
	}
	has := func(m frame.Meaning) bool {
		return slices.ContainsFunc(frames, func(info frame.Info) bool { return info.Meaning == m })
	}
	if t.Format != Raw && has(frame.Indexed) {
		warn("the samples are palette indices, and the palette stays behind")
	}
	if (t.Format == PNG || t.Format == PNM) && has(frame.Premultiplied) {
		warn("the values are kept, so viewers will show translucent pixels too dark: they are premultiplied by alpha, which only TIFF can say")
	}
	return c, nil
}
