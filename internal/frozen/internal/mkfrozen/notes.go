package main

import (
	"bytes"
	"encoding/hex"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

// notes writes a recording with attributes, whose frames have each kind of note, and none.
func (f *folder) notes() {
	notes := []frame.Note{
		{Data: []byte(`{"time": 0.25, "stage": [1.5, -2], "unit": "µm"}`), JSON: true},
		{},
		{Data: []byte{0, 0xB7, 'R', 0xFF}},
		{Data: []byte("{}")}, // These are bytes, though they look like an object.
	}
	var frames []frame.Frame
	for number := range notes {
		frames = append(frames, synthesize(frame.Uint16, 24, 16, 1, func(x, y, _ int) uint64 { return uint64(100*number + x + x*y%7) }))
	}
	parts := func(yield func(frame.Part, error) bool) {
		for number, pixels := range frames {
			if !yield(frame.Part{Info: pixels.Info, Rows: bytes.NewReader(pixels.Pix), Note: notes[number]}, nil) {
				return
			}
		}
	}
	e := describe("notes", frames...)
	e.Attributes = `{"camera": "simulated", "pixel": {"size": 6.5, "unit": "µm"}}`
	e.Notes = map[int]string{0: string(notes[0].Data), 2: hex.EncodeToString(notes[2].Data), 3: hex.EncodeToString(notes[3].Data)}
	var packed bytes.Buffer
	check(new(container.Encoder).Encode(&packed, container.Header{Attributes: e.Attributes}, parts, func() container.Trailer {
		return container.Trailer{}
	}))
	f.add(e, packed.Bytes())
}
