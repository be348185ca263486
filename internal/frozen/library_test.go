package frozen

import (
	"bytes"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

func TestLibraryReadsFrozenFiles(t *testing.T) {
	files := frozenFiles(t)
	cpu.Each(func(level cpu.Level) {
		for _, f := range files {
			t.Run(level.String()+"/"+f.Name, func(t *testing.T) {
				f.readInOrder(t)
				f.readByIndex(t)
				f.restore(t)
				if damage, err := rmimg.Verify(bytes.NewReader(f.data), int64(len(f.data)), 0); err != nil || len(damage) > 0 {
					t.Errorf("Verify: %v, %v", damage, err)
				}
			})
		}
	})
}

func (f frozenFile) readInOrder(t *testing.T) {
	decoded, err := new(rmimg.Decoder).DecodeFrames(nil, f.data)
	if err != nil {
		t.Fatal(err)
	}
	var got frames
	for _, d := range decoded {
		got.add(d.Width, d.Height, d.Channels, d.Type.String(), d.Pix)
	}
	f.expect(t, "DecodeFrames", got)
}

// readByIndex reads each frame as four regions, which meet inside a tile.
func (f frozenFile) readByIndex(t *testing.T) {
	r, err := rmimg.Open(bytes.NewReader(f.data), int64(len(f.data)))
	if err != nil {
		t.Fatal(err)
	}
	var got frames
	for i := range r.Len() {
		info, err := r.Info(i)
		if err != nil {
			t.Fatal(err)
		}
		info.Encoding = frame.Encoding{}
		whole := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		xs, ys := []int{0, info.Width * 2 / 3, info.Width}, []int{0, info.Height * 2 / 3, info.Height}
		for q := range 4 {
			x, y := xs[q%2], ys[q/2]
			if w, h := xs[q%2+1]-x, ys[q/2+1]-y; w > 0 && h > 0 {
				if err := r.ReadRegion(whole.Crop(x, y, w, h), i, x, y, 0); err != nil {
					t.Fatal(err)
				}
			}
		}
		got.add(info.Width, info.Height, info.Channels, info.Type.String(), whole.Pix)
	}
	f.expect(t, "ReadRegion", got)
	f.expectNotes(t, "the Reader", r.Header.Attributes, notesOf(t, r))
}

func (f frozenFile) restore(t *testing.T) {
	switch {
	case f.Source != "":
		var source bytes.Buffer
		if err := rmimg.Decompress(&source, bytes.NewReader(f.data), rmimg.DecompressOptions{}); err != nil || hash(source.Bytes()) != f.Source {
			t.Errorf("Decompress does not restore the source (%v)", err)
		}
	case f.Original != "":
		if err := rmimg.Compare(bytes.NewReader(f.data), int64(len(f.data)), bytes.NewReader(read(t, folderOf(f.version)+f.Original)), 0); err != nil {
			t.Errorf("Compare: %v", err)
		}
	default:
		var samples bytes.Buffer
		if err := rmimg.Decompress(&samples, bytes.NewReader(f.data), rmimg.DecompressOptions{Format: "raw"}); err != nil || hash(samples.Bytes()) != f.Samples {
			t.Errorf("Decompress does not give the samples (%v)", err)
		}
	}
}
