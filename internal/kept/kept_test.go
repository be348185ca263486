package kept

import (
	"bytes"
	"io"
	"testing"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// FuzzImage gives a description and a piece that need not agree.
func FuzzImage(f *testing.F) {
	raw := &frame.Info{Width: 2, Height: 2, Channels: 1, Type: frame.Uint16}
	for source, opt := range map[string]formats.Options{"P5 2 1 255\nabP2 1 2 9 1 2": {}, "0123456789abcdefgh": {Raw: raw}} {
		d, err := Describe(io.NewSectionReader(bytes.NewReader([]byte(source)), 0, int64(len(source))), opt)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(d.bytes(0), []byte(source), opt.Raw != nil)
		f.Add(d.bytes(100), []byte(source), opt.Raw != nil)
	}
	f.Fuzz(func(t *testing.T, description, piece []byte, isRaw bool) {
		fetch := func(dst []byte, number int64) ([]byte, error) {
			return append(dst[:0], [][]byte{description, piece}[number]...), nil
		}
		d, err := Find(fetch, map[bool]Format{false: Format(formats.PNM), true: Format(formats.Raw)}[isRaw], 2)
		if err != nil {
			return
		}
		m := Open(d, fetch)
		defer m.Close()
		_, err = m.describe()
		sound := err == nil
		for i := range min(m.Frames, 8) {
			err := m.At(i, func(read ReadFunc) error {
				info, _ := m.Info(i)
				info.Width, info.Height = 1, 1
				return read(frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}, 0, 0)
			})
			if err != nil && (sound || !fault.InFile(err)) {
				t.Fatalf("frame %d: %v", i, err)
			}
		}
	})
}
