package sample

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func TestCopyMovesItsItemsAndNothingElse(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	r := rand.New(random)
	cpu.Each(func(level cpu.Level) {
		guard.Each(t, func(g *guard.Arena) {
			for range 600 {
				size, n := []int{1, 2, 3, 4, 8}[r.IntN(5)], 1+r.IntN(70)
				dstStep, srcStep := size, size*(1+r.IntN(9))
				if r.IntN(2) == 0 {
					dstStep, srcStep = srcStep, dstStep
				}
				dst, src := guard.Slice[byte](g, (n-1)*dstStep+size+r.IntN(2)*40), guard.Slice[byte](g, (n-1)*srcStep+size+r.IntN(2)*40)
				random.Read(dst)
				random.Read(src)
				want := bytes.Clone(dst)
				for i := range n {
					copy(want[i*dstStep:][:size], src[i*srcStep:])
				}
				if Copy(dst, dstStep, src, srcStep, size, n); !bytes.Equal(dst, want) {
					t.Fatalf("%v: %d items of %d bytes, from step %d to %d", level, n, size, srcStep, dstStep)
				}
				g.Reset()
			}
		})
	})
}
