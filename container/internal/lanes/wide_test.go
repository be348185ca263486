package lanes

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/predict"
)

func TestExpandStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	guard.Each(t, func(g *guard.Arena) {
		for i := range 200 {
			n, size := 1+i/2, 4<<(i%2)
			table := WideTable{guard.Slice[uint64](g, []int{1, 2, 300, 1<<15 + 1, 1 << 16}[r.IntN(5)])}
			for at := range table.Entries {
				table.Entries[at] = uint64(at+1) * 0x9E3779B97F4A7C15
			}
			places, last := guard.Slice[byte](g, 2*n), len(table.Entries)-1
			var want []byte
			for at := range n {
				place := uint16([]int{0, last, last + 1, 0xFFFF, r.IntN(last + 1)}[r.IntN(5)])
				binary.LittleEndian.PutUint16(places[2*at:], place)
				want = binary.LittleEndian.AppendUint64(want, table.Entries[min(int(place), last)])[:(at+1)*size]
			}
			cpu.Each(func(level cpu.Level) {
				got := guard.Slice[byte](g, n*size)
				if table.Expand(got, places); !bytes.Equal(got, want) {
					t.Fatalf("%v: %d samples of %d bytes are wrong", level, n, size)
				}
			})
			g.Reset()
		}
	})
}

// At the edge of a mosaic, the later phases of a row are one sample narrower.
func TestARowOfPhasesMayEndInsideAPeriod(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	guard.Each(t, func(g *guard.Arena) {
		for period := 2; period <= Max; period++ {
			for pixels := period; pixels <= period*predict.Side; pixels++ {
				b := Batch{Count: period, Size: 1 + r.IntN(2)}
				b.Step, b.Stride, b.Swap = period*b.Size, pixels*b.Size, b.Size == 2 && r.IntN(2) == 0
				const height = 3
				source := guard.Slice[byte](g, height*b.Stride)
				for at := range source {
					source[at] = byte(r.Uint32())
				}
				for lane := range period {
					b.Planes[lane] = guard.New[predict.Plane](g)
					b.Planes[lane].Width, b.Planes[lane].Height = (pixels-lane+period-1)/period, height
				}
				cpu.Each(func(level cpu.Level) {
					b.Pix = source
					b.Load()
					b.Pix = guard.Slice[byte](g, len(source))
					if b.Store(); !bytes.Equal(b.Pix, source) {
						t.Fatalf("%v: %d pixels with a period of %d did not come back", level, pixels, period)
					}
					for _, p := range b.Planes[:period] {
						p.Rescale(p, 0, 16, 0)
					}
				})
				g.Reset()
			}
		}
	})
}
