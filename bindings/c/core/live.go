//go:build rmimg_core

package main

import (
	"fmt"
	"os"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/bindings/c/internal/files"
)

// openLive opens a file that may be unfinished.
func (c *call) openLive(h *handle) error {
	start, err := h.pathInput()
	if err != nil {
		return err
	}
	file, _, size := start.Outer()
	h.live = file.(*os.File)
	h.reader, err = array.OpenLive(file, size)
	return err
}

// refresh adds the new frames to a live reader, once its other calls have returned.
func (t *table) refresh(number uint64) error {
	h, err := t.find(number, func(h *handle) { h.calls.Add(1) })
	if err != nil {
		return err
	}
	defer h.calls.Done()
	if h.live == nil {
		return fmt.Errorf("%w: only a reader from rmimg_open_live can be refreshed", errHandle)
	}
	h.refreshing.Lock()
	defer h.refreshing.Unlock()
	info, err := h.live.Stat()
	if err != nil {
		return err
	}
	return files.Named(h.path, h.reader.Refresh(info.Size()))
}

func flush(h *handle) error {
	if h.writer == nil {
		return fmt.Errorf("%w: only a writer can be flushed", errHandle)
	}
	return h.writer.Flush()
}
