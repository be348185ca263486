package formats

import (
	"compress/gzip"
	"io"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/fits"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// StatedShape returns the lengths above 1 of the axes that a file's metadata give its
// image, or nil if they give none or cannot be read. The two parts of a complex number
// are an axis. Where the file's first Extra is not enough, it calls whole, which opens
// all of the file or returns nil.
func (f Format) StatedShape(firstExtra []byte, whole func() *io.SectionReader) (shape []int64) {
	var lengths []int64
	content, extra := f.Content(firstExtra)
	switch {
	case content == NPY:
		lengths = npyShape(extra)
	case f == Gzip && content == FITS:
		lengths = shapeOf(whole(), zippedFITSShape)
	case f == FITS:
		lengths = fits.Shape(stream.InputOf(extra))
	case f == TIFF:
		lengths = shapeOf(whole(), ifd.Shape)
	}
	for _, length := range lengths {
		if length > 1 {
			shape = append(shape, length)
		}
	}
	return shape
}

func npyShape(header []byte) []int64 {
	h, _, err := npyhead.Parse(header)
	if err != nil {
		return nil
	}
	if strings.HasPrefix(strings.TrimLeft(h.Type, "<>=|"), "c") {
		return append(h.Shape, 2)
	}
	return h.Shape
}

// shapeOf returns what read finds in a file, which may be nil.
func shapeOf(file *io.SectionReader, read func(*stream.Input) []int64) []int64 {
	if file == nil {
		return nil
	}
	in, err := stream.NewInput(file)
	if err != nil {
		return nil
	}
	defer in.Close()
	return read(in)
}

func zippedFITSShape(zipped *stream.Input) []int64 {
	content, err := gzip.NewReader(zipped)
	if err != nil {
		return nil
	}
	in, err := stream.NewInput(content)
	if err != nil {
		return nil
	}
	defer in.Close()
	return fits.Shape(in)
}
