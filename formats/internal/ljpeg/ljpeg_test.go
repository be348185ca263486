package ljpeg

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/jpegtest"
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

// anyWriter returns random choices, and samples for them.
func anyWriter(seed uint64) (jpegtest.JPEG, []uint16) {
	rng := rand.New(rand.NewPCG(seed, 1))
	toss := func() bool { return rng.IntN(2) == 0 }
	j := jpegtest.JPEG{
		Width: 1 + rng.IntN(20), Height: 1 + rng.IntN(20), Components: 1 + rng.IntN(4), Bits: min(16, 2+rng.IntN(22)),
		Predictor: 1 + rng.IntN(7), RestartRows: rng.IntN(4), Padding: byte(rng.Int()), Top: 32768 * (rng.IntN(3) - 1),
		Separate: toss(), Clutter: toss(), TablesApart: toss(),
	}
	if rng.IntN(4) == 0 {
		j.Shift = rng.IntN(j.Bits)
	}
	samples := j.Noise(seed, 1<<rng.IntN(17))
	for range rng.IntN(4) {
		samples[rng.IntN(len(samples))] ^= 1 << (j.Bits - 1)
	}
	return j, samples
}

func TestEveryWriter(t *testing.T) {
	var c Codec
	twofold := 0
	for seed := range uint64(5000) {
		j, samples := anyWriter(seed)
		stream := j.Encode(samples)
		if j.Top != 0 {
			// Now and then such a stream is also a sound standard one, of other samples.
			standard := decoding{Codec: &c}
			other := make([]uint16, len(samples))
			if standard.run(other, stream, j.Tables()) == nil && !standard.leftOver && standard.reader.sawTop {
				samples = other
				twofold++
			}
		}
		roundTrip(t, &c, stream, j.Tables(), samples)
	}
	if twofold > 25 {
		t.Errorf("%d streams have two readings", twofold)
	}
}

func TestCutStreams(t *testing.T) {
	j := jpegtest.JPEG{Width: 9, Height: 4, Components: 2, Bits: 12, Predictor: 6, RestartRows: 1}
	samples := j.Noise(1, 500)
	stream := j.Encode(samples)
	var c Codec
	end := len(stream) - 2
	roundTrip(t, &c, stream[:end], nil, samples)
	for n := range end {
		if _, err := c.Decode(samples, stream[:n], nil); !errors.Is(err, frame.ErrDamaged) {
			t.Fatalf("the first %d bytes give %v", n, err)
		}
	}
}

func TestLossyIsToldApart(t *testing.T) {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, image.NewGray(image.Rect(0, 0, 8, 8)), nil); err != nil {
		t.Fatal(err)
	}
	if _, err := new(Codec).Inspect(file.Bytes(), nil); !errors.Is(err, ErrLossy) || !errors.Is(err, frame.ErrUnsupported) {
		t.Fatal(err)
	}
}

func TestBestTableFitsSixteenBits(t *testing.T) {
	var counts [topCategory + 1]int64
	for i := range counts {
		counts[i] = 1 << (2 * i)
	}
	var huffman table
	huffman.define(bestTable(counts))
	if err := huffman.build(); err != nil || len(huffman.codes) != len(counts) {
		t.Fatalf("%d codes: %v", len(huffman.codes), err)
	}
}

func TestRecipesOfTilesCompress(t *testing.T) {
	const tiles = 500
	j := jpegtest.JPEG{Width: 32, Height: 32, Components: 2, Bits: 14, Predictor: 1, Padding: 0xff}
	var c Codec
	var recipes []byte
	for seed := range uint64(tiles) {
		samples := j.Noise(seed, 100)
		recipe, err := c.Decode(samples, j.Encode(samples), nil)
		if err != nil {
			t.Fatal(err)
		}
		recipes = append(recipes, recipe...)
	}
	z, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	if size := len(z.EncodeAll(recipes, nil)); size > 9*tiles {
		t.Fatalf("%d recipes take %d bytes", tiles, size)
	}
}

// FuzzDecode checks that every recipe makes its stream, which Decode does not try
// for most streams.
func FuzzDecode(f *testing.F) {
	for seed := range uint64(30) {
		j, samples := anyWriter(seed)
		f.Add(j.Encode(samples), j.Tables())
	}
	f.Fuzz(func(t *testing.T, stream, tables []byte) {
		var c Codec
		h, err := c.Inspect(stream, tables)
		if err != nil {
			return
		}
		samples := make([]uint16, h.Samples())
		recipe, _ := c.Decode(samples, stream, tables)
		if recipe == nil {
			return
		}
		if again, err := c.Replay(nil, samples, recipe); err != nil || !bytes.Equal(again, stream) {
			t.Fatalf("the recipe makes other bytes: %v", err)
		}
	})
}

func FuzzReplay(f *testing.F) {
	for seed := range uint64(30) {
		j, samples := anyWriter(seed)
		recipe, _ := new(Codec).Decode(samples, j.Encode(samples), j.Tables())
		f.Add(recipe, seed)
	}
	f.Fuzz(func(t *testing.T, recipe []byte, seed uint64) {
		var c Codec
		h, length, err := c.Describe(recipe)
		if err != nil || h.Samples() > 1<<16 {
			return
		}
		_, samples := anyWriter(seed)
		samples = append(samples, make([]uint16, h.Samples())...)[:h.Samples()]
		stream, err := c.Replay(nil, samples, recipe)
		if err == nil && len(stream) != length || err != nil && !errors.Is(err, frame.ErrDamaged) {
			t.Fatalf("%d bytes of %d: %v", len(stream), length, err)
		}
	})
}

// BenchmarkCodec counts bytes of samples: one for a sample of 8 bits, and otherwise two.
func BenchmarkCodec(b *testing.B) {
	for _, j := range []jpegtest.JPEG{
		{Components: 1, Bits: 8, Predictor: 1},
		{Components: 1, Bits: 16, Predictor: 1},
		{Components: 2, Bits: 14, Predictor: 1},
		{Components: 1, Bits: 16, Predictor: 6},
	} {
		j.Width = 512
		j.Height = 512
		samples := j.Noise(1, 60)
		stream := j.Encode(samples)
		var c Codec
		recipe, _ := c.Decode(samples, stream, nil)
		run := func(way string, work func() ([]byte, error)) {
			b.Run(fmt.Sprintf("%s/%dx%dbits/predictor%d", way, j.Components, j.Bits, j.Predictor), func(b *testing.B) {
				b.SetBytes(int64(len(samples) * ((j.Bits + 7) / 8)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := work(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		run("decode", func() ([]byte, error) { return c.Decode(samples, stream, nil) })
		run("replay", func() ([]byte, error) { return c.Replay(stream[:0], samples, recipe) })
	}
}
