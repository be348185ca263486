package sample

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestPackingOfEveryDepth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for bits := 1; bits < 64; bits++ {
		for n := 1; n < 40; n++ {
			k := Packing{Bits: bits, Size: 1, Signed: n%2 == 0}
			for 8*k.Size < bits {
				k.Size *= 2
			}
			packed, want := make([]byte, PackedBytes(n, bits)), make([]byte, n*k.Size)
			for i := range n {
				var v uint64
				for at := i * bits; at < (i+1)*bits; at++ {
					bit := rng.Uint64N(2)
					if at == i*bits && k.Signed {
						v = -bit
					}
					v = v<<1 | bit
					packed[at/8] |= byte(bit) << (7 - at%8)
				}
				store(want[i*k.Size:], k.Size, v)
			}
			got, again := make([]byte, len(want)), bytes.Repeat([]byte{0xff}, len(packed))
			if k.Unpack(got, packed); !bytes.Equal(got, want) || !k.Pack(again, want) || !bytes.Equal(again, packed) {
				t.Fatalf("%+v: %x unpacks to %x, and %x packs to %x", k, packed, got, want, again)
			}
			if want[0] ^= 0x80; bits < 8*k.Size && k.Pack(again, want) {
				t.Fatalf("%+v: %x is said to fit", k, want)
			}
		}
	}
}
