package container

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

var strongest = Options{Level: LevelMax}

func TestTheStrongestLevelIsNeverLargerThanTheBest(t *testing.T) {
	var strongestTotal, bestTotal int
	for _, sensor := range testimages.Names() {
		f := testimages.Frame(sensor, 301, 203, 2)
		size, best := len(roundTrip(t, strongest, f)), len(encode(t, Options{Level: LevelBest}, f))
		if size > best {
			t.Errorf("%s: %d bytes, and %d at the best level", sensor, size, best)
		}
		strongestTotal += size
		bestTotal += best
	}
	if strongestTotal*100 > bestTotal*97 {
		t.Errorf("all sensors take %d bytes, and %d at the best level", strongestTotal, bestTotal)
	}
}

func TestModelsTakeEveryTypeMosaicAndChannelCount(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for kind := frame.Uint8; kind <= frame.Float64; kind++ {
		for i, shape := range []struct {
			width, height, channels int
			mosaic                  Mosaic
		}{{131, 67, 1, MosaicOff}, {259, 129, 1, MosaicOn}, {131, 35, 3, MosaicAuto}, {65, 35, 13, MosaicAuto}} {
			if testing.Short() && (int(kind)+i)%4 != 0 {
				continue
			}
			var c capture
			for range 2 {
				c = append(c, frameOf(kind, shape.width, shape.height, shape.channels, func(x, y, channel int) int64 {
					return int64(x/9 + y/7 + channel + random.IntN(1+x%64/8))
				}))
			}
			opt := Options{Level: LevelMax, Mosaic: shape.mosaic, Threads: 1}
			file := encode(t, opt, c...)
			c.readsBack(t, file, random)
			if got := shares(t, file); got["modelled"] == 0 {
				t.Errorf("%v, %+v: no tile is modelled: %v", kind, shape, got)
			}
			opt.Threads = 4
			if !bytes.Equal(encode(t, opt, c...), file) {
				t.Errorf("%v, %+v: the bytes depend on the threads", kind, shape)
			}
			opt.Level = LevelBest
			if best := len(encode(t, opt, c...)); len(file) > best {
				t.Errorf("%v, %+v: %d bytes, and %d at the best level", kind, shape, len(file), best)
			}
		}
	}
}

// A modelled tile that holds no surprise is smaller than any other kind of tile.
func TestFramesThatAModelForetellsComeBack(t *testing.T) {
	for _, sample := range []func(x, y, _ int) int64{
		func(x, _, _ int) int64 { return int64(x % 2) },
		func(x, y, _ int) int64 { return int64(x%64 + y%64) },
		func(_, y, _ int) int64 { return int64(y % 64) },
	} {
		roundTrip(t, strongest, frameOf(frame.Uint16, 8192, 128, 1, sample))
	}
}

func TestFlippedBitsInAModelledBandAreMended(t *testing.T) {
	file := stillFrames(2, 70, 64).stream(t, strongest)
	if shares(t, file)["modelled"] == 0 {
		t.Fatal("no tile is modelled")
	}
	for at := 0; at < len(file); at += 1 + at/100 {
		bad := bytes.Clone(file)
		bad[at] ^= 1 << (at % 8)
		expectWhole(t, bad, file, at)
	}
}

// A modelled tile that follows lost pixels does not decode. That must not stop the mending of its band.
func TestABandIsMendedAfterAFrameThatIsLost(t *testing.T) {
	c := stillFrames(3, 256, 128)
	bad := c.stream(t, strongest)
	r := open(t, bad)
	middleOf := func(number int) int64 { return r.starts[r.frames[number].end] - r.StoredBytes(number)/2 }
	copy(bad[middleOf(0):], "overwritten")
	bad[middleOf(1)] ^= 4
	damage, err := verify(bad)
	if err != nil || !slices.ContainsFunc(damage, func(d Damage) bool { return d.Frame == 1 && d.Mendable }) {
		t.Fatalf("%v, %v", damage, err)
	}
	saved, report, err := rescue(t, bad, RecoverOptions{Fill: true, Separable: separable.Separable})
	if err != nil {
		t.Fatal(err)
	}
	c.checkRecovery(t, saved, report, true)
}

// Each tile takes a whole plane, so those of a low frame take far more than its samples.
func TestAModelsPlanesCountAgainstTheLimit(t *testing.T) {
	f := testimages.Frame("textured", 64*300, 4, 1)
	file := encode(t, strongest, f)
	for limit, want := range map[int64]error{1 << 20: frame.ErrTooLarge, 4 << 20: nil} {
		d := Decoder{MaxMemory: limit}
		if err := d.Decode(bytes.NewReader(file), func(Header) (Output, error) { return Output{Sink: new(joiner)}, nil }); !errors.Is(err, want) {
			t.Errorf("a stream within %d bytes: %v", limit, err)
		}
		r := open(t, file)
		r.MaxMemory = limit
		if _, err := readRegion(r, f, 0, image.Rect(0, 0, f.Width, f.Height)); !errors.Is(err, want) {
			t.Errorf("a whole frame within %d bytes: %v", limit, err)
		}
		if _, err := readRegion(r, f, 0, image.Rect(900, 0, 1100, 4)); err != nil {
			t.Errorf("a small region within %d bytes: %v", limit, err)
		}
	}
}
