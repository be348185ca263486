package original

import (
	"container/list"
	"sync"
	"time"

	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Pool bounds the memory of any number of open Files. It is safe for concurrent use.
type Pool struct {
	cache *sourcemap.Cache
	limit int64

	mu     sync.Mutex
	loaded list.List // of the *layout that Files have, the least recently used first
	size   int64     // their memory
}

// NewPool returns a Pool that holds about cacheBytes of decoded bytes, and indexBytes of
// layouts. The layout that was used last stays, whatever its size.
func NewPool(cacheBytes, indexBytes int64) *Pool {
	return &Pool{cache: sourcemap.NewCache(cacheBytes), limit: indexBytes}
}

// take returns the layout of f, or nil if it has none. The caller must release it.
func (p *Pool) take(f *File) *layout {
	p.mu.Lock()
	defer p.mu.Unlock()
	l := f.layout
	if l != nil {
		l.users++
		l.lastUsed = time.Now()
		p.loaded.MoveToBack(l.place)
	}
	return l
}

// stillReading is how long after a read another is likely to follow.
const stillReading = 2 * time.Second

// add gives f a layout, which the caller must release, and takes those of other Files if
// there is too little room.
func (p *Pool) add(f *File, l *layout) {
	p.mu.Lock()
	f.layout = l
	l.file = f
	l.lastUsed = time.Now()
	l.users = 2 // the File and the caller
	l.place = p.loaded.PushBack(l)
	p.size += l.memory
	var removed []*layout
	for p.size > p.limit && p.loaded.Len() > 1 {
		oldest := p.loaded.Front().Value.(*layout)
		// A source that is restored in order would have to start over, at every read if
		// several were read by turns. So one that is being read may overfill the pool.
		if time.Since(oldest.lastUsed) < stillReading && p.size <= 2*p.limit {
			break
		}
		p.unlist(oldest)
		removed = append(removed, oldest)
	}
	p.mu.Unlock()
	for _, l := range removed {
		p.release(l)
	}
}

// remove takes the layout of f, if it has one.
func (p *Pool) remove(f *File) {
	p.mu.Lock()
	l := f.layout
	if l != nil {
		p.unlist(l)
	}
	p.mu.Unlock()
	if l != nil {
		p.release(l)
	}
}

func (p *Pool) unlist(l *layout) {
	l.file.layout = nil
	p.loaded.Remove(l.place)
	p.size -= l.memory
}

// release ends one use of a layout, and closes it after the last.
func (p *Pool) release(l *layout) {
	p.mu.Lock()
	l.users--
	isUnused := l.users == 0
	p.mu.Unlock()
	if isUnused {
		l.close()
	}
}
