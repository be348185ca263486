package container

import (
	"image"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/container/internal/chain"
)

// bookmarks remembers where recent selections of chained frames have ended. A selection that
// goes on from a bookmark is taken for part of a reading in order, and leaves its last frame
// with its own bookmark, so that the next one needs no trace. A caller that reads at random
// pays for nothing.
type bookmarks struct {
	mu   sync.Mutex
	list []bookmark // the most recent last
}

type bookmark struct {
	next   int // the frame after the selection
	region image.Rectangle
	chain  chain.Chain // the held bands of the frame before next, if any
	bytes  int64       // their memory
}

const (
	// mostBookmarks allows for a caller that goes through a stack in many regions at once.
	mostBookmarks = 64
	// bookmarkMemory has room for the largest chained frame, in buffers that are not full.
	bookmarkMemory = 96 << 20
)

// take removes and returns the bookmark that a selection goes on from. Only one call can
// have it, so the held bands need no other lock.
func (b *bookmarks) take(sel Selection) (_ bookmark, found bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for i, mark := range slices.Backward(b.list) {
		if mark.next == sel.First && mark.region == sel.Region {
			b.list = slices.Delete(b.list, i, i+1)
			return mark, true
		}
	}
	return bookmark{}, false
}

// put adds a bookmark, and drops the oldest ones until the rest take at most limit bytes.
func (b *bookmarks) put(mark bookmark, limit int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.list = append(b.list, mark)
	room := min(limit, bookmarkMemory)
	first := len(b.list)
	for first > 0 && len(b.list)-first < mostBookmarks && b.list[first-1].bytes <= room {
		first--
		room -= b.list[first].bytes
	}
	b.list = slices.Delete(b.list, 0, first)
}
