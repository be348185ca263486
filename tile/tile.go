// Package tile codes one plane of at most 64×64 samples: it chooses a mode,
// and writes the residuals as Rice-Marlin messages.
package tile

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// Bounds on the size of a coded tile.
const (
	MinSize = 2
	MaxSize = 1 + 2*predict.Side*predict.Side
)

// A tile's first byte is shift<<4 | linkedFlag | mode. The modes below
// modeFlat are the predictors.
const (
	modeFlat   = 5
	modeStored = 6
	modeParts  = 7 // a second byte follows: log2(parts)<<4 | predictor
	linkedFlag = 8

	maxPartsLog = 4 // 256 samples a part, so even all outliers nearly fit in #U
)

// Context is what both sides know about a tile besides its size.
type Context struct {
	// Bytes is set if all samples are below 256.
	Bytes bool
	// Link says how the tile may be linked, and Ref to what, if the link needs
	// another plane.
	Link predict.Link
	Ref  *predict.Plane
}

type header struct {
	mode     uint8 // a predictor, modeFlat or modeStored
	linked   bool
	shift    int    // low bits that all samples share
	base     uint16 // the predictor's base above those bits
	partsLog int
}

func (h header) append(dst []byte) []byte {
	first := byte(h.shift << 4)
	if h.linked {
		first |= linkedFlag
	}
	if h.partsLog > 0 {
		dst = append(dst, first|modeParts, byte(h.partsLog<<4)|h.mode)
	} else {
		dst = append(dst, first|h.mode)
	}
	return binary.LittleEndian.AppendUint16(dst, h.base)
}

var errShort = frame.Damaged("a tile ends early")

func parseHeader(src []byte) (h header, rest []byte, err error) {
	if len(src) < MinSize {
		return h, nil, errShort
	}
	first := src[0]
	h, src = header{mode: first & 7, linked: first&linkedFlag != 0, shift: int(first >> 4)}, src[1:]
	switch h.mode {
	case modeStored, modeFlat:
		if h.shift != 0 || h.linked && h.mode == modeStored {
			return h, nil, frame.Unsupported("tile mode %#02x", first)
		}
		if h.mode == modeStored {
			return h, src, nil
		}
	case modeParts:
		h.mode, h.partsLog = src[0]&15, int(src[0]>>4)
		if h.mode >= modeFlat || h.partsLog == 0 || h.partsLog > maxPartsLog {
			return h, nil, frame.Unsupported("tile mode %#02x %#02x", first, src[0])
		}
		src = src[1:]
	}
	if len(src) < 2 {
		return h, nil, errShort
	}
	h.base = binary.LittleEndian.Uint16(src)
	return h, src[2:], nil
}

// part returns the residuals of part i.
func (h header) part(residuals []uint16, i int) []uint16 {
	return residuals[i*len(residuals)>>h.partsLog : (i+1)*len(residuals)>>h.partsLog]
}

// cutMessage splits off the message of part i. All but the last have a length.
func (h header) cutMessage(src []byte, i int) (message, rest []byte, err error) {
	if i == 1<<h.partsLog-1 {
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

// Summary says how a tile is coded.
type Summary struct {
	Mode     string // the predictor's name, "flat" or "stored"
	Linked   bool   // see predict.Link
	LowBits  int    // low bits that all samples share
	Messages []Message
}

// Message is the header of a Rice-Marlin message.
type Message struct {
	Dictionary    int // #D
	Unrepresented int // #U
}

// Describe reads a tile's headers.
func Describe(src []byte) (Summary, error) {
	h, src, err := parseHeader(src)
	s := Summary{Linked: h.linked, LowBits: h.shift}
	switch {
	case err != nil:
		return s, err
	case h.mode == modeFlat:
		s.Mode = "flat"
		return s, nil
	case h.mode == modeStored:
		s.Mode = "stored"
		return s, nil
	}
	s.Mode = predict.Predictor(h.mode).String()
	for i := range 1 << h.partsLog {
		var message []byte
		if message, src, err = h.cutMessage(src, i); err != nil || len(message) == 0 {
			return s, errShort
		}
		m := Message{Dictionary: int(message[0])}
		if m.Dictionary != ricemarlin.Stored && len(message) > 1 {
			m.Unrepresented = int(message[1])
		}
		s.Messages = append(s.Messages, m)
	}
	return s, nil
}
