// Package place fills a sourcemap.Map for the formats whose parts come in the order of
// the source's bytes.
package place

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// A file may have freeSpans spans, and spansPerPart more for each of its parts. That
// bounds the memory which a small file can claim. One that needs more is read in order.
const (
	freeSpans    = 1 << 20
	spansPerPart = 4
)

// maxSize keeps the sizes that a false file claims from overflowing.
const maxSize = 1 << 61

// Cursor adds spans to a Map, each after the one before, so that the Map needs no
// Finish.
type Cursor struct {
	Store sourcemap.Store
	// Expected describes the next frame, if the format knows it beforehand. It lets Walk
	// go on past a frame whose own description is damaged.
	Expected frame.Info

	m         *sourcemap.Map
	outermost *sourcemap.Map // counts the memory of all inner Cursors
	size      int64
	room      *int // the spans that may still be added, by this Cursor and its inner ones
}

// New returns a Cursor at the start of m.
func New(m *sourcemap.Map, s sourcemap.Store) *Cursor {
	room := freeSpans + spansPerPart*s.Len()
	return &Cursor{Store: s, m: m, outermost: m, room: &room}
}

// Inner returns a Cursor of a new Map, for bytes from which those of c are made.
func (c *Cursor) Inner() *Cursor {
	return &Cursor{Store: c.Store, m: &sourcemap.Map{Cache: c.m.Cache}, outermost: c.outermost, room: c.room}
}

// Size returns how many bytes have been placed.
func (c *Cursor) Size() int64 { return c.size }

// ReadAt reads bytes that have been placed. Once no more are added, it is safe for
// concurrent use.
func (c *Cursor) ReadAt(p []byte, offset int64) (int, error) { return c.m.ReadAt(p, offset) }

// PieceStart serves sourcemap.Map.PieceStart.
func (c *Cursor) PieceStart(offset int64) int64 { return c.m.PieceStart(offset) }

// Spend counts something that takes about as much memory as a span. It returns
// sourcemap.ErrInOrder once there is too much.
func (c *Cursor) Spend() error {
	*c.room--
	c.outermost.Held += sourcemap.SpanBytes
	return c.Err()
}

// Err returns sourcemap.ErrInOrder if there are too many spans or bytes. A loop that adds
// any number of them must ask.
func (c *Cursor) Err() error {
	if *c.room < 0 || c.size > maxSize {
		return sourcemap.ErrInOrder
	}
	return nil
}

// Add places size bytes of from, which start at offset.
func (c *Cursor) Add(from io.ReaderAt, offset, size int64) {
	if size > 0 {
		*c.room--
		if c.m != c.outermost {
			c.outermost.Held += sourcemap.SpanBytes
		}
		c.m.Add(c.size, size, from, offset)
		c.size += size
	}
}

// AddBytes places p.
func (c *Cursor) AddBytes(p []byte) { c.Add(bytes.NewReader(p), 0, int64(len(p))) }

// AddPart places the bytes of a part from start up to end.
func (c *Cursor) AddPart(number int, start, end int64) {
	if start < end {
		*c.room--
		c.m.AddPart(c.size, end-start, c.Store, number, start)
		c.size += end - start
	}
}

// Walk calls visit for each part in turn, and then finish. Damage ends the walk, since the
// places of later bytes are then unknown. What has been placed until then can be read.
func (c *Cursor) Walk(visit func(number int, part sourcemap.Part) error, finish func() error) error {
	lastFrame := c.Store.Len() - 1
	for lastFrame >= 0 && !c.Store.IsFrame(lastFrame) {
		lastFrame--
	}
	for number := range c.Store.Len() {
		part, err := c.Store.Part(number)
		isWholeFrame := number < lastFrame && c.Store.IsFrame(number)
		if errors.Is(err, frame.ErrDamaged) && isWholeFrame && c.Expected != (frame.Info{}) {
			part = sourcemap.Part{IsFrame: true, Info: c.Expected, Size: c.Expected.Bytes()}
			err = nil
		}
		if err == nil {
			err = visit(number, part)
		}
		if err != nil || c.Err() != nil {
			return c.Stop(err)
		}
	}
	return c.Stop(finish())
}

// Stop ends the placing, for a cause that may be nil. Damage becomes the error of reading
// the bytes that are missing, and any other cause is returned.
func (c *Cursor) Stop(cause error) error {
	if err := c.Err(); err != nil {
		return err
	}
	if errors.Is(cause, frame.ErrDamaged) {
		c.m.Lost = cause
		return nil
	}
	return cause
}

// FirstExtra returns the extra with which a file must start.
func FirstExtra(s sourcemap.Store) ([]byte, error) {
	if s.Len() == 0 || s.IsFrame(0) {
		return nil, frame.Damaged("the record that starts the source is missing")
	}
	return sourcemap.Extra(s, 0)
}

// Kind returns the first byte of an extra.
func (c *Cursor) Kind(number int) (byte, error) {
	var kind [1]byte
	err := c.Store.ReadPart(number, kind[:], 0)
	return kind[0], err
}

// LastByte returns the last of the bytes that have been placed. In the extras before a
// frame, that is its mark (see stream.Marked).
func (c *Cursor) LastByte() (byte, error) {
	if c.size == 0 {
		return 0, frame.Damaged("a frame lacks the byte that says how its source stored it")
	}
	var last [1]byte
	_, err := c.ReadAt(last[:], c.size-1)
	return last[0], err
}
