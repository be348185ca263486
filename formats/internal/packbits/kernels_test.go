package packbits

import (
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func TestEveryPairIsFound(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	guard.Each(t, func(g *guard.Arena) {
		for n := range 6 {
			data := guard.Slice[byte](g, 64*n+1)
			for i := range data {
				data[i] = byte(r.IntN(3) * 0x7F)
			}
			cpu.Each(func(level cpu.Level) {
				pairs := guard.Slice[uint64](g, n)
				findPairs(pairs, data)
				for i := range 64 * n {
					if found := pairs[i/64]>>(i%64)&1 == 1; found != (data[i] == data[i+1]) {
						t.Fatalf("%v: byte %d of %d is a pair: %v", level, i, len(data), found)
					}
				}
			})
			g.Reset()
		}
	})
}
