package kept

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

func TestRecode(t *testing.T) {
	encodings := []frame.Encoding{{}, {BigEndian: true}, {FlipSign: true}, {BigEndian: true, FlipSign: true}}
	for _, kind := range []frame.Type{frame.Int8, frame.Int16, frame.Int32, frame.Int64} {
		// Five samples, and a byte that is too few for another unless they have only one.
		in := func(e frame.Encoding) (p []byte) {
			for i := range 5 {
				sample := []byte{byte(i), 11, 12, 13, 14, 15, 16, 17}[:kind.Size()]
				if e.FlipSign {
					sample[len(sample)-1] ^= 0x80
				}
				if e.BigEndian {
					slices.Reverse(sample)
				}
				p = append(p, sample...)
			}
			return append(p, make([]byte, min(1, kind.Size()-1))...)
		}
		for _, from := range encodings {
			for _, to := range encodings {
				p := in(from)
				if recode(p, frame.Info{Type: kind, Encoding: from}, to); !bytes.Equal(p, in(to)) {
					t.Errorf("%v from %+v to %+v: % x", kind, from, to, p)
				}
			}
		}
	}
}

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
		d, err := Find(fetch, map[bool]formats.Format{false: formats.PNM, true: formats.Raw}[isRaw], 2)
		if err != nil {
			return
		}
		m := Open(d, fetch)
		defer m.Close()
		sound := m.Check() == nil
		for i := range min(m.Frames, 8) {
			err := m.At(i, func(read ReadFunc) error {
				info, _ := m.Info(i)
				info.Width, info.Height = 1, 1
				return read(frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}, 0, 0)
			})
			if err != nil && (sound || !BadInput(err)) {
				t.Fatalf("frame %d: %v", i, err)
			}
		}
	})
}
