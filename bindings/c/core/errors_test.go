//go:build rmimg_core

package main

import (
	"path/filepath"
	"testing"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/bindings/c/internal/files"
	"github.com/rmimg/rmimg/frame"
)

func TestAPanicInTheWriterIsAnInternalError(t *testing.T) {
	const internal = 11 // RMIMG_ERROR_INTERNAL, which a test cannot import

	uint16s, err := array.ParseType("<u2")
	if err != nil {
		t.Fatal(err)
	}
	// The encoder panics when it reads past this frame's memory.
	tooShort := func(_, size int) ([]byte, error) { return make([]byte, size/2), nil }
	pixels, err := array.New(array.Form{Type: uint16s, Shape: []int64{64, 64}}, []int64{2, 128}, tooShort)
	if err != nil {
		t.Fatal(err)
	}
	w, err := files.Create(filepath.Join(t.TempDir(), "a.rmimg"), files.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, err := range []error{w.Append(pixels, frame.Note{}), w.Append(pixels, frame.Note{}), w.Close()} {
		if status := statusOf(err); status != internal {
			t.Errorf("call %d gave status %d: %v", i, status, err)
		}
	}
}
