package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

func TestACamerasBuffersGiveTheSameFileAsTheirFrames(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, kind := range append(rawspec.PackedTypes(), "u16le") {
		info, layout, err := formats.ParseRawLayout("67x20:" + kind)
		must(t, err)
		layout.Stride = 160
		for _, keyframes := range []int{1, 4} {
			opt := rmimg.WriterOptions{Options: rmimg.Options{Keyframes: keyframes}}
			paths := []string{filepath.Join(t.TempDir(), "buffers"), filepath.Join(t.TempDir(), "frames")}
			ofBuffers, err := rmimg.Create(paths[0], opt)
			must(t, err)
			ofFrames, err := rmimg.Create(paths[1], opt)
			must(t, err)
			for number := range 3 {
				f := rmimg.Frame{Info: info}
				for range info.Width * info.Height {
					f.Pix = binary.LittleEndian.AppendUint16(f.Pix, uint16(random.IntN(1<<10)))
				}
				buffer := rawtest.File(rawspec.Layout(layout), nil, f)
				if ofBuffers.AppendRaw(buffer[:len(buffer)/2], info, layout, noteOf(number)) == nil {
					t.Errorf("%s: half of a buffer passes", kind)
				}
				must(t, ofBuffers.AppendRaw(buffer, info, layout, noteOf(number)))
				must(t, ofFrames.AppendWithNote(f, noteOf(number)))
			}
			must(t, ofBuffers.Close())
			must(t, ofFrames.Close())
			got, err := os.ReadFile(paths[0])
			must(t, err)
			want, err := os.ReadFile(paths[1])
			must(t, err)
			if !bytes.Equal(got, want) {
				t.Errorf("%s, with a key frame every %d: the files differ", kind, keyframes)
			}
		}
	}
}
