// Package guard gives tests memory that shows when a kernel strays from it. On
// one side of each buffer lies a memory page that faults on any access, and on the
// other lie canary bytes.
package guard

import (
	"bytes"
	"runtime/debug"
	"testing"
	"unsafe"
)

const (
	canary    = 0xC5
	canaries  = 4096
	blockSize = 1 << 20 // a multiple of the size of any memory page
)

// Arena hands out guarded buffers.
type Arena struct {
	t      testing.TB
	atEnd  bool     // buffers end at their guard page, or else start at it
	blocks [][]byte // each between two guard pages
	fences [][]byte // the canaries of the blocks in use
}

// Each calls f with an arena that guards the ends of its buffers, and then
// with one that guards their starts.
func Each(t testing.TB, f func(*Arena)) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	for _, atEnd := range []bool{true, false} {
		a := &Arena{t: t, atEnd: atEnd}
		f(a)
		a.Reset()
	}
}

// Reset checks the canaries, and takes back all buffers.
func (a *Arena) Reset() {
	a.t.Helper()
	for i, fence := range a.fences {
		if bytes.Count(fence, []byte{canary}) != len(fence) {
			a.t.Fatalf("something wrote beside buffer %d", i)
		}
	}
	a.fences = a.fences[:0]
}

// Slice returns n zeros with no spare capacity. T holds no pointers.
func Slice[T any](a *Arena, n int) []T {
	if n == 0 {
		return nil
	}
	if len(a.fences) == len(a.blocks) {
		a.blocks = append(a.blocks, allocate(a.t, blockSize))
	}
	block := a.blocks[len(a.fences)]
	size := n * int(unsafe.Sizeof(*new(T)))
	buffer, fence := block[:size], block[size:][:canaries]
	if a.atEnd {
		buffer, fence = block[blockSize-size:], block[blockSize-size-canaries:][:canaries]
	}
	clear(buffer)
	for i := range fence {
		fence[i] = canary
	}
	a.fences = append(a.fences, fence)
	return unsafe.Slice((*T)(unsafe.Pointer(&buffer[0])), n)
}

// New returns a zero T, which holds no pointers.
func New[T any](a *Arena) *T { return &Slice[T](a, 1)[0] }

// Copy returns a guarded copy of s.
func Copy[T any](a *Arena, s []T) []T {
	c := Slice[T](a, len(s))
	copy(c, s)
	return c
}
