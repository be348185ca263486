package band

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// A scene is what a still camera sees through a mosaic.
type scene struct {
	seed, period int
	values       func(count uint64) uint64 // from counts to a sample's bits
}

func randomScene(r *rand.Rand, kind frame.Type, period int) scene {
	s, bits := scene{seed: r.IntN(1 << 30), period: period}, 8*kind.Size()
	choices := []func(uint64) uint64{
		func(n uint64) uint64 { return n },
		func(n uint64) uint64 { return n - 100 },                  // across zero
		func(n uint64) uint64 { return n*7 + n/3 - 500 },          // with gaps
		func(n uint64) uint64 { return n<<(bits-8) | 3 },          // left-aligned
		func(n uint64) uint64 { return (n - 90) * 0x1234_5678_9 }, // few values, in all lanes
		func(n uint64) uint64 {
			if bits == 64 {
				return math.Float64bits((float64(n) - 90) / 255)
			}
			return uint64(math.Float32bits((float32(n)-90)/255)) >> (32 - bits)
		},
	}
	s.values = choices[r.IntN(len(choices))]
	return s
}

// at returns the picture at some time. A few squares are flat or pure noise, and some change with time.
func (s scene) at(time int) picture {
	return func(x, y, c int) uint64 {
		switch hash(s.seed, x/96, y/96, time) % 23 {
		case 0:
			return s.values(9)
		case 1:
			return s.values(hash(x, y, c, time) % 256)
		}
		gain := uint64(x%s.period*s.period+y%s.period) * 89 % 199
		return s.values(gain + uint64(x+y)/32 + hash(s.seed, x, y)%12 + uint64(c*5) + hash(x, y, c, time)%8/7)
	}
}

func randomSide(r *rand.Rand, period int) int {
	return []int{1 + r.IntN(7), 16 + r.IntN(100), 64, 64*period + r.IntN(period+1), 40 + r.IntN(100)}[r.IntN(5)]
}

func TestRandomBandsComeBack(t *testing.T) {
	r, met, rounds := rand.New(rand.NewPCG(1, 1)), map[string]int{}, 660
	if testing.Short() {
		rounds = 330
	}
	for round := range rounds {
		kind, period, settings := frame.Type(1+round%11), 1+round%maxPeriod, levels[round%len(levels)]
		info := gray(kind, randomSide(r, period), randomSide(r, period))
		if period == 1 {
			info.Channels = 1 + r.IntN(7)
		}
		settings.MustMosaic = r.IntN(8) == 0
		s := randomScene(r, kind, period)
		var previous frame.Frame
		if settings.Version2 && r.IntN(4) > 0 {
			previous = paint(inRandomEncoding(r, info), r.IntN(3), s.at(0))
		}
		c := encode(t, paint(inRandomEncoding(r, info), r.IntN(3), s.at(1)), previous, settings)

		d := c.open(t)
		modes := []string{fmt.Sprint("period ", d.head.period), "no palette"}
		if d.head.wide {
			modes[1] = "wide palette"
		} else if d.head.palette != nil {
			modes[1] = "palette"
		}
		for _, mode := range modes {
			met[fmt.Sprint(mode, " ", d.Refers())]++
		}
		if !settings.Version2 && c.head[0] > mosaicFlag|paletteFlag {
			t.Fatalf("round %d: the settings of version 1 give the flags %#x", round, c.head[0])
		}
		want := paint(inRandomEncoding(r, info), 0, s.at(1))
		cpu.Each(func(level cpu.Level) {
			if err := errors.Join(c.decodeInPlace(t, want, previous), c.decodeRegion(t, r, want, previous)); err != nil {
				t.Fatalf("round %d, %v, %v: %+v with %+v: %v", round, level, modes, c.info, settings, err)
			}
		})
	}
	if len(met) != 2*(maxPeriod+3) {
		t.Errorf("not every mode is met both with and without the frame before: %v", met)
	}
}

// decodeInPlace decodes over the frame before, whose encoding may be another.
func (c coded) decodeInPlace(t *testing.T, want, previous frame.Frame) error {
	d, got := c.open(t), frame.Frame{Info: want.Info, Pix: make([]byte, want.Bytes())}
	if previous.Pix != nil {
		previous.Pix = bytes.Clone(previous.Pix)
		got.Pix, got.Stride = previous.Pix, previous.Stride
		d.Follow(previous, image.Point{})
	}
	if err := d.Decode(got, image.Point{}, stop); err != nil || !samePixels(got, want) {
		return fmt.Errorf("it does not come back in place (%v)", err)
	}
	return nil
}

