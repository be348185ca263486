package band

import (
	"bytes"
	"encoding/binary"
	"flag"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// By default the fuzzer spends a minute on shortening each input that it keeps, and tries nothing new meanwhile.
func TestMain(m *testing.M) {
	if err := flag.Set("test.fuzzminimizetime", "20x"); err != nil {
		panic(err)
	}
	m.Run()
}

// The length has no factor in common with the number of types or of periods, so tests meet every pair.
var levels = []effort.Settings{{}, effort.Fast, effort.Default, effort.Best, effort.Default.Paper(), effort.Max, effort.Max}

// A picture gives the bits of each sample.
type picture func(x, y, channel int) uint64

// paint lays a picture down in info's encoding, with padding bytes after each row.
func paint(info frame.Info, padding int, p picture) frame.Frame {
	f, size := frame.Frame{Info: info, Stride: info.RowBytes() + padding}, info.Type.Size()
	f.Pix = make([]byte, (f.Height-1)*f.Stride+f.RowBytes())
	var bits [8]byte
	for y := range f.Height {
		for i, row := 0, f.Row(y); i < f.Width*f.Channels; i++ {
			binary.LittleEndian.PutUint64(bits[:], p(i/f.Channels, y, i%f.Channels))
			if f.FlipSign {
				bits[size-1] ^= 128
			}
			if f.BigEndian {
				slices.Reverse(bits[:size])
			}
			copy(row[i*size:], bits[:size])
		}
	}
	return f
}

// hash is noise that is the same each time that it is asked for.
func hash(values ...int) (h uint64) {
	for _, v := range values {
		h = (h ^ h>>29 + uint64(v) + 1) * 0x9E3779B97F4A7C15
	}
	return h ^ h>>32
}

func gray(kind frame.Type, width, height int) frame.Info {
	return frame.Info{Width: width, Height: height, Channels: 1, Type: kind}
}

func inRandomEncoding(r *rand.Rand, info frame.Info) frame.Info {
	info.BigEndian, info.FlipSign = r.IntN(2) == 0, r.IntN(2) == 0
	return info
}

func samePixels(a, b frame.Frame) bool {
	for y := range a.Height {
		if !bytes.Equal(a.Row(y), b.Row(y)) {
			return false
		}
	}
	return true
}

func crop(f frame.Frame, r image.Rectangle) frame.Frame {
	return f.Crop(r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

type coded struct {
	info       frame.Info
	head, body []byte
}

var (
	sharedEncoder Encoder
	sharedDecoder Decoder
)

// encode checks that every instruction set writes the same bytes, within the bound.
func encode(t testing.TB, f, previous frame.Frame, s effort.Settings) (c coded) {
	t.Helper()
	cpu.Each(func(level cpu.Level) {
		head, body := sharedEncoder.AppendAfter(nil, nil, f, previous, s)
		if level == cpu.Go {
			c = coded{f.Info, head, body}
		} else if !bytes.Equal(head, c.head) || !bytes.Equal(body, c.body) {
			t.Fatalf("%v writes other bytes for %+v with %+v", level, f.Info, s)
		}
	})
	if int64(c.size()) > Bound(f.Info) {
		t.Fatalf("%+v takes %d bytes, and its bound is %d", f.Info, c.size(), Bound(f.Info))
	}
	return c
}

func (c coded) size() int { return len(c.head) + len(c.body) }

func (c coded) open(t testing.TB) *Decoder {
	t.Helper()
	if err := sharedDecoder.Open(c.info, c.head, Body{From: bytes.NewReader(c.body), Size: len(c.body)}); err != nil {
		t.Fatal(err)
	}
	return &sharedDecoder
}

func stop(_ image.Rectangle, err error) error { return err }

// roundTrip codes a band that does not refer, and decodes it with every instruction set.
func roundTrip(t testing.TB, f frame.Frame, s effort.Settings) coded {
	t.Helper()
	c := encode(t, f, frame.Frame{}, s)
	cpu.Each(func(level cpu.Level) {
		back := frame.Frame{Info: f.Info, Pix: make([]byte, f.Bytes())}
		if err := c.open(t).Decode(back, image.Point{}, stop); err != nil || !samePixels(back, f) {
			t.Fatalf("%v: %+v did not come back: %v", level, f.Info, err)
		}
	})
	return c
}
