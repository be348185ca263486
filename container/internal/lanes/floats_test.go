package lanes

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

func TestWholeMatchesItsTwin(t *testing.T) {
	cpu.Each(func(level cpu.Level) {
		r := rand.New(rand.NewPCG(1, 2))
		for range 3000 {
			w := Whole{Size: 4 << r.IntN(2), Least: -32768 * r.IntN(2)}
			w.BigEndian = r.IntN(2) == 0
			w.FlipSign = r.IntN(8) == 0
			n := 1 + r.IntN(40)
			integers := make([]byte, 2*n)
			for i := range integers {
				integers[i] = []byte{0, 0x80, 0xFF, byte(r.Uint32())}[r.IntN(4)]
			}
			want, got := make([]byte, n*w.Size+32), make([]byte, n*w.Size+32)
			toFloatsGo(w, want, integers)
			w.ToFloats(got[:n*w.Size], integers)
			back := make([]byte, 2*n)
			if !bytes.Equal(got, want) || !w.ToIntegers(back, got) || !bytes.Equal(back, integers) {
				t.Fatalf("%v: %+v does not convert %x", level, w, integers)
			}
			got[r.IntN(n*w.Size)] ^= 1 << r.IntN(8)
			if w.ToIntegers(back, got) != toIntegersGo(w, integers, got) || !bytes.Equal(back, integers) {
				t.Fatalf("%v: %+v differs from its twin on %x", level, w, got)
			}
		}
	})
}

func TestMaskMatchesItsTwin(t *testing.T) {
	cpu.Each(func(level cpu.Level) {
		r := rand.New(rand.NewPCG(3, 4))
		for range 200 {
			p, back := new(predict.Plane), new(predict.Plane)
			p.Width, p.Height = min(1+r.IntN(90), 64), min(1+r.IntN(90), 64)
			back.Width, back.Height = p.Width, p.Height
			fill, share, count := uint16(r.Uint32()), r.IntN(11), 0
			for i := range p.Height * predict.Side {
				v := fill
				if r.IntN(10) < share {
					v ^= 1 << r.IntN(16)
					count += min(1, max(0, p.Width-i%predict.Side))
				}
				p.Rows()[i/predict.Side][i%predict.Side] = v
			}
			got, want := Mask{1}, Mask{1}
			got.MarkOthers(p, fill)
			markOthersGo(&want, p, fill)
			var packed, wantPacked Packed
			got.Pack(&packed, p)
			packGo(&want, &wantPacked, p)
			got.Unpack(back, &packed, fill)
			same := got == want && slices.Equal(packed[:count], wantPacked[:count])
			for y := range p.Height {
				same = same && slices.Equal(back.Rows()[y][:p.Width], p.Rows()[y][:p.Width])
			}
			if !same {
				t.Fatalf("%v: %d×%d differs from the twin", level, p.Width, p.Height)
			}
		}
	})
}
