// Package chain passes each band of a frame on to the job for the same band of the next
// frame, which may refer to it.
//
// A frame is chained if its bands may refer to the same bands of the frame before. In a
// decoder, the jobs for one band of successive frames take turns at a Held band: each
// finds there what the one before it left, and leaves its own pixels. Jobs for other
// bands run beside them, and a band that does not refer back needs its turn only after
// it is decoded. An encoder has all pixels from the start, and uses Earlier.
package chain

import (
	"image"
	"sync"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

// Chain has the held bands of one reading of a file. Its methods belong to the
// stage that starts the jobs, in the file's order.
type Chain struct {
	shape   record.Shape
	bands   []*Held // by their numbers; each is nil until it is needed
	Bytes   int64   // the memory that they take once they are filled
	refusal error   // why frames of this shape are not held
}

// Held is one band of the last frame that was decoded.
type Held struct {
	// Each job draws a ticket, and the tickets give the order of the turns.
	tickets int // how many have been drawn
	frame   int // the number of the frame that drew the last

	mu     sync.Mutex
	passed sync.Cond
	turn   int // the ticket whose job may use the fields below

	Pixels frame.Frame // in Buffer or in the destination; no Pix if they are lost
	Buffer []byte
	Flaws  Flaws   // what damage has reached; set only when a file is verified or recovered
	Known  Partial // how much is decoded; set only when a file is read through its index
}

// A Link is a job's place in a chain. The zero value is for a band outside any.
type Link struct {
	Held    *Held
	ticket  int
	follows bool  // the ticket before went to the frame before
	Refusal error // the error for a band that refers, if the memory limit forbids holding
}

// Join returns the link for a band of frame number. bytes is the memory that holding
// that frame takes. refusal is nil, or the error if that is more than the limit allows.
func (c *Chain) Join(s record.Shape, number, bandNumber int, bytes int64, refusal error) Link {
	if !s.Follows(c.shape) { // Jobs that are under way still have the old bands.
		clear(c.bands)
		*c = Chain{shape: s, bands: c.bands[:0]}
	}
	c.Bytes = bytes
	if c.refusal == nil {
		c.refusal = refusal
	}
	if c.refusal != nil {
		clear(c.bands)
		c.Bytes = 0
		return Link{Refusal: c.refusal}
	}
	for len(c.bands) <= bandNumber {
		c.bands = append(c.bands, nil)
	}
	h := c.bands[bandNumber]
	if h == nil {
		h = new(Held)
		c.bands[bandNumber] = h
		h.passed.L = &h.mu
	}
	l := Link{Held: h, ticket: h.tickets, follows: h.tickets > 0 && h.frame == number-1}
	h.tickets++
	h.frame = number
	return l
}

// Reset ends a reading. It holds on to the buffers for reuse, and lets go of the caller's memory.
func (c *Chain) Reset() {
	c.Bytes = 0
	c.refusal = nil
	for _, h := range c.bands {
		if h != nil {
			h.tickets = 0
			h.turn = 0
			h.Pixels = frame.Frame{}
		}
	}
}

// Pause ends one selection of a reading that a later one may go on with, and returns the
// memory of the held bands. That selection decodes only what it needs itself, so damage
// elsewhere cannot make it fail.
func (c *Chain) Pause() (bytes int64) {
	c.refusal = nil
	for _, h := range c.bands {
		if h != nil {
			h.Known.Extra = image.Rectangle{}
			bytes += int64(cap(h.Buffer))
		}
	}
	return bytes
}

// Wait returns the held band once it is this job's turn. That cannot deadlock,
// since a job is at work from the moment that it has its link.
func (l Link) Wait() *Held {
	h := l.Held
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.turn != l.ticket {
		h.passed.Wait()
	}
	return h
}

// Before waits for the same band of the frame before. It returns nil if there is none.
func (l Link) Before() *Held {
	if l.follows && l.Wait().Pixels.Pix != nil {
		return l.Held
	}
	return nil
}

// Pass ends the job's turn, and leaves pixels for the next job. A job with a held
// band must call it once, however it ends: pixels has no Pix if it failed.
func (l Link) Pass(pixels *frame.Frame) {
	h := l.Wait()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.Pixels = *pixels
	h.turn++
	h.passed.Broadcast()
}

// Partial says how much of a held band a selection has decoded.
type Partial struct {
	Decoded image.Rectangle
	// Extra is what frames with larger blocks have needed beside the region. Later
	// frames decode it too, or each such frame would start a new trace.
	Extra image.Rectangle
}

// Flaws is the squares of a band that damage reaches.
type Flaws struct {
	Lost     SquareSet
	Mendable SquareSet // only Recover can read these
}
