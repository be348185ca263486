package formats

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/prose"
)

// capacity says which frames a new file of some format can hold. The zero value
// holds any.
type capacity struct {
	types    []frame.Type // nil for all
	channels []int        // nil for any number
	pairs    frame.Type   // may also come in two channels, as complex numbers
	oneFrame bool
	oneShape bool
}

// holdsChannels reports whether a frame's number of channels fits.
func (c capacity) holdsChannels(info frame.Info) bool {
	complexPair := info.Channels == 2 && info.Type == c.pairs
	return c.channels == nil || slices.Contains(c.channels, info.Channels) || complexPair
}

// obstacle returns why the frames do not fit, as the rest of a sentence that
// starts with the format's title, or "" if they do. fewer reports that choosing
// only some of the frames might help.
func (c capacity) obstacle(frames []frame.Info) (why string, fewer bool) {
	for _, info := range frames {
		switch {
		case c.types != nil && !slices.Contains(c.types, info.Type):
			return fmt.Sprintf("cannot hold %v samples", info.Type), false
		case !c.holdsChannels(info):
			var counts []string
			for _, n := range c.channels {
				counts = append(counts, strconv.Itoa(n))
			}
			return fmt.Sprintf("cannot hold %d channels, only %s", info.Channels, prose.Or(counts)), false
		case c.oneFrame && len(frames) > 1:
			return fmt.Sprintf("holds one frame, not %d", len(frames)), true
		case c.oneShape && !geometry.Same(info, frames[0]):
			return fmt.Sprintf("holds frames of one shape, not both %s and %s", sample.Shape(frames[0]), sample.Shape(info)), true
		}
	}
	return "", false
}

// admit refuses frames that r's format cannot hold, and names those that can.
func (r *row) admit(frames []frame.Info) error {
	why, fewer := r.holds.obstacle(frames)
	if why == "" {
		return nil
	}
	var others []string
	for _, other := range table {
		why, _ := other.holds.obstacle(frames)
		if why == "" && other.convert != nil && other.format != Raw {
			others = append(others, other.title)
		}
	}
	advice := "write " + prose.Or(others) + " instead"
	if fewer {
		advice += ", or choose frames with --frame"
	}
	return frame.Unsupported("%s %s; %s", r.title, why, advice)
}
