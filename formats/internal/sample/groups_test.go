package sample

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// packer is either kind of packing, with where it stores bit b of sample i.
type packer struct {
	name   string
	bits   int
	order  binary.ByteOrder
	bytes  func(n int64) int64
	place  func(i, b int) int
	pack   func(dst, src []byte) bool
	unpack func(dst, src []byte)
}

func packers() (all []packer) {
	for _, k := range rawspec.Packings[1:] {
		low := k.Bits - 8
		place := func(i, b int) int {
			start, j := i/k.GroupSamples*k.GroupBytes*8, i%k.GroupSamples
			switch {
			case k.Family == rawspec.GenICam:
				return i*k.Bits + b
			case k.Family == rawspec.GigE && b < low:
				return start + 8 + 4*j + b
			case k.Family == rawspec.GigE:
				return start + 16*j + b - low
			case b < low:
				return start + 8*k.GroupSamples + low*j + b
			}
			return start + 8*j + b - low
		}
		all = append(all, packer{k.Name, k.Bits, binary.LittleEndian, k.Bytes, place,
			func(dst, src []byte) bool { return PackGroups(k, dst, src) }, func(dst, src []byte) { UnpackGroups(k, dst, src) }})
	}
	for bits := 9; bits < 16; bits++ {
		k := Packing{Bits: bits, Size: 2}
		all = append(all, packer{"tiff", bits, binary.BigEndian, func(n int64) int64 { return PackedBytes(int(n), bits) },
			func(i, b int) int { return ((i+1)*bits - 1 - b) ^ 7 }, k.Pack, k.Unpack})
	}
	return all
}

func TestPackingsMoveEachBitAndStayInBounds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	cpu.Each(func(level cpu.Level) {
		guard.Each(t, func(g *guard.Arena) {
			for _, k := range packers() {
				for n := 1; n < 90; n++ {
					samples, packed := guard.Slice[byte](g, 2*n), make([]byte, k.bytes(int64(n)))
					noisy := guard.Copy(g, bytes.Repeat([]byte{0xFF}, len(packed))) // in the bits of no sample
					for i := range n {
						v := r.IntN(1 << k.bits)
						k.order.PutUint16(samples[2*i:], uint16(v))
						for b := range k.bits {
							at := k.place(i, b)
							packed[at/8] |= byte(v>>b&1) << (at % 8)
							noisy[at/8] ^= byte(^v>>b&1) << (at % 8)
						}
					}
					got := guard.Slice[byte](g, 2*n)
					if k.unpack(got, noisy); !bytes.Equal(got, samples) {
						t.Fatalf("%v, %s, %d bits: %x unpacks to %x, not %x", level, k.name, k.bits, noisy, got, samples)
					}
					if !k.pack(noisy, samples) || !bytes.Equal(noisy, packed) {
						t.Fatalf("%v, %s, %d bits: %x packs to %x, not %x", level, k.name, k.bits, samples, noisy, packed)
					}
					k.order.PutUint16(samples[2*r.IntN(n):], 1<<(k.bits+r.IntN(16-k.bits)))
					if k.pack(noisy, samples) {
						t.Fatalf("%v, %s, %d bits: %x is said to fit", level, k.name, k.bits, samples)
					}
					g.Reset()
				}
			}
		})
	})
}

func TestHasUnusedBitsSeesJustThose(t *testing.T) {
	k, p := rawspec.Packings[4], make([]byte, 111)
	for at := range 8 * len(p) {
		p[at/8] = 1 << (at % 8)
		if want := at/8%3 == 1 && at%4 >= 2; HasUnusedBits(k, p) != want {
			t.Errorf("bit %d: want %v", at, want)
		}
		p[at/8] = 0
	}
}

func BenchmarkPackings(b *testing.B) {
	samples, packed := make([]byte, 64<<10), make([]byte, 64<<10)
	cpu.Each(func(level cpu.Level) {
		for _, k := range packers()[:len(rawspec.Packings)-1] {
			for name, run := range map[string]func(){"pack": func() { k.pack(packed, samples) }, "unpack": func() { k.unpack(samples, packed) }} {
				b.Run(level.String()+"/"+k.name+"/"+name, func(b *testing.B) {
					for b.SetBytes(int64(len(samples))); b.Loop(); {
						run()
					}
				})
			}
		}
	})
}
