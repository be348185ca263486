package band

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/container/internal/sparse"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
)

func counts(x, y, c int) uint64 { return max(hash(x, y, c)%20, 18) - 18 }

func TestListedBandsAreTheSameInEveryEncoding(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	labels := func(x, y, c int) uint64 { return hash((x+y/3)/40, y/30, c) }
	for i := range 44 {
		info := frame.Info{Width: 150 + i, Height: 100, Channels: 1, Type: frame.Type(1 + i%11)}
		if i >= 33 {
			info.Type = frame.Uint8
			info.Channels = 2 + i%3
		}
		p := []picture{labels, counts}[i%2]
		plain := roundTrip(t, paint(info, 0, p), effort.Default)
		f := paint(inRandomEncoding(r, info), 3, p)
		c := roundTrip(t, f, effort.Default)
		if !c.open(t).Listed() || string(c.body) != string(plain.body) {
			t.Fatalf("%+v is not listed as it is in the plain encoding", f.Info)
		}
		area := image.Rect(r.IntN(70), r.IntN(50), 70+r.IntN(70), 50+r.IntN(50))
		got := crop(paint(f.Info, 1, func(_, _, _ int) uint64 { return 99 }), area)
		if err := c.open(t).Decode(got, area.Min, stop); err != nil || !samePixels(got, crop(f, area)) {
			t.Fatalf("%+v: %v does not come back: %v", f.Info, area, err)
		}
	}
}

func TestDamageCostsOneStripAndAFlippedBitIsMended(t *testing.T) {
	f := paint(gray(frame.Uint16, 1024, 512), 0, counts)
	c := roundTrip(t, f, effort.Default)
	c.body[len(c.body)/2] ^= 4
	got := paint(f.Info, 0, func(_, _, _ int) uint64 { return 99 })
	var lost image.Rectangle
	err := c.open(t).Decode(got, image.Point{}, func(strip image.Rectangle, _ error) error {
		lost = lost.Union(strip)
		return nil
	})
	if err != nil || lost.Empty() || lost.Dy()*len(c.body)/f.Height > runBytes {
		t.Fatalf("%v of %d bytes is lost: %v", lost, len(c.body), err)
	}
	want := paint(f.Info, 0, func(x, y, c int) uint64 {
		if image.Pt(x, y).In(lost) {
			return 0
		}
		return counts(x, y, c)
	})
	if !samePixels(got, want) {
		t.Error("the lost strip is not zeros, or the others are wrong")
	}
	if !c.open(t).Mend(c.body) || c.open(t).Decode(got, image.Point{}, stop) != nil || !samePixels(got, f) {
		t.Error("the bit is not mended")
	}
}

func TestDepthMapsAreNotTriedAsListings(t *testing.T) {
	f := frame.Frame{Info: frame.Info{Width: 256, Height: 128, Channels: 1, Type: frame.Uint16}}
	for i := range f.Width * f.Height {
		x, y := i%f.Width, i/f.Width
		f.Pix = append(f.Pix, byte(x/7+3*((y+x/28)/4)), 0)
	}
	survey, calm := sparse.Probe(f)
	if !calm || 100*survey.Changes > effort.Default.ListedChanges*survey.Samples {
		t.Fatalf("the probe alone rules it out: %+v", survey)
	}
	var e Encoder
	e.listingOf(f, effort.Default)
	if e.lists != nil {
		t.Errorf("a listing was tried: %+v", survey)
	}
}
