package band

import (
	"slices"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/tile"
)

// The flags that start a head.
const (
	mosaicFlag  = 1 << 0
	paletteFlag = 1 << 1
	periodShift = 2      // three bits: a mosaic's period, less 2
	wideFlag    = 1 << 5 // the palette lists whole wide samples
	refersFlag  = 1 << 6 // some blocks refer to the frame before
	moreFlag    = 1 << 7 // a second byte of flags follows
)

// The flags of the second byte.
const modelFlag = 1 << 0 // the band has a model, and may have modelled tiles

// listedFlag, in the second byte, says that the band has strips. No other mode goes with it.
const listedFlag = 1 << 1

// runBytes is the size at which a run of tiles ends and gets its checksum. A
// checksum for each tile would be a tenth of a nearly empty frame.
const runBytes = 4096

// head is a parsed band head. It refers to the bytes that it was parsed from.
type head struct {
	layout
	floatHead
	model   []byte   // coded; nil if there is none
	palette []byte   // coded; nil if there is none
	wide    bool     // it lists wide samples, and the layout is that of their places
	refers  blockSet // the blocks that refer to the frame before; nil if none may
	tileAt  []int    // where each tile starts in the body, and where the last ends
	runAt   []int    // the same for runs
	sums    []byte

	listed  bool
	joined  bool  // each pixel of a listed band is one sample
	stripAt []int // the first row of each strip of a listed band, and the band's height
}

// A blockSet has a bit for each block of a band, in the order of their tiles.
type blockSet []byte

func (l *layout) blockSetSize() int { return (l.across*l.down + 7) / 8 }

func (s blockSet) has(block int) bool { return s != nil && s[block/8]>>(block%8)&1 != 0 }
func (s blockSet) add(block int)      { s[block/8] |= 1 << (block % 8) }

var errShortHead = frame.Damaged("a band's list of tiles ends early")

// parse reads the head of a band that info describes, and checks it against the
// size of the body.
func (h *head) parse(src []byte, info frame.Info, bodySize int) error {
	if len(src) == 0 {
		return errShortHead
	}
	flags := src[0]
	src = src[1:]
	h.wide = flags&wideFlag != 0
	var more byte
	if flags&moreFlag != 0 && len(src) > 0 {
		more = src[0]
	}
	sound := floatFlagsFit(flags, more, info)
	if h.wide {
		sound = sound && flags&paletteFlag != 0 && isWide(info)
	}
	if h.wide || more&wholeFlag != 0 {
		info = placesInfo(info)
	}
	period := int(flags>>periodShift&7) + 2
	if flags&mosaicFlag == 0 {
		sound = sound && period == 2 // the period's bits are all 0
		period = 1
	}
	periodFits := period == 1 || period <= maxPeriod && canBeMosaic(info)
	if !sound || !periodFits {
		return frame.Unsupported("band mode %#02x", flags)
	}
	h.layout = newLayout(info, period)
	h.floatHead = floatHead{}
	h.model = nil
	h.palette = nil
	h.refers = nil
	h.listed = flags == moreFlag && len(src) > 0 && src[0] == listedFlag
	if h.listed {
		return h.parseStrips(src[1:], bodySize)
	}
	src, err := h.parseMore(src, flags, more)
	if err != nil {
		return err
	}
	if flags&paletteFlag != 0 {
		r := fields.Reader{Rest: src}
		h.palette = r.Sized()
		if r.Bad {
			return errShortHead
		}
		src = r.Rest
	}
	if flags&refersFlag != 0 {
		size := h.blockSetSize()
		if size > len(src) {
			return errShortHead
		}
		h.refers = src[:size]
		src = src[size:]
	}
	return h.parseTiles(src, bodySize)
}

// parseMore reads the second byte of flags, if there is one, and the fields that it calls
// for. It returns what follows them.
func (h *head) parseMore(src []byte, flags, more byte) ([]byte, error) {
	if flags&moreFlag == 0 {
		return src, nil
	}
	if more == 0 || more&^(modelFlag|floatFlags) != 0 {
		return nil, frame.Unsupported("band mode %#02x %#02x", flags, more)
	}
	r := fields.Reader{Rest: src[1:]}
	if more&modelFlag != 0 {
		h.model = r.Sized()
	}
	err := h.floatHead.parse(&r, more)
	if r.Bad {
		return nil, errShortHead
	}
	h.masked = len(h.arrangement) > 0 && h.arrangement[0] == 1
	if h.model != nil && h.tiles() > maxModelledTiles {
		return nil, frame.Damaged("a band with a model has %d tiles; the limit is %d", h.tiles(), maxModelledTiles)
	}
	return r.Rest, err
}

// narrowed reports whether the band's samples are wide, and its tiles those of 16-bit ones.
func (h *head) narrowed() bool { return h.wide || h.whole }

// parseTiles reads the end of a head: the size of each tile, and the checksum of each run.
func (h *head) parseTiles(src []byte, bodySize int) error {
	tiles := h.tiles()
	if tiles > len(src) {
		return errShortHead
	}
	h.tileAt = append(slices.Grow(h.tileAt[:0], tiles+1), 0)
	h.runAt = append(h.runAt[:0], 0)
	at := 0
	r := fields.Reader{Rest: src}
	for i := range tiles {
		size := r.Uint64()
		if r.Bad {
			return errShortHead
		}
		if size < tile.MinSize || size > tile.MaxSize || int(size) > bodySize-at {
			return frame.Damaged("a tile of %d bytes at %d in a band of %d", size, at, bodySize)
		}
		at += int(size)
		h.tileAt = append(h.tileAt, at)
		if at-h.runAt[len(h.runAt)-1] >= runBytes || i == tiles-1 {
			h.runAt = append(h.runAt, at)
		}
	}
	h.sums = r.Rest
	if at != bodySize || len(h.sums) != checksum.Size*(len(h.runAt)-1) {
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
