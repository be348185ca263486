package band

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
)

// floatBits returns the bits of about v in a type.
func floatBits(kind frame.Type, v float64) uint64 {
	single := uint64(math.Float32bits(float32(v)))
	switch {
	case kind == frame.Float64:
		return math.Float64bits(v)
	case kind == frame.Float32:
		return single
	}
	return single>>31<<15 | min(max(single>>13&0x3FFFF, 112<<10)-112<<10, 0x7FFF)
}

// floatScene returns frames of noise around zero or of whole numbers, with or without a fill.
func floatScene(r *rand.Rand, kind frame.Type) func(number int) picture {
	seed, isWhole, fills := r.IntN(1000), r.IntN(4) == 0, uint64(r.IntN(5)*r.IntN(5))
	fill := floatBits(kind, []float64{0, math.NaN(), -9999}[r.IntN(3)])
	return func(number int) picture {
		return func(x, y, c int) uint64 {
			changed := number * int(hash(x, y, number)%20/19)
			noise := hash(seed, x, y, c, changed)
			v := float64(int32(noise>>32)) / 977e4
			switch {
			case fills > 0 && (noise%17 < fills || x/64 == 1):
				return fill
			case isWhole:
				return floatBits(kind, float64(int(v)+seed%2*300))
			}
			return floatBits(kind, v)
		}
	}
}

func TestFloatsComeBackWholeAndInRegions(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	met := map[[4]bool]bool{}
	for i := range 150 {
		info := frame.Info{Width: 1 + r.IntN(150), Height: 1 + r.IntN(1+r.IntN(100)), Channels: 1 + r.IntN(2)*r.IntN(8), Type: frame.Float16 + frame.Type(i%3)}
		scene := floatScene(r, info.Type)
		now, previous := paint(inRandomEncoding(r, info), r.IntN(9), scene(1)), frame.Frame{}
		if r.IntN(2) == 0 {
			previous = paint(inRandomEncoding(r, info), 0, scene(0))
		}
		c := encode(t, now, previous, []effort.Settings{effort.Fast, effort.Default, effort.Best, effort.Max}[i%4])
		corner := image.Pt(r.IntN(info.Width), r.IntN(info.Height))
		for _, area := range []image.Rectangle{image.Rect(0, 0, info.Width, info.Height), {corner, image.Pt(info.Width, info.Height)}} {
			want := paint(inRandomEncoding(r, info), 0, scene(1))
			got := crop(paint(want.Info, 0, scene(2)), area)
			d := c.open(t)
			d.Follow(previous, image.Point{})
			if err := d.Decode(got, area.Min, stop); err != nil || !samePixels(got, crop(want, area)) {
				t.Fatalf("case %d: %v of %+v did not come back: %v", i, area, now.Info, err)
			}
			whole, order, fill := d.FloatModes()
			met[[4]bool{whole, order, fill, d.Refers()}] = true
		}
	}
	for _, modes := range [][4]bool{{true, false, false, true}, {false, true, false, true}, {false, true, true, true}, {false, true, true, false}} {
		if !met[modes] {
			t.Errorf("no band has whole numbers, order, fill and frame before as %v", modes)
		}
	}
}

func TestAnOrderIsAPermutation(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	var numbers, values lanes.Table
	for lowBits := range 16 {
		o := order{lowBits: lowBits}
		for _, class := range r.Perm(1 << (16 - lowBits)) {
			o.listed = append(o.listed, uint16(class))
		}
		o.listed = slices.Clip(o.listed[:1+r.IntN(min(len(o.listed), maxListed))])
		o.fill(&numbers, false)
		o.fill(&values, true)
		for v := range 1 << 16 {
			if int(values[numbers[v]]) != v {
				t.Fatalf("with %d low bits, %#x comes back as %#x", lowBits, v, values[numbers[v]])
			}
		}
	}
}
