package array

import (
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// Channels says whether an array's last axis is the channels of a pixel. The
// values are those of rmimg.h.
type Channels int

// The choices.
const (
	ChannelsAuto Channels = iota
	ChannelsNone
	ChannelsLast
)

// A cut says how an array's elements, in C order, are divided into frames of one size.
type cut struct {
	Form
	frame  frame.Info
	frames int64
}

const (
	// A frame of fewer samples would spend too much on its own records.
	smallFrame = 1024
	// A vector of at least this many elements is folded into rows, to fill tiles.
	longVector = 4096
)

// cutOf chooses the frames for an array. docs/c.md describes the rules.
func cutOf(f Form, channels Channels) (cut, error) {
	c := cut{Form: f, frame: f.Type.Pixel}
	if f.Bytes() == 0 {
		return c, nil
	}
	rest := withoutOnes(f.Shape)
	// take removes the last axis of rest, and returns its length.
	take := func() int64 {
		if len(rest) == 0 {
			return 1
		}
		n := rest[len(rest)-1]
		rest = rest[:len(rest)-1]
		return n
	}
	if endsInChannels(f, channels) {
		c.frame.Channels *= int(take())
	}

	width, height := take(), int64(1)
	widest := int64(frame.MaxRowBytes / c.frame.PixelBytes())
	if width > widest || width >= longVector && len(rest) == 0 {
		folded := fold(width, widest)
		width, height = folded, width/folded
	}
	// Further axes add rows, until a frame is large enough or would be too high.
	for len(rest) > 0 {
		small := height == 1 || height*width*int64(c.frame.Channels) < smallFrame
		if !small || times(height, rest[len(rest)-1]) > frame.MaxSide {
			break
		}
		height *= take()
	}
	if height > frame.MaxSide {
		return c, frame.TooLarge("an axis of %d elements, which does not divide into rows", height*width)
	}
	c.frame.Width, c.frame.Height = int(width), int(height)
	c.frames = product(rest)
	return c, c.frame.Check()
}

// endsInChannels reports whether the last axis that is longer than 1 is to be the
// channels of a pixel.
func endsInChannels(f Form, channels Channels) bool {
	long := withoutOnes(f.Shape)
	if len(long) == 0 {
		return false
	}
	last := long[len(long)-1]
	switch channels {
	case ChannelsAuto:
		return len(long) >= 3 && last <= 4
	case ChannelsLast:
		return f.Shape[len(f.Shape)-1] > 1 && last <= int64(frame.MaxChannels/f.Type.Pixel.Channels)
	}
	return false
}

// fold returns the width, up to widest, of the rows to cut a line of n pixels into.
func fold(n, widest int64) int64 {
	for _, step := range []int64{64, 1} { // whole tiles, if possible
		for width := min(widest, 2048, max(64, n/64)) / step * step; width >= 16; width -= step {
			if n%width == 0 {
				return width
			}
		}
	}
	if n <= widest {
		return n
	}
	return 1
}

// axes divides an array's axes into four groups. Those before y number the frames.
// Those from y on number a frame's rows, from x on its columns, and from c on its channels.
type axes struct{ y, x, c int }

// axes reports false if the frames divide an axis, as those of a folded vector do.
func (c cut) axes() (a axes, ok bool) {
	at := len(c.Shape)
	ok = true
	// take moves at back over axes until they hold want elements, and returns it.
	take := func(want int) int {
		got := int64(1)
		for ; got < int64(want) && at > 0; at-- {
			got = times(got, c.Shape[at-1])
		}
		ok = ok && got == int64(want)
		return at
	}
	a.c = take(int(c.pixelElements()))
	a.x = take(c.frame.Width)
	a.y = take(c.frame.Height)
	return a, ok
}

// fits reports whether the frames are whole elements, and as many as the array has.
func (c cut) fits() bool {
	if c.frames == 0 {
		return c.Bytes() == 0
	}
	wholeElements := c.frame.Type == c.Type.Pixel.Type && c.frame.Channels%c.Type.Pixel.Channels == 0
	return wholeElements && times(c.frame.Bytes(), c.frames) == c.Bytes()
}

// pixelElements returns the elements in one pixel.
func (c cut) pixelElements() int64 { return int64(c.frame.Channels / c.Type.Pixel.Channels) }

// asFrames returns c with the shape (frames, height, width, elements in a pixel).
func (c cut) asFrames() cut {
	c.Shape = []int64{c.frames, int64(c.frame.Height), int64(c.frame.Width), c.pixelElements()}
	return c
}

// stackOf returns the array that some frames of one Info make.
func stackOf(info frame.Info, frames int64, t Type) cut {
	c := cut{Form{Type: t}, info, frames}.asFrames()
	if info.Channels == 1 {
		c.Shape = c.Shape[:3]
	}
	if frames == 1 {
		c.Shape = slices.Delete(c.Shape, 0, 1)
	}
	return c
}
