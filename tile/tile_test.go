package tile

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

func planeOf(width, height int, sample func(i int) int) *predict.Plane {
	p := &predict.Plane{Width: width, Height: height}
	for i := range width * height {
		p.Rows()[i/width][i%width] = uint16(sample(i))
	}
	return p
}

func same(p, q *predict.Plane) bool {
	return slices.EqualFunc(p.Rows()[:p.Height], q.Rows()[:p.Height], func(a, b [predict.Side]uint16) bool {
		return slices.Equal(a[:p.Width], b[:p.Width])
	})
}

func roundTrip(t *testing.T, e *Encoder, p *predict.Plane, c Context) []byte {
	t.Helper()
	coded, back := e.Append(nil, p, c), &predict.Plane{Width: p.Width, Height: p.Height}
	if err := new(Decoder).Decode(back, coded, c); err != nil || !same(p, back) {
		t.Fatalf("the tile did not come back: %v", err)
	}
	if len(coded) < MinSize || len(coded) > max(3, storedSize(p, c)) {
		t.Fatalf("a tile of %d×%d took %d bytes", p.Width, p.Height, len(coded))
	}
	return coded
}

func TestOutliersHaveNoCliff(t *testing.T) {
	for _, aboveOnly := range []bool{false, true} {
		r := rand.New(rand.NewPCG(1, 1))
		p := planeOf(64, 64, func(int) int { return 1000 + int(r.NormFloat64()*3) })
		e := &Encoder{AboveOnly: aboveOnly}
		clean, each := len(roundTrip(t, e, p, Context{})), 5
		if aboveOnly {
			each = 9 // an outlier also spoils the guess below it
		}
		for n, i := range r.Perm(4096)[:600] {
			p.Rows()[i/64][i%64] = uint16(20000 + r.IntN(40000))
			if size := len(roundTrip(t, e, p, Context{})); size > clean+100+each*n {
				t.Fatalf("above only %v: %d outliers take the tile from %d bytes to %d", aboveOnly, n+1, clean, size)
			}
		}
	}
}

func TestATileOfOnePixel(t *testing.T) {
	roundTrip(t, new(Encoder), planeOf(1, 1, func(int) int { return 200 }), Context{Bytes: true})
}

func TestUnknownModesAreNamed(t *testing.T) {
	for name, coded := range map[string][]byte{"0x15": {0x15, 0, 0}, "0x0e": {0x0E, 0, 0}, "0x07 0x15": {7, 0x15, 0, 0}, "0x07 0x50": {7, 0x50, 0, 0}} {
		err := new(Decoder).Decode(&predict.Plane{Width: 1, Height: 1}, coded, Context{})
		if !errors.Is(err, frame.ErrUnsupported) || !strings.Contains(err.Error(), "tile mode "+name) {
			t.Errorf("mode %s: %v", name, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	curve := func(i int) int { return i * i / 99 }
	contextOf := func(width, height int, flags uint8) Context {
		c := Context{Bytes: flags&1 != 0, Link: predict.Link(flags >> 1 & 3), Ref: planeOf(width, height, curve)}
		if flags&8 != 0 {
			c.Previous = planeOf(width, height, func(i int) int { return i * i * 40503 >> 9 & 255 })
		}
		return c
	}
	encoders := []*Encoder{{}, {Effort: effort.Seal(effort.Fast)}, {Effort: effort.Seal(effort.Default)}, {Effort: effort.Seal(effort.Best)}}
	var decoder Decoder
	for _, sample := range []func(int) int{
		func(int) int { return 3 }, func(i int) int { return i % 7 << 3 }, func(i int) int { return i * i * i * 40503 >> 3 },
		curve, func(i int) int { return i*i*40503>>9&255/2 + i%3 }, func(i int) int { return i * i * i >> 5 & (1<<(i%32/8*3) - 1) },
	} {
		for i, e := range encoders {
			flags := uint8(i<<4 | i/2*8 | int(predict.Difference)<<1)
			f.Add(e.Append(nil, planeOf(32, 17, sample), contextOf(32, 17, flags)), uint8(31), uint8(16), flags)
		}
	}
	f.Fuzz(func(t *testing.T, coded []byte, width, height, flags uint8) {
		c := contextOf(1+int(width%64), 1+int(height%64), flags)
		_, describeErr := Describe(coded)
		var want *predict.Plane
		cpu.Each(func(level cpu.Level) {
			p := &predict.Plane{Width: c.Ref.Width, Height: c.Ref.Height}
			err := decoder.Decode(p, coded, c)
			if level == cpu.Go && err == nil {
				want = p
			}
			if (err == nil) != (want != nil) || err == nil && (describeErr != nil || !same(p, want)) {
				t.Fatalf("%v reads the tile differently: %v, %v", level, err, describeErr)
			}
		})
		if c.Bytes = false; want != nil {
			roundTrip(t, encoders[flags>>4&3], want, c)
		}
	})
}
