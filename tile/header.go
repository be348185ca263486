package tile

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile/internal/weights"
)

// A mode is a way to code a tile. Those below modeFlat are the predictors of
// package predict.
type mode uint8

const (
	modeFlat mode = 5 + iota
	modeStored
	modeLong // only in the first byte: the mode is in a second one
	modeMedian
	modeWeighted
	modeReferring // weighted, with a reference plane
)

func (m mode) String() string {
	if m < modeFlat {
		return predict.Predictor(m).String()
	}
	return [...]string{"flat", "stored", "", "median", "weighted", "referring"}[m-modeFlat]
}

// weightCount returns how many weights follow the base.
func (m mode) weightCount() int {
	switch m {
	case modeWeighted:
		return weights.Own
	case modeReferring:
		return weights.All
	}
	return 0
}

// A tile's first byte is shift<<4 | linkedFlag | mode. With modeLong, its second
// is previousFlag | log2(messages)<<4 | mode.
const (
	linkedFlag   = 8
	previousFlag = 0x80

	maxMessagesLog = 4 // 256 samples a message, so even all outliers nearly fit in #U
)

// A header is the start of a coded tile.
type header struct {
	mode        mode
	linked      bool   // the plane was linked to another before it was predicted
	previous    bool   // the link or the reference is Context.Previous
	shift       int    // low bits that all samples share
	base        uint16 // the predictor's base above those bits
	messagesLog int    // log2 of the number of messages that share the residuals
	weights     weights.Weights
}

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

func (h *header) append(dst []byte) []byte {
	first := byte(h.shift<<4) | flag(h.linked, linkedFlag)
	if h.messagesLog > 0 || h.previous || h.mode > modeLong {
		dst = append(dst, first|byte(modeLong), flag(h.previous, previousFlag)|byte(h.messagesLog<<4)|byte(h.mode))
	} else {
		dst = append(dst, first|byte(h.mode))
	}
	dst = binary.LittleEndian.AppendUint16(dst, h.base)
	for _, w := range h.weights[:h.mode.weightCount()] {
		dst = append(dst, byte(w))
	}
	return dst
}

var errShort = frame.Damaged("a tile ends early")

// parse reads a header, and returns what follows it.
func (h *header) parse(src []byte) (rest []byte, err error) {
	if len(src) < MinSize {
		return nil, errShort
	}
	first, second := src[0], src[1]
	*h = header{mode: mode(first & 7), linked: first&linkedFlag != 0, shift: int(first >> 4)}
	src = src[1:]
	if h.mode == modeLong {
		h.mode = mode(second & 15)
		h.messagesLog = int(second >> 4 & 7)
		h.previous = second&previousFlag != 0
		src = src[1:]
		if !h.soundWhenLong() {
			return nil, frame.Unsupported("tile mode %#02x %#02x", first, second)
		}
	}
	switch h.mode {
	case modeStored, modeFlat:
		if h.shift != 0 || h.linked && h.mode == modeStored {
			return nil, frame.Unsupported("tile mode %#02x", first)
		}
		if h.mode == modeStored {
			return src, nil
		}
	case modeMedian:
		h.weights = weights.Median
	}
	end := 2 + h.mode.weightCount()
	if len(src) < end {
		return nil, errShort
	}
	h.base = binary.LittleEndian.Uint16(src)
	for i, w := range src[2:end] {
		h.weights[i] = int8(w)
	}
	return src[end:], nil
}

// soundWhenLong reports whether a header of two bytes has a meaning, and needs both.
func (h *header) soundWhenLong() bool {
	switch {
	case h.mode == modeStored || h.mode == modeLong || h.mode > modeReferring || h.messagesLog > maxMessagesLog:
		return false
	case h.mode == modeReferring:
		return !h.linked
	case h.mode == modeFlat && h.messagesLog > 0:
		return false
	case h.previous:
		return h.linked
	}
	return h.messagesLog > 0 || h.mode > modeLong
}

// residualsOf returns the residuals that message i holds.
func (h *header) residualsOf(residuals []uint16, i int) []uint16 {
	return residuals[i*len(residuals)>>h.messagesLog : (i+1)*len(residuals)>>h.messagesLog]
}

// cutMessage splits message i off src. All but the last have a length.
func (h *header) cutMessage(src []byte, i int) (message, rest []byte, err error) {
	if i == 1<<h.messagesLog-1 {
		return src, nil, nil
	}
	if len(src) < 2 {
		return nil, nil, errShort
	}
	end := 2 + int(binary.LittleEndian.Uint16(src))
	if len(src) < end {
		return nil, nil, errShort
	}
	return src[2:end], src[end:], nil
}
