package ljpeg

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

// picture returns noise of the given spread about the middle of the range.
func picture(rng *rand.Rand, h Header, spread int) []uint16 {
	samples := make([]uint16, h.Samples())
	for i := range samples {
		samples[i] = uint16((1<<(h.Bits-1) + rng.IntN(spread)) % (1 << h.Bits))
	}
	return samples
}

func roundTrip(t *testing.T, c *Codec, stream, tables []byte, want []uint16) {
	t.Helper()
	h, err := c.Inspect(stream, tables)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]uint16, h.Samples())
	recipe, err := c.Decode(got, stream, tables)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("%v: wrong samples: %v", h, err)
	}
	again, err := c.Replay(nil, got, recipe)
	if err != nil || !bytes.Equal(again, stream) {
		t.Fatalf("%v: wrong bytes: %v", h, err)
	}
	if shape, length, err := c.Describe(recipe); shape != h || length != len(stream) {
		t.Fatalf("%v: described as %v in %d bytes: %v", h, shape, length, err)
	}
	got[0] ^= 1 << (h.Bits - 1)
	if _, err := c.Replay(nil, got, recipe); !errors.Is(err, ErrMismatch) {
		t.Fatalf("%v: a changed sample gives %v", h, err)
	}
}

func TestEncode(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var c Codec
	for range 500 {
		h := Header{1 + rng.IntN(40), 1 + rng.IntN(40), 1 + rng.IntN(4), 2 + rng.IntN(15)}
		samples := picture(rng, h, 1<<rng.IntN(17))
		stream, err := c.Encode(nil, samples, h)
		if err != nil {
			t.Fatal(err)
		}
		roundTrip(t, &c, stream, nil, samples)
	}
}
