//go:build rmimg_core

package main

/*
#include "../front/call.h"

static int call_read(rmimg_read_fn read, uintptr_t context, void *buffer, size_t size, int64_t offset) {
  return read((void *)context, buffer, size, offset);
}
*/
import "C"

import (
	"fmt"
	"io"
	"math"
	"sync"
	"unsafe"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
)

// callback is the io.ReaderAt that calls C. It does so only while the program is in a call
// with the handle. Between calls a read ahead waits, since the program may be using what
// the callback reads from, or be exiting.
type callback struct {
	mu      sync.Mutex // held while C runs
	calls   int        // the calls with the handle that are under way
	entered sync.Cond  // tells that calls has risen

	read    C.rmimg_read_fn
	context C.uintptr_t
	size    int64
}

// callbackError is what a callback returned.
type callbackError int

func (e callbackError) Error() string {
	return fmt.Sprintf("the read callback failed with error %d", int(e))
}

func (c *call) callbackInput(h *handle) (*io.SectionReader, error) {
	if c.read == nil || c.size > math.MaxInt64 {
		return nil, array.BadArgument("the callback is NULL, or the size is negative")
	}
	file := &callback{read: c.read, context: c.context, size: int64(c.size)}
	file.entered.L = &file.mu
	file.enter() // for this call, which open leaves
	h.callback = file
	return io.NewSectionReader(file, 0, file.size), nil
}

// enter notes that a call with the handle starts. c is nil if that has no callback.
func (c *callback) enter() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.calls++
	c.entered.Broadcast()
}

// leave undoes enter, once C is not running.
func (c *callback) leave() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.calls--
}

// ReadAt never asks for bytes outside the file.
func (c *callback) ReadAt(p []byte, offset int64) (int, error) {
	n := int(max(0, min(int64(len(p)), c.size-offset)))
	if offset < 0 {
		n = 0
	}
	if n > 0 {
		c.mu.Lock()
		defer c.mu.Unlock()
		for c.calls == 0 {
			c.entered.Wait()
		}
		if code := C.call_read(c.read, c.context, unsafe.Pointer(&p[0]), C.size_t(n), C.int64_t(offset)); code != 0 {
			return 0, callbackError(code)
		}
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
