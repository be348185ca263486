package lanes

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/predict"
)

func TestEveryLayoutStaysInItsPixels(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	guard.Each(t, func(g *guard.Arena) {
		for i := range 3 * Max * predict.Side {
			b := Batch{Count: 1 + i%Max, Size: 1 + min(i/Max%3, 1), Swap: i/Max%3 == 2}
			width, height := 1+i/(3*Max), []int{1, 3, predict.Side}[r.IntN(3)]
			b.Step = (b.Count + r.IntN(5)/4) * b.Size
			b.Stride = width*b.Step + r.IntN(2)*r.IntN(9)
			source := guard.Slice[byte](g, (height-1)*b.Stride+(width-1)*b.Step+b.Count*b.Size)
			for at := range source {
				source[at] = byte(r.Uint32())
			}
			for lane := range b.Count {
				b.Planes[lane], b.Flip[lane] = guard.New[predict.Plane](g), uint16(r.IntN(2)<<(8*b.Size-1))
				b.Planes[lane].Width, b.Planes[lane].Height = width, height
			}
			cpu.Each(func(level cpu.Level) {
				b.Pix = source
				b.Load()
				want := make([]byte, len(source)) // zeros between the lanes
				for n := range width * height * b.Count {
					lane, x, y := n%b.Count, n/b.Count%width, n/b.Count/width
					at := y*b.Stride + x*b.Step + lane*b.Size
					copy(want[at:], source[at:at+b.Size])
					v := uint16(source[at])
					if b.Swap {
						v = v<<8 | uint16(source[at+1])
					} else if b.Size == 2 {
						v |= uint16(source[at+1]) << 8
					}
					if got := b.Planes[lane].Rows()[y][x]; got != v^b.Flip[lane] {
						t.Fatalf("%v, case %d: lane %d at %d,%d is %#x, want %#x", level, i, lane, x, y, got, v^b.Flip[lane])
					}
				}
				b.Pix = guard.Slice[byte](g, len(source))
				if b.Store(); !bytes.Equal(b.Pix, want) {
					t.Fatalf("%v, case %d: wrong bytes stored", level, i)
				}
				for _, p := range b.Planes[:b.Count] {
					p.Rescale(p, 0, 16, 0)
				}
			})
			g.Reset()
		}
	})
}

func TestLookUp(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	guard.Each(t, func(g *guard.Arena) {
		for i := range 68 {
			table, from, to := guard.New[Table](g), guard.New[predict.Plane](g), guard.New[predict.Plane](g)
			for v := range table {
				table[v] = uint16(v * 40503)
			}
			from.Width, from.Height = predict.Side-r.IntN(2)*r.IntN(predict.Side), 1+r.IntN(predict.Side)
			to.Width, to.Height = from.Width, from.Height
			spread := 1 << (i % 17)
			low := []int{0, 1<<16 - spread, r.IntN(1<<16 - spread + 1)}[i%3]
			for n := range predict.Side * predict.Side {
				if x, y := n%predict.Side, n/predict.Side; x < from.Width {
					from.Rows()[y][x] = uint16(low + r.IntN(spread))
				} else {
					from.Rows()[y][x] = uint16(r.Uint32())
				}
			}
			cpu.Each(func(level cpu.Level) {
				to.Rescale(to, 0, 16, 0)
				table.LookUp(to, from)
				for n := range to.Width * to.Height {
					if x, y := n%to.Width, n/to.Width; to.Rows()[y][x] != table[from.Rows()[y][x]] {
						t.Fatalf("%v, case %d: wrong entry at %d,%d", level, i, x, y)
					}
				}
			})
			g.Reset()
		}
	})
}
