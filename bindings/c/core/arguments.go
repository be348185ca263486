//go:build rmimg_core

package main

// #include "../front/call.h"
import "C"

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// This file checks what C passes, and turns it into Go's values and back.

// needed returns an error if the named argument is NULL.
func needed[T any](p *T, name string) error {
	if p == nil {
		return array.BadArgument("%s is NULL", name)
	}
	return nil
}

// setText stores as much of text as fits, with its terminating zero.
func setText(dst []C.char, text string) {
	if len(text) >= len(dst) {
		text = strings.ToValidUTF8(text[:len(dst)-1], "")
	}
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&dst[0])), len(dst)), text)
	dst[len(text)] = 0
}

// numbers copies n numbers, or returns nil for NULL.
func numbers(p *C.int64_t, n int) []int64 {
	if p == nil {
		return nil
	}
	return slices.Clone(unsafe.Slice((*int64)(unsafe.Pointer(p)), n))
}

// memoryAt returns size bytes that start offset bytes from p. offset is not positive.
func memoryAt(p unsafe.Pointer, offset int, size uint64, name string) ([]byte, error) {
	address, before := uint64(uintptr(p)), uint64(-offset)
	start := address - before
	switch {
	case p == nil:
		return nil, array.BadArgument("%s is NULL", name)
	case before >= address || size > math.MaxInt || size > math.MaxUint-start:
		return nil, array.BadArgument("%s reaches beyond all memory", name)
	}
	return unsafe.Slice((*byte)(unsafe.Add(p, offset)), size), nil
}

func (c *call) fileBytes() ([]byte, error) {
	if c.size == 0 {
		return nil, nil
	}
	return memoryAt(c.file, 0, uint64(c.size), "file")
}

func formOf(a *C.rmimg_array) (f array.Form, err error) {
	switch {
	case a == nil:
		return f, needed(a, "the array")
	case a._type == nil:
		return f, needed(a._type, "the array's type")
	case a.ndim < 0 || a.ndim > C.RMIMG_MAX_AXES:
		return f, array.BadArgument("an array of %d axes; want 0 to %d", a.ndim, C.RMIMG_MAX_AXES)
	case a.ndim > 0 && a.shape == nil:
		return f, needed(a.shape, "the array's shape")
	}
	if f.Type, err = array.ParseType(C.GoString(a._type)); err != nil {
		return f, err
	}
	f.Shape = numbers(a.shape, int(a.ndim))
	return f, f.Check()
}

func arrayOf(a *C.rmimg_array) (array.Array, error) {
	f, err := formOf(a)
	if err != nil {
		return array.Array{}, err
	}
	return array.New(f, numbers(a.strides, len(f.Shape)), func(offset, size int) ([]byte, error) {
		return memoryAt(a.data, offset, uint64(size), "the array's data")
	})
}

func (c *call) arrayAndFile() (a array.Array, file []byte, err error) {
	if a, err = arrayOf(c.array); err == nil {
		file, err = c.fileBytes()
	}
	return a, file, err
}

// mostStructBytes is more than rmimg.h's structs will ever grow to. A larger size
// is taken for one that was never set.
const mostStructBytes = 4096

// checkSize checks the size field of a struct that had least bytes in the first release.
func checkSize(size C.uint32_t, least uintptr, init string) error {
	if uintptr(size) < least || size > mostStructBytes {
		return array.BadArgument("a struct's size is %d; start from %s", size, init)
	}
	return nil
}

