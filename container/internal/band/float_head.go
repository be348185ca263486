package band

import (
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// The flags of a head's second byte that are for floats. A band has at most one of them.
const (
	wholeFlag    = 1 << 2 // the floats are whole numbers, and are coded as 16-bit integers
	arrangedFlag = 1 << 3 // the band has an arrangement
	floatFlags   = wholeFlag | arrangedFlag
)

// leastSigned is the whole number that the integer 0 stands for in a band with negative ones.
const leastSigned = -1 << 15

// floatHead is what a head says about floats.
type floatHead struct {
	whole       bool
	least       int    // the whole number that the integer 0 stands for
	arrangement []byte // as stated; nil if there is none
}

// floatFlagsFit reports whether a band of a type may have the flags in its two bytes.
func floatFlagsFit(flags, more byte, info frame.Info) bool {
	switch more & floatFlags {
	case 0:
		return true
	case wholeFlag:
		return info.Type.Float() && isWide(info) && flags&wideFlag == 0
	case arrangedFlag:
		return info.Type.Float() && flags&paletteFlag == 0
	}
	return false
}

// parse reads the field that the second byte of flags calls for, if any.
func (h *floatHead) parse(r *fields.Reader, more byte) error {
	h.whole = more&wholeFlag != 0
	if h.whole {
		signed := r.Byte()
		if signed > 1 {
			return frame.Unsupported("whole numbers of form %d", signed)
		}
		h.least = int(signed) * leastSigned
	}
	if more&arrangedFlag != 0 {
		h.arrangement = r.Sized()
		if len(h.arrangement) == 0 || h.arrangement[0] > 1 {
			return errArrangement
		}
	}
	return nil
}
