package locate

import (
	"container/list"
	"sync"
)

// A recent holds values until their costs pass recentBytes, but at least minRecent.
const (
	recentBytes = 8 << 20
	minRecent   = 3
)

// recent holds the values that were used last. It is for what a sourcemap.Cache cannot
// hold, since it is more than bytes. It is safe for concurrent use.
type recent[V any] struct {
	mu     sync.Mutex
	places map[int64]*list.Element
	order  list.List // of *costed[V], the least recent first
	cost   int64
}

type costed[V any] struct {
	key   int64
	value V
	cost  int64
}

func (r *recent[V]) peek(key int64) (value V, found bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	place := r.places[key]
	if place == nil {
		return value, false
	}
	r.order.MoveToBack(place)
	return place.Value.(*costed[V]).value, true
}

// put adds a value that takes about cost bytes, unless the key has one. It returns the
// key's value.
func (r *recent[V]) put(key int64, value V, cost int64) V {
	r.mu.Lock()
	defer r.mu.Unlock()
	if place := r.places[key]; place != nil {
		return place.Value.(*costed[V]).value
	}
	if r.places == nil {
		r.places = map[int64]*list.Element{}
	}
	cost += 8 * entryBytes
	r.places[key] = r.order.PushBack(&costed[V]{key, value, cost})
	r.cost += cost
	for r.cost > recentBytes && r.order.Len() > minRecent {
		oldest := r.order.Remove(r.order.Front()).(*costed[V])
		delete(r.places, oldest.key)
		r.cost -= oldest.cost
	}
	return value
}

// get returns a key's value. If there is none, load gives it and its cost.
func (r *recent[V]) get(key int64, load func() (V, int64, error)) (V, error) {
	if value, found := r.peek(key); found {
		return value, nil
	}
	value, cost, err := load()
	if err != nil {
		return value, err
	}
	return r.put(key, value, cost), nil
}
