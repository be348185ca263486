package grid

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/testimages"
)

var header = bytes.Repeat([]byte("exposure = 20 ms; gain = 3;\n"), 37)[1:]

func wrapped(sensor string, width, height int) []byte {
	return slices.Concat(header, testimages.Frame(sensor, width, height, 1).Pix, header)
}

func table(records int) (data []byte) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range records {
		data = binary.BigEndian.AppendUint32(data, uint32(i))
		data = binary.BigEndian.AppendUint64(data, math.Float64bits(50+r.NormFloat64()))
		data = append(data, "SGQ"[r.IntN(3)])
	}
	return data
}

// roundTrip returns the coded size of data, which is 0 if it has no grids.
func roundTrip(t testing.TB, e *Encoder, data []byte) int {
	t.Helper()
	coded, found := e.Append(nil, data, effort.Default)
	if !found {
		return len(coded)
	}
	got := make([]byte, len(data))
	if err := new(Decoder).Decode(got, coded); err != nil || !bytes.Equal(got, data) {
		t.Fatalf("%d bytes do not come back: %v", len(data), err)
	}
	return len(coded)
}

func TestSamplesAndTablesBeatZstandard(t *testing.T) {
	var e Encoder
	for name, data := range map[string][]byte{
		"gray":   wrapped("machine-vision", 500, 400),
		"colour": wrapped("photograph", 300, 250),
		"mosaic": wrapped("bayer", 400, 300),
		"table":  slices.Concat(header, table(15_000)),
		"mixed":  slices.Concat(wrapped("bayer", 300, 150), []byte{1}, wrapped("photograph", 200, 150)),
	} {
		size := roundTrip(t, &e, data)
		peer := len(e.Packer.Append(nil, data, zstd.SpeedDefault, false))
		if size == 0 || size > peer*93/100 {
			t.Errorf("%s takes %d bytes, and %d with Zstandard", name, size, peer)
		}
	}
}

func TestOtherBytesAreLeftToZstandard(t *testing.T) {
	noise := make([]byte, 200_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for name, data := range map[string][]byte{
		"noise":  noise,
		"text":   bytes.Repeat(header, 100),
		"zeros":  make([]byte, 200_000),
		"copies": bytes.Repeat(testimages.Frame("machine-vision", 200, 150, 1).Pix, 8),
	} {
		if size := roundTrip(t, new(Encoder), data); size != 0 {
			t.Errorf("%s has grids of %d bytes", name, size)
		}
	}
}

// Workers take extras in any order, so an Encoder's past may not show in its bytes.
func TestAnyMixtureComesBackAndOwesNothingToTheLast(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	sources := [][]byte{table(5000), header, make([]byte, 9000)}
	for _, sensor := range testimages.Names() {
		sources = append(sources, testimages.Frame(sensor, 20+r.IntN(300), 100, 1).Pix)
	}
	var used Encoder
	for range 150 {
		var data []byte
		for range 1 + r.IntN(4) {
			source := sources[r.IntN(len(sources))]
			source = source[r.IntN(len(source)):]
			data = append(data, source[:r.IntN(len(source)+1)]...)
		}
		roundTrip(t, &used, data)
		got, _ := used.Append(nil, data, effort.Default)
		want, _ := new(Encoder).Append(nil, data, effort.Default)
		if !bytes.Equal(got, want) {
			t.Fatal("a used encoder writes other bytes than a new one")
		}
	}
}

func seeds() [][]byte { return [][]byte{wrapped("bayer", 90, 70), table(600)} }

func TestDamageIsRefused(t *testing.T) {
	var d Decoder
	for _, data := range seeds() {
		coded, found := new(Encoder).Append(nil, data, effort.Default)
		if !found {
			t.Fatal("no grid is found")
		}
		got := make([]byte, len(data))
		for at := 0; at < len(coded); at += 1 + at/16 {
			if err := d.Decode(got, coded[:at]); !errors.Is(err, frame.ErrDamaged) {
				t.Fatalf("cut at %d: %v", at, err)
			}
			coded[at] ^= 4
			if d.Decode(got, coded) == nil && !bytes.Equal(got, data) {
				t.Fatalf("a flip at %d changes the bytes unnoticed", at)
			}
			coded[at] ^= 4
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range seeds() {
		coded, _ := new(Encoder).Append(nil, data, effort.Default)
		f.Add(coded, uint16(len(data)))
	}
	var d Decoder
	f.Fuzz(func(t *testing.T, coded []byte, size uint16) {
		err := d.Decode(make([]byte, size), coded)
		if err != nil && !errors.Is(err, frame.ErrDamaged) && !errors.Is(err, frame.ErrUnsupported) {
			t.Fatal(err)
		}
	})
}

func FuzzRoundTrip(f *testing.F) {
	for _, data := range seeds() {
		f.Add(data)
	}
	var e Encoder
	f.Fuzz(func(t *testing.T, data []byte) { roundTrip(t, &e, data) })
}

func BenchmarkPiece(b *testing.B) {
	data := wrapped("bayer", 512, 254)
	var e Encoder
	var coded []byte
	b.Run("grids", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			coded, _ = e.Append(coded[:0], data, effort.Default)
		}
	})
	b.Run("zstd", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			coded = e.Packer.Append(coded[:0], data, zstd.SpeedDefault, true)
		}
	})
}
