package npy

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// Convert returns a writer of one array, of shape (frames, height, width,
// channels), from little-endian frames of one shape. The first and last axes
// are left out when they have length 1.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	first := frames[0]
	shape := []int64{int64(first.Height), int64(first.Width)}
	if len(frames) > 1 {
		shape = slices.Insert(shape, 0, int64(len(frames)))
	}
	if first.Channels > 1 {
		shape = append(shape, int64(first.Channels))
	}
	out := stream.Verbatim{W: stream.Buffered(w)}
	return out, out.Extra(npyhead.Make(npyhead.Name(first.Type, false), shape))
}
