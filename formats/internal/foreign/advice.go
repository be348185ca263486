package foreign

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// shape is a frame as --raw describes it.
type shape struct {
	width, height int
	kind          frame.Type
	bigEndian     bool
}

// block is a header and the frames that it says follow it.
type block struct {
	shape
	sameShape bool // the header states no shape, and the first one's holds
	header    int  // bytes
	frames    int64
}

// flagsFor returns the flags that read every frame of file and take nothing else for
// samples, or "" if there are none. first is the file's first block, and next reads
// the header of a later one, in formats that have them.
func flagsFor(file *io.SectionReader, first block, next headerReader) string {
	info := frame.Info{Width: first.width, Height: first.height, Channels: 1, Type: first.kind}
	if info.Check() != nil || first.header < 1 || first.frames < 1 {
		return ""
	}
	samples := stack.Product(info.Bytes(), first.frames)
	if samples > file.Size()-int64(first.header) {
		return ""
	}
	frameHeader, even := laterHeaders(file, first, samples, next)
	if !even {
		return ""
	}
	flags := fmt.Sprintf("--raw %dx%d:%s", info.Width, info.Height, rawspec.TypeName(info.Type, first.bigEndian))
	if offset := first.header - frameHeader; offset > 0 {
		flags += fmt.Sprintf(" --offset %d", offset)
	}
	if frameHeader > 0 {
		flags += fmt.Sprintf(" --frame-header %d", frameHeader)
	}
	return flags
}

// laterHeaders reads every header after the first, and returns the size that
// --frame-header must have. even reports that all of these hold:
//   - The later headers have that one size, which is no more than the first one's.
//   - Each is followed by the same number of bytes of samples, in the same shape.
//   - The file ends with the last sample.
func laterHeaders(file *io.SectionReader, first block, samples int64, next headerReader) (size int, even bool) {
	at := int64(first.header) + samples
	if next == nil {
		return 0, at == file.Size()
	}
	size = first.header
	for n := 0; at < file.Size(); n++ {
		b, recognised := next(bytesAt(file, at, min(size, HeadSize)))
		if n == 0 {
			size = min(size, b.header)
		}
		otherShape := !b.sameShape && b.shape != first.shape
		if !recognised || b.header < 1 || b.header != size || otherShape {
			return 0, false
		}
		at += int64(size) + samples
	}
	return size, at == file.Size()
}
