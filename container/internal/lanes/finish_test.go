package lanes

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

func TestFinishIsRestoringAndThenStoring(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(7, 7))
		for i := range 720 {
			b := Batch{Count: 1, Size: 1 + min(i%3, 1), Swap: i%3 == 2}
			plane := guard.New[predict.Plane](g)
			plane.Width, plane.Height = predict.Side-i%11/10, []int{1, 2, 1 + r.IntN(predict.Side), predict.Side}[r.IntN(4)]
			b.Planes[0], b.Flip[0] = plane, uint16(r.IntN(3)/2<<(8*b.Size-1))
			b.Step, b.Stride = b.Size, plane.Width*b.Size+r.IntN(9)
			if b.Far = i%4 > 0; i%4 > 1 { // with rows on cache lines
				b.Stride = predict.Side * (b.Size + r.IntN(2))
			}
			rest := tile.Prediction{
				Residuals: guard.New[predict.Residuals](g), Predictor: predict.Predictor(i / 3 % 5),
				Shift: uint8(r.IntN(3) / 2 * r.IntN(16)), Base: uint16(r.Uint32()),
			}
			for at := range rest.Residuals {
				rest.Residuals[at] = uint16(r.Uint32()) >> (i % 2 * 12)
			}
			want := make([]byte, (plane.Height-1)*b.Stride+plane.Width*b.Size)
			b.Pix = want
			rest.Finish(plane)
			storeGo(&b, 0)
			cpu.Each(func(level cpu.Level) {
				b.Pix = guard.Slice[byte](g, len(want))
				b.Finish(rest)
				if Fence(); !bytes.Equal(b.Pix, want) {
					t.Fatalf("%v, case %d: other bytes", level, i)
				}
			})
			g.Reset()
		}
	})
}
