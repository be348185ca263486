//go:build rmimg_core

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/bindings/c/internal/files"
)

// handle is an open reader, original or writer.
type handle struct {
	path     string // empty for a file in memory or behind a callback
	reader   *array.Reader
	original *rmimg.Original
	writer   *files.Writer
	callback *callback      // may be nil
	closer   io.Closer      // may be nil
	calls    sync.WaitGroup // the calls that are using the handle

	live       *os.File     // the file of a reader that can be refreshed, or nil
	refreshing sync.RWMutex // held for writing by a refresh, and for reading by other calls
}

// close ends the original before the file that it reads from.
func (h *handle) close() error {
	h.callback.enter() // A read ahead that waits must be able to finish.
	defer h.callback.leave()
	var err error
	if h.original != nil {
		err = h.original.Close()
	}
	if h.closer != nil {
		err = errors.Join(err, h.closer.Close())
	}
	return err
}

// table gives handles their numbers. A number's top bits count the cores that
// were loaded before this one, so a forked child takes none of its parent's for
// its own.
type table struct {
	mu          sync.Mutex
	first, last uint64
	open        map[uint64]*handle
}

var handles = table{open: map[uint64]*handle{}}

// start sets the top bits of all numbers. generation counts the earlier cores.
func (t *table) start(generation uint32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.first = uint64(generation) << 48
	t.last = max(t.last, t.first) // another copy of the front may have started this core
}

func (t *table) add(h *handle) uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last++
	t.open[t.last] = h
	return t.last
}

// find returns the handle that has a number, after calling found with it under the
// table's lock.
func (t *table) find(number uint64, found func(*handle)) (*handle, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	h := t.open[number]
	switch {
	case h != nil:
		found(h)
		return h, nil
	case number > 0 && number < t.first:
		return nil, fmt.Errorf("%w: it was opened before a fork; open the file again", errHandle)
	}
	return nil, fmt.Errorf("%w: it is closed, or was never opened", errHandle)
}

// use calls f with a handle, which stays open until f returns.
func (t *table) use(number uint64, f func(*handle) error) error {
	h, err := t.find(number, func(h *handle) { h.calls.Add(1) })
	if err != nil {
		return err
	}
	defer h.calls.Done()
	h.refreshing.RLock()
	defer h.refreshing.RUnlock()
	h.callback.enter()
	defer h.callback.leave()
	return files.Named(h.path, f(h))
}

func (t *table) close(number uint64) error {
	if number == 0 {
		return nil
	}
	h, err := t.find(number, func(*handle) { delete(t.open, number) })
	if err != nil {
		return err
	}
	h.calls.Wait()
	return files.Named(h.path, h.close())
}
