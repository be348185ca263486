package band

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
)

func TestEveryValueGetsThePlaceAtOrBeforeIt(t *testing.T) {
	r, places := rand.New(rand.NewPCG(3, 3)), new(lanes.Table)
	for round := range 60 {
		first, gaps := uint16(r.Uint32()), make([]uint16, r.IntN(1<<r.IntN(17)))
		for i := range gaps {
			gaps[i] = uint16(r.IntN(1 << (round % 17)))
		}
		fillPlaces(places, first, gaps)
		for distance, place, start := 0, 0, 0; distance < 1<<16; distance++ {
			if place < len(gaps) && distance == start+int(gaps[place])+1 {
				place, start = place+1, distance
			}
			if got := places[first+uint16(distance)]; int(got) != place {
				t.Fatalf("round %d: %d past the first value has place %d, not %d", round, distance, got, place)
			}
		}
	}
}

// oddValues has zeros, infinities, NaNs and extremes, in the order of their keys.
var oddValues = map[frame.Type][]uint64{
	frame.Float32: {0xFFFF_FFFF, 0xFFC0_0000, 0xFF80_0001, 0xFF80_0000, 0xBF80_0000, 0x8000_0001, 0x8000_0000,
		0, 1, 0x3F80_0000, 0x7F80_0000, 0x7F80_0001, 0x7FC0_0000, 0x7FC1_2345, 0x7FFF_FFFF},
	frame.Float64: {math.MaxUint64, 0xFFF8 << 48, 0xFFF0<<48 | 1, 0xFFF0 << 48, 0xBFF0 << 48, 1<<63 | 1, 1 << 63,
		0, 1, 0x3FF0 << 48, 0x7FF0 << 48, 0x7FF0<<48 | 1, 0x7FF8 << 48, 0x7FF8<<48 | 0x12345, math.MaxInt64},
	frame.Int32:  {1 << 31, 0xFFFF_0000, 0xFFFF_FFFF, 0, 1 << 16, math.MaxInt32},
	frame.Int64:  {1 << 63, 0xFFFF << 48, math.MaxUint64, 0, 1 << 32, math.MaxInt64},
	frame.Uint32: {0, 1, 1 << 16, math.MaxInt32, 1 << 31, math.MaxUint32},
	frame.Uint64: {0, 1, 1 << 32, math.MaxInt64, 1 << 63, math.MaxUint64},
}

func TestWidePalettesKeepEveryBit(t *testing.T) {
	for kind, values := range oddValues {
		for encoding := range 4 {
			info := gray(kind, 83, 70)
			info.BigEndian, info.FlipSign = encoding&1 != 0, encoding&2 != 0
			f := paint(info, 1, func(x, y, _ int) uint64 { return values[hash(x, y)%uint64(len(values))] })
			if d := roundTrip(t, f, effort.Default).open(t); !d.head.wide || len(d.wide.list.keys) != len(values) {
				t.Errorf("%+v: the %d values are not listed", info, len(values))
			}
			form, row := wideForm{kind, info.Encoding}, paint(info, 0, func(x, _, _ int) uint64 { return values[x%len(values)] }).Pix
			var keys []uint64
			for i := range values {
				stored := readWide(row[i*kind.Size():], kind.Size())
				if keys = append(keys, form.key(stored)); form.stored(keys[i]) != stored {
					t.Errorf("%+v: %#x does not come back from its key", info, values[i])
				}
			}
			if !slices.IsSorted(keys) {
				t.Errorf("%+v: the keys %#x do not rise", info, keys)
			}
		}
	}
}

func TestAWidePaletteHasAtMost65536Values(t *testing.T) {
	for _, n := range []int{maxWideValues, maxWideValues + 1} {
		// A ramp through all values, and then many of a few.
		f := paint(gray(frame.Float32, 512, 512), 0, func(x, y, _ int) uint64 {
			count := y*512 + x
			if count >= n {
				count = 30000 + int(hash(x, y)%64)
			}
			return uint64(math.Float32bits(float32(count) / 65535))
		})
		if d := roundTrip(t, f, effort.Default).open(t); d.head.wide != (n == maxWideValues) {
			t.Errorf("%d values: wide is %v", n, d.head.wide)
		}
	}
}

// The frame before may have values that this band's palette lacks, on either side of it too.
func TestTheFrameBeforeMayHaveOtherValues(t *testing.T) {
	for _, kind := range []frame.Type{frame.Uint16, frame.Int32, frame.Float32, frame.Int64} {
		step := uint64(11) << (8*kind.Size() - 16) / 8 * 8
		now := func(x, y, _ int) uint64 { return (100 + hash(x, y)%200) * (step + 3) }
		f, previous := paint(gray(kind, 128, 128), 0, now), paint(gray(kind, 128, 128), 0, func(x, y, c int) uint64 {
			return []uint64{0, 1<<(8*kind.Size()-1) - 1, now(x, y, c) - 1, now(x, y, c) + 1}[min(hash(y, x)%99, 3)]
		})
		c := encode(t, f, previous, effort.Best)
		d := c.open(t)
		if _, palette := d.Modes(); !palette || !d.Refers() {
			t.Errorf("%v: flags %#x", kind, c.head[0])
		}
		d.Follow(previous, image.Point{})
		if err := d.Decode(previous, image.Point{}, stop); err != nil || !samePixels(previous, f) {
			t.Errorf("%v did not come back: %v", kind, err)
		}
	}
}

func randomKeys(r *rand.Rand, bits int) []uint64 {
	keys, step := make([]uint64, 1+r.IntN(1<<r.IntN(17))), r.Float64()*float64(uint64(1)<<r.IntN(bits-17))
	kind := r.IntN(3)
	for i := range keys {
		keys[i] = []uint64{r.Uint64() >> r.IntN(64), uint64(step * float64(r.IntN(1<<17))), -uint64(r.IntN(1 << 17))}[kind] & (1<<bits - 1)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func TestKeyListsComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	var in, out keyList
	for round := range 300 {
		bits := 32 << (round % 2)
		in.keys = randomKeys(r, bits)
		list := in.append(nil)
		if err := out.parse(list, bits); err != nil || !slices.Equal(out.keys, in.keys) {
			t.Fatalf("round %d: %d keys did not come back: %v", round, len(in.keys), err)
		}
		for _, bad := range [][]byte{list[:r.IntN(len(list))], append(list, 0)} {
			if err := out.parse(bad, bits); !errors.Is(err, frame.ErrDamaged) {
				t.Fatalf("round %d: %d bytes of %d: %v", round, len(bad), len(list), err)
			}
		}
	}
}

func TestScaledIntegersMakeShortLists(t *testing.T) {
	var l keyList
	for i := range 4000 {
		l.keys = append(l.keys, wideForm{Type: frame.Float64}.key(math.Float64bits(float64(100+i)/65535)))
	}
	if size := len(l.append(nil)); size > len(l.keys)/2 {
		t.Errorf("%d keys take %d bytes", len(l.keys), size)
	}
}

func TestKeysThatDoNotFitAreRefused(t *testing.T) {
	many := make([]uint64, maxWideValues+1)
	for i := range many {
		many[i] = uint64(i)
	}
	for _, keys := range [][]uint64{{1 << 32}, {5, 1 << 32}, {5, 5}, {5, 4}, many} {
		if err := new(keyList).parse((&keyList{keys: keys}).append(nil), 32); !errors.Is(err, frame.ErrDamaged) {
			t.Errorf("%d keys up to %d: %v", len(keys), keys[len(keys)-1], err)
		}
	}
}
