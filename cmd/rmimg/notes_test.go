package main

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

// notedRecording returns a file of one small frame for each note.
func notedRecording(t *testing.T, attributes string, notes ...frame.Note) []byte {
	info := frame.Info{Width: 4, Height: 2, Channels: 1, Type: frame.Uint8}
	parts := func(yield func(frame.Part, error) bool) {
		for _, note := range notes {
			if !yield(frame.Part{Info: info, Rows: strings.NewReader("12345678"), Note: note}, nil) {
				return
			}
		}
	}
	var file bytes.Buffer
	must(t, new(rmimg.Encoder).Encode(&file, container.Header{Attributes: attributes}, parts, func() container.Trailer { return container.Trailer{} }))
	return file.Bytes()
}

func TestInfoShowsNotesAfterRecoverAndRecompress(t *testing.T) {
	long := frame.Note{Data: bytes.Repeat([]byte{0xAB}, 300)}
	file := notedRecording(t, "{\n\"camera\": \"µ\"}", frame.Note{Data: []byte(`{"t": 0.5}`), JSON: true}, frame.Note{}, frame.Note{Data: []byte("{}")}, long, long)
	dir := t.TempDir()
	whole := write(t, filepath.Join(dir, "whole.rmimg"), file)
	cut := write(t, filepath.Join(dir, "cut.rmimg"), file[:len(file)-20])
	saved := filepath.Join(dir, "saved.rmimg")
	invoke(t, new(bytes.Buffer), "recover", cut, "-o", saved)
	succeed(t, "recompress", "--best", saved)
	for _, path := range []string{whole, saved} {
		got := strings.Join(strings.Fields(string(succeed(t, "info", path))), " ") + string(succeed(t, "info", "--json", path))
		for _, want := range []string{
			`attributes {"camera":"µ"} notes on 4 of 5 frames note 0 {"t":0.5} note 2 bytes 7b7d note 3 bytes abab`,
			"... (--json has all) and 1 more",
			`"attributes":{"camera":"µ"},"notes":[{"frame":0,"object":{"t":0.5}},{"frame":2,"hex":"7b7d"},`,
			`{"frame":4,"hex":"` + strings.Repeat("ab", 300) + `"}]`,
		} {
			if !strings.Contains(got, want) {
				t.Errorf("%s lacks %s", got, want)
			}
		}
	}
}
