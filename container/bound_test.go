package container

import (
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func TestBoundHolds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var e Encoder
	for _, size := range [][3]int{{1, 1, 1}, {1, 3000, 1}, {3000, 1, 1}, {7, 7, 1}, {1, 1, 3000}, {2, 65, 70}, {129, 129, 1}, {65, 65, 3}, {300, 300, 1}} {
		for kind := frame.Uint8; kind.Size() > 0; kind++ {
			// Noise, and noise of few values, which invites a palette with the dearest entries.
			for _, values := range []int{0, 3, 200, size[0] * size[1] * size[2] / 4} {
				f := frame.Frame{Info: frame.Info{Width: size[0], Height: size[1], Channels: size[2], Type: kind}}
				f.Pix = make([]byte, f.Bytes())
				for i := range f.Pix {
					f.Pix[i] = byte(r.Uint32())
				}
				for at, n := values*kind.Size(), kind.Size(); values > 0 && at < len(f.Pix); at += n {
					copy(f.Pix[at:at+n], f.Pix[r.IntN(values)*n:])
				}
				e.Options = Options{Level: Level(r.IntN(len(levels))), Mosaic: Mosaic(r.IntN(3)), Keyframes: r.IntN(3)}
				file, err := e.Append(nil, f, f)
				if bound := Bound(f.Info, 2, 0); err != nil || int64(len(file)) > bound {
					t.Fatalf("%+v with %d values and %+v: %d bytes, over the bound of %d; %v", f.Info, values, e.Options, len(file), bound, err)
				}
			}
		}
	}
}

func TestBoundIsNearTheSamples(t *testing.T) {
	for kind := frame.Uint8; kind.Size() > 0; kind++ {
		info := frame.Info{Width: 2048, Height: 2048, Channels: 1, Type: kind}
		if ratio := float64(Bound(info, 1, 0)) / float64(info.Bytes()); ratio > 1.27 {
			t.Errorf("%v: the bound is %.2f times the samples", kind, ratio)
		}
	}
}
