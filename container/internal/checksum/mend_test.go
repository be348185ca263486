package checksum

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestMendFindsAnyOneBitAndNeverTwo(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	random := rand.New(source)
	for _, size := range []int{0, 1, 9, 300, 12288} {
		data := make([]byte, size)
		_, _ = source.Read(data)
		sound := Append(data, data)
		if b := bytes.Clone(sound); Mend(b[:size], b[size:]) {
			t.Fatalf("%d sound bytes are mended", size)
		}
		for bit := 0; bit < 8*len(sound); bit += 1 + size/200 {
			b := bytes.Clone(sound)
			if b[bit/8] ^= 1 << (bit % 8); !Mend(b[:size], b[size:]) || !bytes.Equal(b, sound) {
				t.Fatalf("bit %d of %d bytes is not mended", bit, size)
			}
			other := (bit + 1 + random.IntN(8*len(b)-1)) % (8 * len(b))
			b[bit/8] ^= 1 << (bit % 8)
			b[other/8] ^= 1 << (other % 8)
			if before := bytes.Clone(b); Mend(b[:size], b[size:]) || !bytes.Equal(b, before) {
				t.Fatalf("bits %d and %d of %d bytes pass for one", bit, other, size)
			}
		}
	}
}