// readOptions fills c.opt.
func (c *call) readOptions() error {
	o := c.options
	c.opt.Warn = c.warn
	if o == nil {
		return nil
	}
	if err := checkSize(o.size, unsafe.Offsetof(o.raw), "RMIMG_OPTIONS_INIT"); err != nil {
		return err
	}
	given := unsafe.Slice((*byte)(unsafe.Pointer(o)), o.size)
	if uintptr(o.size) < unsafe.Sizeof(*o) { // An older header has fewer fields.
		o = new(C.rmimg_options)
		copy(unsafe.Slice((*byte)(unsafe.Pointer(o)), unsafe.Sizeof(*o)), given)
	}
	// A program that was built with a later header may set fields and flags that are unknown here.
	laterFields := given[min(uintptr(len(given)), unsafe.Sizeof(*o)):]
	const knownFlags = C.RMIMG_OVERWRITE | C.RMIMG_APPEND | C.RMIMG_EXACT | C.RMIMG_ALL | C.RMIMG_VERIFY | C.RMIMG_SAME_SAMPLES | C.RMIMG_FILL
	switch {
	case o.flags&^knownFlags != 0 || slices.ContainsFunc(laterFields, func(b byte) bool { return b != 0 }):
		return frame.Unsupported("an option of a later release of rmimg")
	case o.threads < 0 || o.keyframes < 0 || o.max_size < 0:
		return array.BadArgument("threads, keyframes and max_size may not be negative")
	case o.level < 0 || o.level > C.RMIMG_LEVEL_MAX:
		return array.BadArgument("there is no level %d", o.level)
	case o.channels < 0 || o.channels > C.RMIMG_CHANNELS_LAST:
		return array.BadArgument("there is no choice %d of channels", o.channels)
	}
	// Each thread has memory of its own, and far more threads than cores gain nothing.
	c.opt.Threads = min(int(o.threads), max(16, 2*runtime.NumCPU()))
	c.opt.Level = container.Level(o.level)
	c.opt.Keyframes = int(o.keyframes)
	c.opt.Channels = array.Channels(o.channels)
	c.opt.MaxMemory = int64(o.max_memory)
	c.opt.MaxSize = int64(o.max_size)
	c.opt.Format = C.GoString(o.format)
	c.opt.Attributes = C.GoString(o.attributes)
	c.opt.Raw = C.GoString(o.raw)
	c.opt.Stride = int64(o.stride)
	c.opt.Overwrite = o.flags&C.RMIMG_OVERWRITE != 0
	c.opt.Verify = o.flags&C.RMIMG_VERIFY != 0
	c.opt.Fill = o.flags&C.RMIMG_FILL != 0
	c.opt.Append = o.flags&C.RMIMG_APPEND != 0
	c.opt.Exact = o.flags&C.RMIMG_EXACT != 0
	c.opt.SameSamples = o.flags&C.RMIMG_SAME_SAMPLES != 0
	c.opt.All = o.flags&C.RMIMG_ALL != 0
	if cancel := (*int32)(unsafe.Pointer(o.cancel)); cancel != nil {
		c.opt.Stop = func() error {
			if atomic.LoadInt32(cancel) != 0 {
				return errCancelled
			}
			return nil
		}
	}
	return nil
}

// describe fills dst for a frame, or for the whole file.
func describe(dst *C.rmimg_info, r *array.Reader, number int64) error {
	if err := needed(dst, "info"); err != nil {
		return err
	}
	if err := checkSize(dst.size, unsafe.Offsetof(dst.bands), "RMIMG_INFO_INIT"); err != nil {
		return err
	}
	info, err := r.Describe(number)
	if err != nil {
		return err
	}
	// The struct of a program that was built with an older header ends before bands.
	full := C.rmimg_info{size: dst.size}
	fillInfo(&full, info)
	size := min(uintptr(dst.size), unsafe.Sizeof(full))
	copy(unsafe.Slice((*byte)(unsafe.Pointer(dst)), size), unsafe.Slice((*byte)(unsafe.Pointer(&full)), size))
	return nil
}

func fillInfo(dst *C.rmimg_info, info array.Info) {
	dst.ndim = -1
	dst.frames = C.int64_t(info.Frames)
	if info.Source != formats.None {
		setText(dst.source[:], info.Source.String())
	}
	if info.Type.Name == "" {
		return
	}
	dst.ndim = C.int32_t(len(info.Shape))
	dst.bytes = C.int64_t(info.Bytes())
	for i, n := range info.Shape {
		dst.shape[i] = C.int64_t(n)
	}
	setText(dst._type[:], info.Type.Name)
	if info.ChannelsLast {
		dst.channels_last = 1
	}
	if info.Bands {
		dst.bands = 1
	}
}
