package inspect

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Layout is how headerless frames lay in their source.
type Layout struct {
	Packing     string `json:"packing,omitempty"`
	Stride      int64  `json:"stride,omitempty"`
	Offset      int64  `json:"offset,omitempty"`
	FrameHeader int64  `json:"frame_header,omitempty"`
}

// layoutOf returns nil unless the source was headerless frames with a layout, and
// the start of the file can still tell which.
func layoutOf(r *rmimg.Reader, file *io.SectionReader) *Layout {
	if formats.Format(r.Header.Source) != formats.Raw {
		return nil
	}
	_, first, _, err := container.Peek(io.NewSectionReader(file, 0, file.Size()))
	if err != nil {
		return nil
	}
	_, layout, err := rawspec.ReadFirstExtra(first)
	if err != nil || layout == (rawspec.Layout{}) {
		return nil
	}
	return (*Layout)(&layout)
}

func (l *Layout) text() (items []string) {
	if l.Packing != "" {
		items = append(items, l.Packing)
	}
	for i, bytes := range []int64{l.Stride, l.Offset, l.FrameHeader} {
		if bytes != 0 {
			items = append(items, fmt.Sprint([]string{"stride ", "offset ", "frame header "}[i], bytes))
		}
	}
	return items
}
