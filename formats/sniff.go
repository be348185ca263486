package formats

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/dicom"
	"github.com/rmimg/rmimg/formats/internal/foreign"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/prose"
)

// ErrNotImage is wrapped, along with frame.ErrUnsupported, by the error for
// content that is in none of the supported formats.
var ErrNotImage = stream.ErrNotImage

// signature returns a sniff for files that start with one of magics.
func signature(magics ...string) func(*stream.Input) bool {
	return func(in *stream.Input) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(in.Peek(len(magic)), []byte(magic)) })
	}
}

// sniffTIFF leaves out DICOM files, whose preamble may hold a TIFF header.
func sniffTIFF(in *stream.Input) bool {
	return signature("II*\x00", "MM\x00*", "II+\x00", "MM\x00+")(in) && !dicom.Sniff(in)
}

// sniff tells the format from the content, and consumes nothing.
func sniff(in *stream.Input) (Format, error) {
	f, err := sniffOutermost(in)
	if wrapper := f.row().wrapper; wrapper != nil {
		err = wrapper.glance(in)
	}
	return f, err
}

// sniffOutermost is sniff, but does not look into a file that wraps another.
func sniffOutermost(in *stream.Input) (Format, error) {
	for _, r := range table {
		if r.sniff != nil && r.sniff(in) {
			return r.format, nil
		}
	}
	for _, r := range table {
		if r.guess != nil && r.guess(in) {
			return r.format, nil
		}
	}
	what := foreign.Describe(in.Peek(foreign.HeadSize), in.File())
	if err := in.Err(); err != nil {
		return None, err
	}
	return None, stream.NotImage(cmp.Or(what, "the content is not "+prose.Or(SourceTitles())+"; headerless frames need --raw"))
}
