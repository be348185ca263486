package sourcemap

import (
	"container/list"
	"io"
	"sync"

	"github.com/rmimg/rmimg/frame"
)

// Key names some bytes in a Cache: by the reader that makes them, which is a pointer, and by
// numbers that mean something to it.
type Key struct {
	Owner         io.ReaderAt
	Number, Piece int64
}

// Cache holds the bytes that were made most recently, up to a limit. Any number of files and
// goroutines may share one.
type Cache struct {
	limit int64

	mu      sync.Mutex
	entries map[Key]*entry
	order   list.List // of the entries that are ready, the least recent first
	size    int64
	spare   [][]byte // buffers of dropped entries
}

type entry struct {
	key     Key
	bytes   []byte
	err     error
	ready   chan struct{}
	place   *list.Element // nil unless it is in order
	readers int
}

// maxSpare is how many buffers wait to be reused.
const maxSpare = 4

// NewCache returns a Cache of about limit bytes.
func NewCache(limit int64) *Cache { return &Cache{limit: limit, entries: map[Key]*entry{}} }

// Read fills p with the bytes of a key from offset on. If they are not there, build appends
// them all to dst; other readers of that key wait for it. build may read other keys.
func (c *Cache) Read(key Key, p []byte, offset int64, build func(dst []byte) ([]byte, error)) error {
	e, isNew, buffer := c.acquire(key)
	defer c.release(e)
	if isNew {
		c.fill(e, buffer, build)
	}
	<-e.ready
	if e.err != nil {
		return e.err
	}
	if offset+int64(len(p)) > int64(len(e.bytes)) {
		return frame.Damaged("a record holds fewer bytes than the source needs of it")
	}
	copy(p, e.bytes[offset:])
	return nil
}

func (c *Cache) acquire(key Key) (e *entry, isNew bool, buffer []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, found := c.entries[key]
	if !found {
		e = &entry{key: key, ready: make(chan struct{}), err: errAbandoned}
		c.entries[key] = e
		if last := len(c.spare) - 1; last >= 0 {
			buffer = c.spare[last][:0]
			c.spare = c.spare[:last]
		}
	}
	if e.place != nil {
		c.order.MoveToBack(e.place)
	}
	e.readers++
	return e, !found, buffer
}

// errAbandoned is what waiting readers get if build panics.
var errAbandoned = frame.Damaged("making these bytes of the source failed")

// entryCost is about what an entry takes besides its bytes.
const entryCost = 256

func (e *entry) cost() int64 { return int64(cap(e.bytes)) + entryCost }

// fill builds an entry. One that fails is forgotten, since the cause may pass.
func (c *Cache) fill(e *entry, buffer []byte, build func([]byte) ([]byte, error)) {
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		close(e.ready)
		if e.err != nil {
			delete(c.entries, e.key)
			return
		}
		e.place = c.order.PushBack(e)
		c.size += e.cost()
		for c.size > c.limit && c.order.Len() > 1 {
			c.drop(c.order.Front().Value.(*entry))
		}
	}()
	e.bytes, e.err = build(buffer)
}

func (c *Cache) drop(e *entry) {
	c.order.Remove(e.place)
	e.place = nil
	c.size -= e.cost()
	delete(c.entries, e.key)
	c.recycle(e)
}

func (c *Cache) release(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.readers--
	c.recycle(e)
}

// recycle takes the buffer of an entry that is neither in the cache nor being read.
func (c *Cache) recycle(e *entry) {
	isSmall := e.cost() <= c.limit/(2*maxSpare)
	if e.place == nil && e.readers == 0 && isSmall && len(c.spare) < maxSpare {
		c.spare = append(c.spare, e.bytes)
	}
}
