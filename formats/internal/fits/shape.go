package fits

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// Shape returns the lengths of the axes of a file's first image, the slowest first, or nil
// if the input ends before that image's header does.
func Shape(in *stream.Input) []int64 {
	h := header{}
	for primary := true; len(in.Peek(blockSize)) >= blockSize; {
		ended := false
		for card := range slices.Chunk(in.Peek(blockSize)[:blockSize], cardSize) {
			ended = ended || h.add(card)
		}
		in.Discard(blockSize)
		if !ended {
			continue
		}
		u, err := h.unit(primary)
		if err != nil {
			return nil
		}
		if u.frames > 0 {
			axes, _ := h.axes() // unit has checked them
			slices.Reverse(axes)
			return axes
		}
		if _, err := io.CopyN(io.Discard, in, u.size+padding(u.size)); err != nil {
			return nil
		}
		h = header{}
		primary = false
	}
	return nil
}
