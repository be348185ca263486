package narrow

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/predict"
)

func TestRestoreUndoesThePredictionOfPackagePredict(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(1, 2))
		for i := range 300 {
			plane := predict.Plane{Width: side, Height: []int{1, 2, 1 + r.IntN(side), side}[r.IntN(4)]}
			stride := side + []int{0, side, r.IntN(9)}[i%3]
			want := make([]byte, (plane.Height-1)*stride+side)
			for y := range plane.Height {
				for x := range side {
					want[y*stride+x] = byte(r.Uint32()) >> (i % 2 * 6)
					plane.Rows()[y][x] = uint16(want[y*stride+x])
				}
			}
			tile := Tile{Deltas: guard.Slice[byte](g, plane.Height*side), Predictor: predict.Predictor(i % 5), Base: byte(r.Uint32())}
			var residuals predict.Residuals
			plane.Subtract(&residuals, tile.Predictor, uint16(tile.Base))
			for at := range tile.Deltas {
				tile.Deltas[at] = byte(residuals[at]>>1 ^ -(residuals[at] & 1))
			}
			cpu.Each(func(level cpu.Level) {
				pix := guard.Slice[byte](g, len(want))
				tile.Restore(pix, stride, i%4 > 1)
				var planes Planes
				tile.RestorePlane(&planes[0])
				last := plane.Height - 1
				if !bytes.Equal(pix, want) || !bytes.Equal(planes[0][last*side:][:side], want[last*stride:]) {
					t.Fatalf("%v, case %d: other samples", level, i)
				}
			})
			g.Reset()
		}
	})
}

func TestInterleaveUndoesLinks(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(3, 4))
		for i := range 60 {
			linked := make([]bool, 2+i%(MaxPlanes-1))
			for plane := 1; plane < len(linked); plane++ {
				linked[plane] = r.IntN(2) == 1
			}
			rows := 1 + r.IntN(side)
			stride := len(linked)*side + r.IntN(9)
			planes := guard.New[Planes](g)
			want := make([]byte, (rows-1)*stride+len(linked)*side)
			for pixel := range rows * side {
				for plane, isLinked := range linked {
					at := pixel/side*stride + pixel%side*len(linked) + plane
					want[at] = byte(r.Uint32())
					planes[plane][pixel] = want[at]
					if isLinked {
						planes[plane][pixel] -= want[at-1]
					}
				}
			}
			cpu.Each(func(level cpu.Level) {
				pix := guard.Slice[byte](g, len(want))
				planes.Interleave(pix, stride, rows, linked)
				if !bytes.Equal(pix, want) {
					t.Fatalf("%v, case %d: other pixels", level, i)
				}
			})
			g.Reset()
		}
	})
}
