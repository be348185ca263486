package formats

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// conversion is a new file to be written.
type conversion struct {
	Target
	w      io.Writer
	frames []frame.Info // at least one, in the Target's Encoding
	warn   func(string)
}

// Convert returns a Writer of a new file in format t that holds the given
// frames, with the same sample values and no other metadata. The Writer takes
// each frame as t.Encoding describes it, and no Extras. If t cannot hold the
// frames, Convert says so before it writes anything. A sample above t.Ceiling
// is an error of the Writer.
//
// warn, if not nil, is told when viewers will show the samples differently.
func Convert(w io.Writer, t Target, frames []frame.Info, warn func(string)) (Writer, error) {
	if len(frames) == 0 {
		return nil, frame.Unsupported("there is no whole frame to write as %v", t.Format)
	}
	if warn == nil {
		warn = func(string) {}
	}
	c := &checked{target: t, plan: make([]frame.Info, len(frames))}
	for i, info := range frames {
		if err := info.Check(); err != nil {
			return nil, err
		}
		c.plan[i] = t.Encoding(info)
	}
	r := t.Format.row()
	if r.convert == nil {
		return nil, frame.Unsupported("%v files can only be restored whole, so name another format for these frames", t.Format)
	}
	if err := r.admit(frames); err != nil {
		return nil, err
	}
	var err error
	c.w, err = r.convert(conversion{t, w, c.plan, warn})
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
