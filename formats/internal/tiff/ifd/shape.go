package ifd

import (
	"errors"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
)

// Shape returns the lengths of the axes that the first page's description states, or
// nil if it states none or cannot be read.
func Shape(in *stream.Input) (shape []int64) {
	f, err := Open(in)
	if err != nil {
		return nil
	}
	f.Hollow = true // so that no samples are read
	enough := errors.New("only the first page is wanted")
	_, _ = f.Walk(func(d *Directory, p *layout.Page) error {
		if p == nil {
			return nil
		}
		tags := tagReader{File: f, dir: d}
		shape = describedStack(tags.text(layout.TagDescription, maxDescription), p).shape
		return enough
	})
	return shape
}
