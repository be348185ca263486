package checksum

import (
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func TestKernelMatchesItsTwin(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	cpu.Each(func(level cpu.Level) {
		if got := Update(0, []byte("123456789")); got != 0xE3069283 {
			t.Errorf("%v: the check value is %#x", level, got)
		}
		guard.Each(t, func(g *guard.Arena) {
			for n := 0; n < 10000; n += 1 + n/300 {
				data, sum := guard.Slice[byte](g, n), uint32(random.Uint64())
				random.Read(data)
				if got, want := Update(sum, data), updateGo(sum, data); got != want {
					t.Fatalf("%v, %d bytes: got %#x, want %#x", level, n, got, want)
				}
				g.Reset()
			}
		})
	})
}
