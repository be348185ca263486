package container

import (
	"sync"

	"github.com/rmimg/rmimg/frame"
)

// A frame is chained if its bands may refer to the same bands of the frame before.
// The jobs for one band of successive frames take turns at a heldBand: each finds
// there what the one before it left, and leaves its own pixels. Jobs for other
// bands run beside them, and a band that does not refer needs its turn only after
// it is decoded.

// chain has the held bands of one reading of a file. Its methods belong to the
// stage that starts the jobs, in the file's order.
type chain struct {
	shape   shape
	bands   []*heldBand // by number; nil until one is needed
	bytes   int64       // that they take once they are filled
	refusal error       // why frames of this shape are not held
}

// heldBand is one band of the last frame that was decoded.
type heldBand struct {
	tickets int // handed out
	frame   int // the number of the frame that got the last

	mu     sync.Mutex
	passed sync.Cond
	turn   int // the ticket whose job may use the rest

	pixels frame.Frame // in buffer or in the destination; no Pix if they are lost
	buffer []byte
	flaws  flaws   // for a survey
	known  partial // for a selection
}

// A link is a job's place in a chain. The zero value is for a band outside any.
type link struct {
	held    *heldBand
	ticket  int
	follows bool  // the ticket before went to the frame before
	refusal error // the error for a band that refers, if the memory limit forbids holding
}

// join returns the link for a band of frame number. Holding that frame takes so
// many bytes, and refusal is the error if they are more than the limit allows.
func (c *chain) join(s shape, number, part int, bytes int64, refusal error) link {
	if !s.follows(c.shape) { // jobs under way keep the old bands alive
		clear(c.bands)
		*c = chain{shape: s, bands: c.bands[:0]}
	}
	if c.bytes = bytes; c.refusal == nil {
		c.refusal = refusal
	}
	if c.refusal != nil {
		clear(c.bands)
		c.bytes = 0
		return link{refusal: c.refusal}
	}
	for len(c.bands) <= part {
		c.bands = append(c.bands, nil)
	}
	h := c.bands[part]
	if h == nil {
		h = new(heldBand)
		h.passed.L, c.bands[part] = &h.mu, h
	}
	l := link{held: h, ticket: h.tickets, follows: h.tickets > 0 && h.frame == number-1}
	h.tickets, h.frame = h.tickets+1, number
	return l
}

// reset ends a reading. It keeps the buffers, and lets go of the caller's memory.
func (c *chain) reset() {
	c.bytes, c.refusal = 0, nil
	for _, h := range c.bands {
		if h != nil {
			h.tickets, h.turn, h.pixels = 0, 0, frame.Frame{}
		}
	}
}

// wait returns the held band once it is this job's turn. That cannot deadlock,
// since a job is at work from the moment that it has its link.
func (l link) wait() *heldBand {
	h := l.held
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.turn != l.ticket {
		h.passed.Wait()
	}
	return h
}

// before waits for the same band of the frame before. It returns nil if there is none.
func (l link) before() *heldBand {
	if l.follows && l.wait().pixels.Pix != nil {
		return l.held
	}
	return nil
}

// pass ends the job's turn, and leaves pixels for the next. A job with a held band
// must call it once, however it ends: pixels has no Pix if it failed.
func (l link) pass(pixels *frame.Frame) {
	h := l.wait()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.pixels, h.turn = *pixels, h.turn+1
	h.passed.Broadcast()
}
