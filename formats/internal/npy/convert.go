package npy

import (
	"fmt"
	"io"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Convert returns a writer of one array, of shape (frames, height, width,
// channels), from little-endian frames of one shape. The first and last axes
// are left out when they have length 1.
func Convert(w io.Writer, frames []frame.Info) (stream.Writer, error) {
	first := frames[0]
	shape := fmt.Sprintf("%d, %d", first.Height, first.Width)
	if len(frames) > 1 {
		shape = fmt.Sprintf("%d, %s", len(frames), shape)
	}
	if first.Channels > 1 {
		shape = fmt.Sprintf("%s, %d", shape, first.Channels)
	}
	order := '<'
	if first.Type.Size() == 1 {
		order = '|'
	}
	const magic = Magic + "\x01\x00"
	text := fmt.Sprintf("{'descr': '%c%s', 'fortran_order': False, 'shape': (%s), }", order, typeCode(first.Type), shape)
	text += strings.Repeat(" ", -(len(magic)+2+len(text)+1)&63) + "\n"

	out := stream.Verbatim{W: stream.Buffered(w)}
	return out, out.Extra(append(append([]byte(magic), byte(len(text)), byte(len(text)>>8)), text...))
}
