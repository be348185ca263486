//go:build rmimg_core

// Core is the shared library that holds the Go codec for librmimg. Only the front,
// in ../front, loads and calls it. ../build builds both; the build tag keeps cgo
// out of every other build of this module.
package main

// #include "../front/call.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/bindings/c/internal/files"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/inplace"
)

func main() {}

// arguments has a name of its own, since a C type cannot be embedded.
type arguments C.struct_call

// call is one call from C.
type call struct {
	*arguments
	opt files.Options

	mu       sync.Mutex // warnings may come from any goroutine
	warnings []string
}

//export rmimg_core_call
func rmimg_core_call(args *C.struct_call) (status C.rmimg_status) {
	if args.abi != C.CALL_ABI {
		return C.RMIMG_ERROR_LOAD
	}
	c := &call{arguments: (*arguments)(args)}
	defer func() {
		if value := recover(); value != nil {
			c.say(fault.Panicked(value).Error())
			status = C.RMIMG_ERROR_INTERNAL
		}
	}()
	err := c.readOptions()
	if err == nil {
		err = c.run()
	}
	if err == nil {
		c.say(strings.Join(c.warnings, "\n"))
		return C.RMIMG_OK
	}
	c.say(err.Error())
	status = statusOf(err)
	if status == C.RMIMG_ERROR_IO {
		c.error_number = errnoOf(err)
	}
	return status
}

func (c *call) say(message string) {
	setText(unsafe.Slice(c.message, C.CALL_MESSAGE_SIZE), message)
}

func (c *call) warn(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.warnings) < 100 { // more than the message has room for
		c.warnings = append(c.warnings, message)
	}
}

func (c *call) run() error {
	switch c.kind {
	case C.CALL_START:
		handles.start(uint32(c.generation))
		return nil
	case C.CALL_ENCODE_BOUND:
		return c.encodeBound()
	case C.CALL_ENCODE:
		return c.encode()
	case C.CALL_INSPECT_FILE, C.CALL_VERIFY_FILE, C.CALL_RECOVER_FILE:
		return c.report()
	case C.CALL_INSPECT:
		return c.inspect()
	case C.CALL_DECODE:
		return c.decode()
	case C.CALL_OPEN, C.CALL_OPEN_MEMORY, C.CALL_OPEN_CALLBACK:
		return c.open(c.openReader)
	case C.CALL_OPEN_ORIGINAL, C.CALL_OPEN_ORIGINAL_MEMORY, C.CALL_OPEN_ORIGINAL_CALLBACK:
		return c.open(c.openOriginal)
	case C.CALL_CREATE:
		return c.open(c.create)
	case C.CALL_OPEN_LIVE:
		return c.open(c.openLive)
	case C.CALL_REFRESH:
		return handles.refresh(uint64(c.handle))
	case C.CALL_FLUSH:
		return handles.use(uint64(c.handle), flush)
	case C.CALL_READ_NOTE:
		return handles.use(uint64(c.handle), c.readNote)
	case C.CALL_READ_ORIGINAL:
		return handles.use(uint64(c.handle), c.readOriginal)
	case C.CALL_DESCRIBE, C.CALL_READ, C.CALL_APPEND:
		return handles.use(uint64(c.handle), c.onHandle)
	case C.CALL_CLOSE:
		return handles.close(uint64(c.handle))
	}
	return c.transfer()
}

func (c *call) encodeBound() error {
	form, err := formOf(c.array)
	err = errors.Join(err, needed(c.size_out, "bound"))
	if err != nil {
		return err
	}
	bound, err := array.Bound(form, c.opt.Options)
	*c.size_out = C.size_t(bound)
	return err
}

func (c *call) encode() error {
	a, file, err := c.arrayAndFile()
	err = errors.Join(err, needed(c.size_out, "size"))
	if err != nil {
		return err
	}
	size, err := array.Encode(file, a, c.opt.Options)
	if err == nil {
		*c.size_out = C.size_t(size)
	}
	return err
}

func (c *call) decode() error {
	out, file, err := c.arrayAndFile()
	if err != nil {
		return err
	}
	return array.Decode(out, file, c.opt.Options)
}

func (c *call) inspect() error {
	file, err := c.fileBytes()
	if err != nil {
		return err
	}
	r, err := array.Open(inplace.NewFile(file), int64(len(file)))
	if err != nil {
		return err
	}
	return describe(c.info, r, array.Whole)
}

// onHandle serves the calls that use a reader or a writer.
func (c *call) onHandle(h *handle) error {
	if h.original != nil {
		return fmt.Errorf("%w: an original has bytes, and no frames", errHandle)
	}
	if (c.kind == C.CALL_APPEND) != (h.writer != nil) {
		return fmt.Errorf("%w: a writer only appends, and a reader only describes and reads", errHandle)
	}
	if c.kind == C.CALL_DESCRIBE {
		return describe(c.info, h.reader, int64(c.frame))
	}
	a, err := arrayOf(c.array)
	switch {
	case err != nil:
		return err
	case c.kind == C.CALL_APPEND:
		return c.appendFrame(h, a)
	}
	return h.reader.Read(int64(c.frame), numbers(c.start, len(a.Shape)), a, c.opt.Options)
}

// transfer serves the calls that make one file out of another.
func (c *call) transfer() error {
	from, to := C.GoString(c.path), C.GoString(c.output)
	switch {
	case from != "" && c.output == nil && c.kind == C.CALL_DECOMPRESS_FILE:
		return files.Check(from, c.opt)
	case from == "" || to == "":
		return errNoPath
	case c.kind == C.CALL_COMPRESS_FILE:
		return files.Compress(from, to, c.opt)
	default:
		return files.Decompress(from, to, c.opt)
	}
}
