//go:build rmimg_core

package main

// #include "../front/call.h"
import "C"

import (
	"fmt"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/bindings/c/internal/array"
)

// bytesBetweenStops is how much of an original is read before the call looks again
// whether it has been cancelled.
const bytesBetweenStops = 32 << 20

func (c *call) openOriginal(h *handle) error {
	if err := needed(c.original_size, "original_size"); err != nil {
		return err
	}
	file, err := c.input(h)
	if err != nil {
		return err
	}
	original, err := rmimg.OpenOriginal(file, file.Size())
	if err != nil {
		return err
	}
	h.original = original
	*c.original_size = C.int64_t(original.Size())
	return nil
}

func (c *call) readOriginal(h *handle) error {
	switch {
	case h.original == nil:
		return fmt.Errorf("%w: it was not opened as an original", errHandle)
	case c.size_out == nil:
		return needed(c.size_out, "count")
	case c.offset < 0:
		return array.BadArgument("the offset is negative")
	case c.size == 0:
		return nil
	}
	buffer, err := memoryAt(c.buffer, 0, uint64(c.size), "buffer")
	if err != nil {
		return err
	}
	offset := int64(c.offset)
	left := max(0, h.original.Size()-offset)
	buffer = buffer[:min(int64(len(buffer)), left)]
	for piece := range slices.Chunk(buffer, bytesBetweenStops) {
		if c.opt.Stop != nil {
			if err := c.opt.Stop(); err != nil {
				return err
			}
		}
		if n, err := h.original.ReadAt(piece, offset); n < len(piece) {
			return err
		}
		offset += int64(len(piece))
	}
	*c.size_out = C.size_t(len(buffer))
	return nil
}
