package rmimg

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// keepFile starts over and keeps file as bytes, if that is the way out of cause.
// Otherwise it returns cause.
func (c *compression) keepFile(file *io.SectionReader, cause error) error {
	unaccounted := errors.Is(cause, formats.ErrUnaccounted)
	if !unaccounted && !errors.Is(cause, errGrows) {
		return c.keepOther(fromStart(file), cause)
	}
	description, err := kept.Describe(file, formats.Options{Raw: c.Raw, RawLayout: c.RawLayout, Warn: c.warn})
	if err != nil {
		return c.keepOther(fromStart(file), err)
	}
	if unaccounted && !c.Exact {
		c.warn("kept as bytes, which compresses less: " + cause.Error())
	}
	c.sum.Frames = description.Frames
	return c.keep(fromStart(file), description)
}

// keepOther starts over and keeps src as bytes with no frames, if All is set and
// cause is a refusal of src. Otherwise it returns cause.
func (c *compression) keepOther(src io.Reader, cause error) error {
	if !c.All || !fault.InFile(cause) {
		return cause
	}
	if !errors.Is(cause, ErrNotImage) {
		c.warn("kept as bytes, with no frames: " + cause.Error())
	}
	c.sum, c.header = Summary{}, container.Header{}
	if _, ok := formats.TargetOf(c.Name); ok {
		c.header.Name = c.Name
	}
	return c.keep(src, nil)
}

func (c *compression) keep(src io.Reader, description *kept.Description) error {
	if err := c.dst.rewind(); err != nil {
		return err
	}
	if c.header.Kept, c.sum.Kept = true, true; c.header.Name != "" {
		c.header.Name = storedName(c.Name, c.header)
	}
	in := &countingReader{r: src}
	return c.encode(kept.Parts(in, description), func() { c.sum.SourceBytes, c.sum.Exact = in.n, true })
}

// storedName returns what header h holds of a path: the end of its last element.
// A kept file holds less, to stay within 300 bytes of its source.
func storedName(path string, h container.Header) string {
	name, room := filepath.Base(path), 255
	if h.Kept {
		room = 64
	}
	return name[max(0, len(name)-room):]
}
