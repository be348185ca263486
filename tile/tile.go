// Package tile codes one plane of at most 64×64 samples: it chooses a mode,
// and writes the residuals as Rice-Marlin messages.
package tile

import (
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// Bounds on the size of a coded tile.
const (
	MinSize = 2
	MaxSize = 1 + 2*predict.Side*predict.Side
)

// Context is what both sides know about a tile besides its size.
type Context struct {
	// Bytes is set if all samples are below 256.
	Bytes bool
	// Link says how the tile may be linked, and Ref to what, if the link needs
	// another plane. Unless Link is predict.Carry, Ref may also be a reference
	// for weighted prediction.
	Link predict.Link
	Ref  *predict.Plane
	// Previous is the same tile in the frame before, or nil. A tile may be linked
	// to it by predict.Difference, or take it as its reference.
	Previous *predict.Plane
}

// link returns the link of a tile, and the plane that it leads to.
func (c *Context) link(previous bool) (predict.Link, *predict.Plane) {
	switch {
	case !previous:
		return c.Link, c.Ref
	case c.Previous == nil:
		return predict.NoLink, nil
	}
	return predict.Difference, c.Previous
}

// reference returns the plane that the weights for p may refer to, or nil.
func (c *Context) reference(p *predict.Plane, previous bool) *predict.Plane {
	link, ref := c.link(previous)
	if link == predict.Carry || ref == nil || ref.Width != p.Width || ref.Height != p.Height {
		return nil
	}
	return ref
}

// Summary says how a tile is coded.
type Summary struct {
	Mode     string // a predictor's name, "median", "weighted", "referring", "flat" or "stored"; a container also has "modelled"
	Linked   bool   // see predict.Link
	Previous bool   // it refers to Context.Previous
	LowBits  int    // low bits that all samples share
	Messages []Message
}

// Message is the header of a Rice-Marlin message.
type Message struct {
	Dictionary    int  // #D
	Unrepresented int  // #U
	Cells         bool // its shift varies
}

// Describe reads a tile's headers.
func Describe(src []byte) (Summary, error) {
	var h header
	src, err := h.parse(src)
	if err != nil {
		return Summary{}, err
	}
	s := Summary{Mode: h.mode.String(), Linked: h.linked, Previous: h.previous, LowBits: h.shift}
	if h.mode == modeFlat || h.mode == modeStored {
		return s, nil
	}
	for i := range 1 << h.messagesLog {
		var message []byte
		message, src, err = h.cutMessage(src, i)
		if err != nil || len(message) == 0 {
			return s, errShort
		}
		m := Message{Cells: message[0] == ricemarlin.Cells && len(message) > 1}
		if m.Cells {
			message = message[1:]
		}
		m.Dictionary = int(message[0])
		if m.Dictionary != ricemarlin.Stored && len(message) > 1 {
			m.Unrepresented = int(message[1])
		}
		s.Messages = append(s.Messages, m)
	}
	return s, nil
}
