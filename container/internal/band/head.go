package band

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/tile"
)

const (
	mosaicFlag = 1 << iota
	paletteFlag
)

// runBytes is the size at which a run of tiles ends and gets its checksum. A
// checksum for each tile would be a tenth of a nearly empty frame.
const runBytes = 4096

// head is a parsed band head. It refers to the bytes that it was parsed from.
type head struct {
	layout
	palette []byte // coded; nil if there is none
	tileAt  []int  // where each tile starts in the body, and where the last ends
	runAt   []int  // the same for runs
	sums    []byte
}

var errShortHead = frame.Damaged("a band's list of tiles ends early")

func (h *head) parse(src []byte, info frame.Info, bodySize int) error {
	if len(src) == 0 {
		return errShortHead
	}
	flags, src := src[0], src[1:]
	if flags&^(mosaicFlag|paletteFlag) != 0 || flags&mosaicFlag != 0 && !CanBeMosaic(info) {
		return frame.Unsupported("band mode %#02x", flags)
	}
	h.layout, h.palette = newLayout(info, flags&mosaicFlag != 0), nil
	if flags&paletteFlag != 0 {
		size, n := binary.Uvarint(src)
		if n <= 0 || size > uint64(len(src)-n) {
			return errShortHead
		}
		h.palette, src = src[n:][:size], src[n+int(size):]
	}
	tiles := h.tiles()
	if tiles > len(src) {
		return errShortHead
	}
	h.tileAt, h.runAt = append(slices.Grow(h.tileAt[:0], tiles+1), 0), append(h.runAt[:0], 0)
	at := 0
	for i := range tiles {
		size, n := binary.Uvarint(src)
		if n <= 0 {
			return errShortHead
		}
		if size < tile.MinSize || size > tile.MaxSize || int(size) > bodySize-at {
			return frame.Damaged("a tile of %d bytes at %d in a band of %d", size, at, bodySize)
		}
		src, at = src[n:], at+int(size)
		h.tileAt = append(h.tileAt, at)
		if at-h.runAt[len(h.runAt)-1] >= runBytes || i == tiles-1 {
			h.runAt = append(h.runAt, at)
		}
	}
	if h.sums = src; at != bodySize || len(src) != checksum.Size*(len(h.runAt)-1) {
		return frame.Damaged("a band's list of tiles does not match its size")
	}
	return nil
}

// runOf returns the run that holds a tile.
func (h *head) runOf(tile int) int {
	run, starts := slices.BinarySearch(h.runAt, h.tileAt[tile])
	if !starts {
		run--
	}
	return run
}
