package container

import (
	"math"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/testimages"
)

func TestEachModeForFloatsIsChosenAndEarnsItsBytes(t *testing.T) {
	for _, want := range []struct {
		sensor, trait string
		percent       int // of the size without, at most
	}{
		{"counts-as-floats", "whole", 100},
		{"sky-subtracted", "order", 88},
		{"counts-times-gain", "fill", 75},
		{"masked-map", "fill", 95},
	} {
		f := testimages.Frame(want.sensor, 384, 384, 1)
		if got := shares(t, encode(t, Options{}, f)); got[want.trait] < 1 {
			t.Errorf("%s: want %s on all tiles, got %v", want.sensor, want.trait, got)
		}
		for _, level := range []Level{LevelDefault, LevelBest, LevelMax} {
			file := roundTrip(t, Options{Level: level}, f)
			percent := want.percent
			if level == LevelMax {
				percent = 101 // a model gains much of the same
			}
			without := sizeWithout(t, level, func(s *effort.Settings) { s.Floats = false }, f)
			if len(file)*100 > without*percent {
				t.Errorf("%s at level %v: %d bytes, and %d without %s", want.sensor, level, len(file), without, want.trait)
			}
		}
	}
}

func TestOneFloatThatIsNotWholeIsKept(t *testing.T) {
	for _, odd := range []float64{math.Copysign(0, -1), 0.5, 65536, -32769, math.NaN(), math.Inf(1), 1e-40} {
		for _, kind := range []frame.Type{frame.Float32, frame.Float64} {
			f := frameOf(kind, 100, 70, 1, func(x, y, _ int) int64 {
				v := float64(x * y % 50)
				if x == 43 && y == 61 {
					v = odd
				}
				if kind == frame.Float32 {
					return int64(math.Float32bits(float32(v)))
				}
				return int64(math.Float64bits(v))
			})
			if shares(t, roundTrip(t, Options{}, f))["whole"] > 0 {
				t.Errorf("%v is taken for a whole %v", odd, kind)
			}
		}
	}
}
