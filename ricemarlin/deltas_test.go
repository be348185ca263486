package ricemarlin

import (
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func TestDeltasAreTheLowBytesOfSignedSymbols(t *testing.T) {
	warm()
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(3, 9))
		e, d := Encoder{Set: Extended()}, Decoder{Set: Extended()}
		for i := range 300 {
			height := []int{64, cellSide * (1 + r.IntN(8)), 1 + r.IntN(64)}[i%3]
			low := r.Float64()*12 - 4
			symbols := patchy(r, fullWidth, height, low, low+float64(i/3%3)*2)
			for range i % 5 {
				symbols[r.IntN(len(symbols))] = uint16(r.Uint32())
			}
			for at := 0; i%50 == 0 && at < len(symbols); at++ { // such a message is stored
				symbols[at] = uint16(r.Uint32())
			}
			message := guard.Copy(g, e.AppendGrid(nil, symbols, fullWidth))
			cpu.Each(func(level cpu.Level) {
				deltas, err := d.DecodeDeltas(guard.Slice[uint16](g, len(symbols)), message)
				if err != nil || len(deltas) != len(symbols) {
					t.Fatalf("%v, case %d: %d deltas (%v)", level, i, len(deltas), err)
				}
				for at, s := range symbols {
					want := int(s) / 2
					if s%2 == 1 {
						want = -want - 1
					}
					if deltas[at] != byte(want) {
						t.Fatalf("%v, case %d: symbol %d gives %d", level, i, s, deltas[at])
					}
				}
			})
			g.Reset()
		}
	})
}

// FuzzDeltas requires DecodeDeltas to accept what DecodeGrid accepts, and to agree with it.
func FuzzDeltas(f *testing.F) {
	r := rand.New(rand.NewPCG(4, 9))
	e := Encoder{Set: Extended()}
	for i := range 6 {
		f.Add(e.AppendGrid(nil, patchy(r, fullWidth, 16, float64(i), float64(i+i%2*3)), fullWidth), uint8(15))
	}
	d := Decoder{Set: Extended()}
	f.Fuzz(func(t *testing.T, message []byte, height uint8) {
		symbols := make([]uint16, fullWidth*(1+int(height)%64))
		wantErr := d.DecodeGrid(symbols, message, fullWidth)
		deltas, err := d.DecodeDeltas(make([]uint16, len(symbols)), message)
		if (err == nil) != (wantErr == nil) {
			t.Fatalf("got %v, want %v", err, wantErr)
		}
		for at := 0; err == nil && at < len(symbols); at++ {
			if deltas[at] != deltaOf(symbols[at]) {
				t.Fatalf("symbol %d gives %d", symbols[at], deltas[at])
			}
		}
	})
}
