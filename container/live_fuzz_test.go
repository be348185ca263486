package container

import (
	"bytes"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// Whatever a file holds, a writer that takes it up again keeps every frame that a live
// reader can read.
func FuzzUnfinished(f *testing.F) {
	ramp := frameOf(frame.Uint8, 20, 10, 1, func(x, y, _ int) int64 { return int64(x * y) })
	whole := encode(f, Options{Keyframes: 2}, ramp, ramp, ramp)
	for size := 0; size <= len(whole); size += 17 {
		f.Add(whole[:size])
	}
	f.Add(whole)
	f.Fuzz(func(t *testing.T, file []byte) {
		size := int64(len(file))
		live, liveErr := OpenLive(bytes.NewReader(file), size)
		var added bytes.Buffer
		resumed, end, err := ResumeRecording(new(Encoder), &added, bytes.NewReader(file), size, "")
		if err != nil {
			return
		}
		if err := resumed.Finish(0); err != nil {
			t.Fatal(err)
		}
		finished := open(t, append(file[:end:end], added.Bytes()...))
		if liveErr != nil || live.Len() <= finished.Len() {
			return
		}
		if live.Tiles(finished.Len(), func(Tile) {}) == nil {
			t.Errorf("frame %d is sound, and was cut off", finished.Len())
		}
	})
}
