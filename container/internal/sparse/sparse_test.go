package sparse

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func testMarks[T sample](t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	guard.Each(t, func(arena *guard.Arena) {
		for n := range 200 {
			a, b := guard.Slice[T](arena, n), guard.Slice[T](arena, n)
			want := make([]uint64, (n+63)/64)
			for i := range a {
				a[i] = T(r.Uint64())
				b[i] = a[i]
				if r.IntN(3) == 0 {
					b[i] ^= 1 << r.IntN(8*sizeOf[T]())
					want[i/64] |= 1 << (i % 64)
				}
			}
			cpu.Each(func(level cpu.Level) {
				if got := markUnequal(guard.Slice[uint64](arena, len(want)), a, b); !slices.Equal(got, want) {
					t.Fatalf("%v: %d samples of %T give %x, not %x", level, n, T(0), got, want)
				}
			})
			arena.Reset()
		}
	})
}

func TestUnequalSamplesAreMarked(t *testing.T) {
	testMarks[uint8](t)
	testMarks[uint16](t)
	testMarks[uint32](t)
	testMarks[uint64](t)
}

func TestNumbersOfEverySizeComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for width := range 65 {
		var want, got columns
		for i := range 300 {
			want.add(gaps, r.Uint64()>>(64-width))
			if i%50 == 0 {
				want.add(gaps, ^uint64(0)>>(i/50))
				want.add(gaps, r.Uint64()>>r.IntN(64))
			}
		}
		coded := new(numberWriter).append(nil, &want)
		if !new(numberReader).read(&got, coded) || !slices.Equal(got[gaps], want[gaps]) {
			t.Fatalf("numbers of %d bits do not come back", width)
		}
	}
}

// randomFrame has rectangles and single samples on a background, in a random encoding.
func randomFrame(r *rand.Rand, info frame.Info) frame.Frame {
	info.BigEndian, info.FlipSign = r.IntN(2) == 0, r.IntN(2) == 0
	f := frame.Frame{Info: info, Stride: info.RowBytes() + r.IntN(3)}
	f.Pix = bytes.Repeat([]byte{byte(r.IntN(2))}, f.Stride*f.Height)
	size := info.Type.Size()
	for range r.IntN(200) {
		value := binary.LittleEndian.AppendUint64(nil, r.Uint64()>>(r.IntN(2)*62))[:size]
		side := 1 + r.IntN(2)*r.IntN(40)
		x, top := r.IntN(f.Width*f.Channels), r.IntN(f.Height)
		for y := top; y < min(top+side, f.Height); y++ {
			x = min(max(x+r.IntN(3)-1, 0), f.Width*f.Channels-1)
			copy(f.Row(y)[x*size:], bytes.Repeat(value, side))
		}
	}
	return f
}

func TestAnyAreaOfAStripComesBack(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var e Encoder
	var d Decoder
	for i := range 1500 {
		f := randomFrame(r, frame.Info{Width: 1 + r.IntN(150), Height: 1 + r.IntN(60), Channels: 1 + r.IntN(2), Type: frame.Type(1 + i%11)})
		top := r.IntN(f.Height)
		coded, rows := e.Append(nil, f.Crop(0, top, f.Width, f.Height-top), Style(i%2))
		at := image.Pt(r.IntN(f.Width), r.IntN(rows)).Mul(r.IntN(2))
		want := f.Crop(at.X, top+at.Y, f.Width-at.X-r.IntN(2)*r.IntN(f.Width-at.X), rows-at.Y-r.IntN(2)*r.IntN(rows-at.Y))
		got := frame.Frame{Info: want.Info, Pix: make([]byte, want.Bytes())}
		if err := d.Decode(got, at, image.Pt(f.Width, rows), coded); err != nil {
			t.Fatalf("%+v: %v", f.Info, err)
		}
		for y := range got.Height {
			if !bytes.Equal(got.Row(y), want.Row(y)) {
				t.Fatalf("%+v: row %d from %v differs", f.Info, y, at)
			}
		}
	}
}

// FuzzStrip checks that any bytes are refused, or give samples that code and come back.
func FuzzStrip(f *testing.F) {
	infoOf := func(width, kind uint8) frame.Info {
		return frame.Info{Width: 1 + int(width), Height: 8, Channels: 1, Type: frame.Type(1 + kind%11)}
	}
	r := rand.New(rand.NewPCG(4, 4))
	var e Encoder
	var d Decoder
	for i := range uint8(22) {
		coded, _ := e.Append(nil, randomFrame(r, infoOf(5*i, i)), Style(i%2))
		f.Add(coded, 5*i, i)
	}
	f.Fuzz(func(t *testing.T, coded []byte, width, kind uint8) {
		info := infoOf(width, kind)
		got := frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		if err := d.Decode(got, image.Point{}, image.Pt(info.Width, info.Height), coded); err != nil {
			if !errors.Is(err, frame.ErrDamaged) {
				t.Fatal(err)
			}
			return
		}
		coded, info.Height = e.Append(nil, got, Style(kind/11%2))
		again := frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		err := d.Decode(again, image.Point{}, image.Pt(info.Width, info.Height), coded)
		if err != nil || !bytes.HasPrefix(got.Pix, again.Pix) {
			t.Fatalf("the samples do not come back: %v", err)
		}
	})
}