// decodeRegion gives the decoder only what it says that it needs of the frame before.
func (c coded) decodeRegion(t *testing.T, r *rand.Rand, want, previous frame.Frame) error {
	x, y := r.IntN(want.Width), r.IntN(want.Height)
	d, region := c.open(t), image.Rect(x, y, x+1+r.IntN(want.Width-x), y+1+r.IntN(want.Height-y))
	var needed image.Rectangle
	given := frame.Frame{Info: previous.Info, Pix: make([]byte, want.Bytes())}
	d.Needs(region, func(block image.Rectangle) {
		needed = needed.Union(block)
		for y := range block.Dy() {
			copy(crop(given, block).Row(y), crop(previous, block).Row(y))
		}
	})
	if !needed.Empty() {
		d.Follow(crop(given, needed), needed.Min)
	}
	got, expected := frame.Frame{Info: want.Info, Pix: make([]byte, want.Bytes())}, make([]byte, want.Bytes())
	for y := range region.Dy() {
		copy(crop(frame.Frame{Info: want.Info, Pix: expected}, region).Row(y), crop(want, region).Row(y))
	}
	if err := d.Decode(crop(got, region), region.Min, stop); err != nil || !bytes.Equal(got.Pix, expected) {
		return fmt.Errorf("region %v does not come back, or spills (%v)", region, err)
	}
	return nil
}

func TestBlocksAreLostOneByOne(t *testing.T) {
	info := gray(frame.Uint16, 256, 64)
	noise := func(x, y, _ int) uint64 { return hash(x, y) }
	f := paint(info, 0, noise)
	// Only the second block is as in the frame before. The others are stored, and each ends a run.
	c := encode(t, f, paint(info, 0, func(x, y, c int) uint64 { return noise(x, y+x/64-1, c) }), effort.Default)
	c.body[len(c.body)-1] ^= 4
	d, got := c.open(t), paint(info, 0, noise)
	var lost []int
	err := d.Decode(got, image.Point{}, func(block image.Rectangle, err error) error {
		if lost = append(lost, block.Min.X); !errors.Is(err, frame.ErrDamaged) || errors.Is(err, ErrNoPrevious) != (block.Min.X == 64) {
			t.Errorf("block %v: %v", block, err)
		}
		return nil
	})
	want := paint(info, 0, func(x, y, c int) uint64 { return noise(x, y, c) * uint64(1-x/64%2) })
	if err != nil || !slices.Equal(lost, []int{64, 192}) || !samePixels(got, want) {
		t.Errorf("the blocks at %v are lost, or the wrong ones are zeros (%v)", lost, err)
	}
	mended := bytes.Clone(c.body)
	if !d.Mend(mended) || mended[len(mended)-1] != c.body[len(mended)-1]^4 {
		t.Error("the flipped bit is not mended")
	}
}

func TestBlocksAndTilesAddUp(t *testing.T) {
	for period := 1; period <= maxPeriod; period++ {
		for _, extra := range []int{1, period - 1, period, 64 * period} {
			l, tiles := newLayout(gray(frame.Int32, 128*period+extra, 64*period+extra), period), 0
			for row := range l.down {
				for column := range l.across {
					if got := l.firstTile(column, row); got != tiles {
						t.Fatalf("period %d, %dx%d: block %d,%d starts at tile %d, not %d", period, l.Width, l.Height, column, row, got, tiles)
					}
					block := l.block(column, row)
					tiles += 2 * min(period, block.Dx()) * min(period, block.Dy())
				}
			}
			if l.tiles() != tiles {
				t.Errorf("period %d, %dx%d: %d tiles, not %d", period, l.Width, l.Height, l.tiles(), tiles)
			}
		}
	}
}

func TestRowsMakeBandsThatFit(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		info := frame.Info{Width: 1 + r.IntN(1<<r.IntN(24)), Height: 1 + r.IntN(1<<r.IntN(31)), Channels: 1 + r.IntN(4), Type: frame.Type(1 + r.IntN(11))}
		if info.Check() != nil {
			continue
		}
		if rows := Rows(info); rows < 1 || rows > info.Height || rows > MaxBytes/info.RowBytes() {
			t.Fatalf("%+v gets bands of %d rows", info, rows)
		}
	}
}

func TestReservedFlagsAreRefused(t *testing.T) {
	for _, bad := range []struct {
		info  frame.Info
		flags byte
	}{
		{gray(frame.Uint16, 9, 9), moreFlag}, {gray(frame.Uint16, 9, 9), 1 << periodShift},
		{gray(frame.Uint16, 9, 9), mosaicFlag | 5<<periodShift}, {gray(frame.Uint16, 9, 9), paletteFlag | wideFlag},
		{gray(frame.Uint32, 9, 9), wideFlag}, {gray(frame.Float64, 9, 9), mosaicFlag},
		{frame.Info{Width: 9, Height: 9, Channels: 3, Type: frame.Uint8}, mosaicFlag},
	} {
		if err := new(Decoder).Open(bad.info, []byte{bad.flags, 0, 0, 0}, Body{}); !errors.Is(err, frame.ErrUnsupported) {
			t.Errorf("flags %#x for %v: %v", bad.flags, bad.info.Type, err)
		}
	}
}
