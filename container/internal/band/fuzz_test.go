package band

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

func fuzzedInfo(width, height, kind uint8) frame.Info {
	return frame.Info{Width: 1 + int(width), Height: 1 + int(height%24), Channels: 1 + int(kind/11%3), Type: frame.Type(1 + kind%11)}
}

// FuzzBand takes any head and body, and appends a right checksum to get past it. Every
// instruction set must make the same of them, whether in place or not.
func FuzzBand(f *testing.F) {
	r := rand.New(rand.NewPCG(5, 5))
	for i := range 66 {
		kind := uint8(i % 11)
		info := fuzzedInfo(uint8(20+i), 17, kind)
		s := randomScene(r, info.Type, 1+i%maxPeriod)
		at := s.at
		if info.Type.Float() && i < 44 {
			at = floatScene(r, info.Type)
		}
		for _, settings := range []effort.Settings{effort.Best, effort.Max} {
			if c := encode(f, paint(info, 0, at(1)), paint(info, 0, at(0)), settings); len(c.body) < runBytes {
				f.Add(c.head[:len(c.head)-checksum.Size], c.body, uint8(20+i), uint8(17), kind)
			}
		}
	}
	for kind := range uint8(33) {
		c := encode(f, paint(fuzzedInfo(99, 17, kind), 0, counts), frame.Frame{}, effort.Default)
		f.Add(c.head[:len(c.head)-checksum.Size], c.body, uint8(99), uint8(17), kind)
	}
	f.Fuzz(func(t *testing.T, head, body []byte, width, height, kind uint8) {
		d, info := &sharedDecoder, fuzzedInfo(width, height, kind)
		check := func(_ image.Rectangle, err error) error {
			if err != nil && !errors.Is(err, frame.ErrDamaged) && !errors.Is(err, frame.ErrUnsupported) {
				t.Fatal(err)
			}
			return nil
		}
		if err := d.Open(info, checksum.Append(slices.Clone(head), body), Body{Bytes: body, Size: len(body)}); err != nil {
			_ = check(image.Rectangle{}, err)
			return
		}
		_ = check(image.Rectangle{}, d.EachTile(func(block image.Rectangle, coded []byte) error {
			_, _ = d.Describe(block, coded) // It may refuse the tile, but not panic.
			return nil
		}))
		previous, want := paint(info, 0, func(x, y, c int) uint64 { return hash(x, y, c) }), frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		d.Follow(previous, image.Point{})
		_ = check(image.Rectangle{}, d.Decode(want, image.Point{}, check))
		cpu.Each(func(level cpu.Level) {
			got := frame.Frame{Info: info, Pix: bytes.Clone(previous.Pix)}
			d.Follow(got, image.Point{})
			if err := d.Decode(got, image.Point{}, check); err != nil || !samePixels(got, want) {
				t.Fatalf("%v gives other samples (%v)", level, err)
			}
		})
	})
}

// FuzzKeyList checks that a list is refused or has rising keys, which then code and come back.
func FuzzKeyList(f *testing.F) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 12 {
		keys := randomKeys(r, 32)
		f.Add((&keyList{keys: keys[:min(len(keys), 600)]}).append(nil), false)
	}
	var l, again keyList
	f.Fuzz(func(t *testing.T, list []byte, long bool) {
		bits := map[bool]int{false: 32, true: 64}[long]
		if err := l.parse(list, bits); err != nil {
			if !errors.Is(err, frame.ErrDamaged) {
				t.Fatal(err)
			}
			return
		}
		for i, key := range l.keys {
			if i >= maxWideValues || i > 0 && key <= l.keys[i-1] || key>>(bits-1) > 1 {
				t.Fatalf("key %d is %#x", i, key)
			}
		}
		if err := again.parse(l.append(nil), bits); err != nil || !slices.Equal(again.keys, l.keys) {
			t.Fatalf("the keys do not come back: %v", err)
		}
	})
}

// FuzzAppendAfter codes any samples after a frame that differs from them a little.
func FuzzAppendAfter(f *testing.F) {
	f.Add([]byte("a few values, over and over"), []byte{0, 0, 1}, uint8(69), uint8(20), uint8(9), uint8(3))
	f.Fuzz(func(t *testing.T, pix, changes []byte, width, height, kind, level uint8) {
		if len(pix) == 0 || len(changes) == 0 {
			return
		}
		info := fuzzedInfo(width/2, height, kind)
		now := frame.Frame{Info: info, Pix: bytes.Repeat(pix, 1+int(info.Bytes())/len(pix))[:info.Bytes()]}
		previous := frame.Frame{Info: info, Pix: bytes.Clone(now.Pix)}
		for i := range previous.Pix {
			previous.Pix[i] += changes[i%len(changes)]
		}
		settings := levels[int(level)%len(levels)]
		settings.MustMosaic = level >= 128
		if err := encode(t, now, previous, settings).decodeInPlace(t, now, previous); err != nil {
			t.Fatal(err)
		}
	})
}
