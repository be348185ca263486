//go:build rmimg_core

package main

// #include "../front/call.h"
import "C"

import (
	"bytes"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/bindings/c/internal/files"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

var errNoPath = array.BadArgument("a path is NULL or empty")

// open serves every call that makes a handle. fill gives the handle its reader,
// original or writer.
func (c *call) open(fill func(*handle) error) error {
	if err := needed(c.handle_out, "the place for the handle"); err != nil {
		return err
	}
	h := &handle{path: C.GoString(c.path)}
	defer func() { h.callback.leave() }()
	if err := fill(h); err != nil {
		_ = h.close() // Nothing was written, so the first error says all.
		return files.Named(h.path, err)
	}
	*c.handle_out = C.rmimg_handle(handles.add(h))
	return nil
}

func (c *call) create(h *handle) error {
	if h.path == "" {
		return errNoPath
	}
	writer, err := files.Create(h.path, c.opt)
	if err != nil {
		return err
	}
	h.writer = writer
	h.closer = writer
	return nil
}

func (c *call) openReader(h *handle) error {
	file, err := c.input(h)
	if err != nil {
		return err
	}
	h.reader, err = array.Open(file, file.Size())
	if c.kind == C.CALL_OPEN {
		return fault.SuggestLive(err, "rmimg_open_live")
	}
	return err
}

// input returns the .rmimg file that the call names. If that must be closed, h does it.
func (c *call) input(h *handle) (*io.SectionReader, error) {
	switch c.kind {
	case C.CALL_OPEN_MEMORY, C.CALL_OPEN_ORIGINAL_MEMORY:
		return c.memoryInput()
	case C.CALL_OPEN_CALLBACK, C.CALL_OPEN_ORIGINAL_CALLBACK:
		return c.callbackInput(h)
	}
	return h.pathInput()
}

func (c *call) memoryInput() (*io.SectionReader, error) {
	file, err := c.fileBytes()
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), nil
}

func (h *handle) pathInput() (*io.SectionReader, error) {
	if h.path == "" {
		return nil, errNoPath
	}
	// Opening a pipe would wait for its writer.
	if info, err := os.Stat(h.path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return nil, frame.Unsupported("a pipe cannot be read at random")
	}
	file, err := os.Open(h.path)
	if err != nil {
		return nil, err
	}
	h.closer = file
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() { // It may have the size 0, and would then pass for an empty file.
		return nil, &fs.PathError{Op: "open", Path: h.path, Err: syscall.EISDIR}
	}
	return io.NewSectionReader(file, 0, info.Size()), nil
}
