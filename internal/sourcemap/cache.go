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

// Cache holds the bytes that were made most recently, up to a limit. It is safe for
// concurrent use.
type Cache struct {
	*budget
	entries map[Key]*entry
}

// A budget is the memory that some Caches share. Its lock guards them too.
type budget struct {
	limit int64

	mu       sync.Mutex
	order    list.List // of the entries that are ready, the least recent first
	size     int64
	starting int64    // the bytes that Start has under way
	spare    [][]byte // buffers of dropped entries
}

type entry struct {
	cache   *Cache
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
func NewCache(limit int64) *Cache { return &Cache{&budget{limit: limit}, map[Key]*entry{}} }

// Share returns an empty Cache that counts against the same limit as c.
func (c *Cache) Share() *Cache { return &Cache{c.budget, map[Key]*entry{}} }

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

// Peek passes the bytes of a key to use, if they are there or being made, and reports
// whether it has. use must neither change nor retain them.
func (c *Cache) Peek(key Key, use func(bytes []byte)) bool {
	c.mu.Lock()
	e, found := c.entries[key]
	if found {
		c.hold(e)
	}
	c.mu.Unlock()
	if !found {
		return false
	}
	defer c.release(e)
	<-e.ready
	if e.err == nil {
		use(e.bytes)
	}
	return e.err == nil
}

// Start has build make the size bytes of a key on a goroutine that running counts, unless
// they are there. It reports false, and does nothing, if too much is under way already.
func (c *Cache) Start(key Key, size int64, running *sync.WaitGroup, build func(dst []byte) ([]byte, error)) bool {
	if !c.reserve(size) {
		return false
	}
	e, isNew, buffer := c.acquire(key)
	running.Add(1)
	go func() {
		defer running.Done()
		defer c.reserve(-size)
		defer c.release(e)
		// A reader that finds no bytes makes them itself, and meets the same panic there.
		defer func() { _ = recover() }()
		if isNew {
			c.fill(e, buffer, build)
		}
	}()
	return true
}

// reserve adds size, which may be negative, to the bytes under way if there is room.
func (b *budget) reserve(size int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.starting+size > b.limit/3 {
		return false
	}
	b.starting += size
	return true
}

// Forget drops the bytes of a key, if they are ready. Their memory is the next to be
// reused, while it is still in the processor's caches.
func (c *Cache) Forget(key Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e, found := c.entries[key]; found && e.place != nil {
		c.drop(e)
	}
}

// Clear drops all bytes that are ready, and with them the hold on their keys' owners.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.entries {
		if e.place != nil {
			c.drop(e)
		}
	}
}

func (c *Cache) acquire(key Key) (e *entry, isNew bool, buffer []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, found := c.entries[key]
	if !found {
		e = &entry{cache: c, key: key, ready: make(chan struct{}), err: errAbandoned}
		c.entries[key] = e
		if last := len(c.spare) - 1; last >= 0 {
			buffer = c.spare[last][:0]
			c.spare = c.spare[:last]
		}
	}
	c.hold(e)
	return e, !found, buffer
}

// hold makes an entry the most recent, and protects its bytes until release.
func (c *Cache) hold(e *entry) {
	if e.place != nil {
		c.order.MoveToBack(e.place)
	}
	e.readers++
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
	delete(e.cache.entries, e.key)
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
	isSmall := cap(e.bytes) > 0 && e.cost() <= c.limit/(2*maxSpare)
	if e.place == nil && e.readers == 0 && isSmall && len(c.spare) < maxSpare {
		c.spare = append(c.spare, e.bytes)
	}
}
