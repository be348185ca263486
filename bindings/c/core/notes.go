//go:build rmimg_core

package main

// #include "../front/call.h"
import "C"

import (
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/frame"
)

// appendFrame serves rmimg_append and rmimg_append_with_note.
func (c *call) appendFrame(h *handle, a array.Array) error {
	note, err := c.givenNote()
	if err != nil {
		return err
	}
	return h.writer.Append(a, note)
}

// givenNote returns the note that a call appends, in the caller's memory.
func (c *call) givenNote() (frame.Note, error) {
	if c.note_kind != C.RMIMG_NOTE_BYTES && c.note_kind != C.RMIMG_NOTE_JSON {
		return frame.Note{}, array.BadArgument("there is no kind %d of note", c.note_kind)
	}
	note := frame.Note{JSON: c.note_kind == C.RMIMG_NOTE_JSON}
	if c.size == 0 {
		return note, nil
	}
	var err error
	note.Data, err = memoryAt(c.note, 0, uint64(c.size), "the note")
	return note, err
}

// readNote serves rmimg_read_note.
func (c *call) readNote(h *handle) error {
	if h.reader == nil {
		return fmt.Errorf("%w: only a reader of frames gives notes", errHandle)
	}
	if err := errors.Join(needed(c.size_out, "size"), needed(c.note_kind_out, "kind")); err != nil {
		return err
	}
	note, err := h.reader.Note(int64(c.frame))
	if err != nil {
		return err
	}
	*c.size_out = C.size_t(len(note.Data))
	*c.note_kind_out = C.RMIMG_NOTE_BYTES
	if note.JSON {
		*c.note_kind_out = C.RMIMG_NOTE_JSON
	}
	switch {
	case len(note.Data) == 0:
		return nil
	case uint64(len(note.Data)) > uint64(c.size):
		return fmt.Errorf("%w for a note of %d bytes", array.ErrBuffer, len(note.Data))
	}
	buffer, err := memoryAt(c.buffer, 0, uint64(c.size), "buffer")
	copy(buffer, note.Data)
	return err
}
