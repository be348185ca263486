package band

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Label masks are often saved as colours, and all channels of those change together. So a
// listed band may join the bytes of each pixel into one uint32.

func canJoin(info frame.Info) bool {
	return info.Type == frame.Uint8 && info.Channels >= 2 && info.Channels <= 4
}

// joinedLike returns a frame of f's size for joined pixels, in a buffer that it resizes.
func joinedLike(f frame.Frame, pix *[]byte) frame.Frame {
	info := frame.Info{Width: f.Width, Height: f.Height, Channels: 1, Type: frame.Uint32}
	*pix = buffer.Resize(*pix, int(info.Bytes()))
	return frame.Frame{Info: info, Pix: *pix}
}

// joinedBits returns the bits of a joined pixel that belong to f's channels, and those of
// them that f's encoding inverts.
func joinedBits(f frame.Frame) (used, flipped uint32) {
	used = ^uint32(0) >> (32 - 8*f.Channels)
	if f.FlipSign {
		flipped = used & 0x80808080
	}
	return used, flipped
}

func join(joined, f frame.Frame) {
	used, flipped := joinedBits(f)
	for y := range f.Height {
		to, from := joined.Row(y), f.Row(y)
		for ; len(from) >= 4; to, from = to[4:], from[f.Channels:] {
			binary.LittleEndian.PutUint32(to, binary.LittleEndian.Uint32(from)&used^flipped)
		}
		if len(from) > 0 {
			var last [4]byte
			copy(last[:], from)
			binary.LittleEndian.PutUint32(to, binary.LittleEndian.Uint32(last[:])^flipped)
		}
	}
}

// split undoes join.
func split(f, joined frame.Frame) {
	_, flipped := joinedBits(f)
	for y := range f.Height {
		to, from := f.Row(y), joined.Row(y)
		// Each pixel overwrites the spare bytes of the one before.
		for ; len(to) >= 4; to, from = to[f.Channels:], from[4:] {
			binary.LittleEndian.PutUint32(to, binary.LittleEndian.Uint32(from)^flipped)
		}
		for i := range to {
			to[i] = from[i] ^ byte(flipped)
		}
	}
}
