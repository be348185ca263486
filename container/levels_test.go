package container

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/testimages"
)

// sizeWithout returns the size of frames at a level with one of its settings changed.
func sizeWithout(t *testing.T, level Level, change func(*effort.Settings), frames ...frame.Frame) int {
	usual := levels[level]
	changed := *usual
	change(&changed)
	levels[level] = &changed
	defer func() { levels[level] = usual }()
	return len(encode(t, Options{Level: level}, frames...))
}

func TestEachModeOfVersion2IsChosenAndEarnsItsBytes(t *testing.T) {
	tilesOnly(t)
	version1 := func(s *effort.Settings) { s.Version2 = false }
	noWidePalette := func(s *effort.Settings) { s.WidePalette = false }
	noWeights := func(s *effort.Settings) { s.Weights = false }
	for _, want := range []struct {
		sensor  string
		level   Level
		trait   string
		share   float64
		without func(*effort.Settings)
		percent int // of the size without, at most
	}{
		{"textured", LevelDefault, "cells", 0.8, func(s *effort.Settings) { s.Cells = false }, 95},
		{"quad-bayer", LevelDefault, "period 4", 1, version1, 70},
		{"multispectral", LevelDefault, "period 5", 1, version1, 70},
		{"x-trans", LevelDefault, "period 6", 1, version1, 70},
		{"scaled-to-one", LevelDefault, "palette", 1, noWidePalette, 30},
		{"sharp-edges", LevelBest, "median", 0.5, noWeights, 95},
		{"satellite", LevelBest, "weighted", 0.8, noWeights, 90},
		{"photograph", LevelBest, "referring", 0.05, noWeights, 98},
	} {
		f := testimages.Frame(want.sensor, 384, 384, 1)
		file, without := roundTrip(t, Options{Level: want.level}, f), sizeWithout(t, want.level, want.without, f)
		if got := shares(t, file); got[want.trait] < want.share {
			t.Errorf("%s: want %s on %v of the tiles, got %v", want.sensor, want.trait, want.share, got)
		}
		if len(file)*100 > without*want.percent {
			t.Errorf("%s: %d bytes, and %d without %s", want.sensor, len(file), without, want.trait)
		}
	}
}

func TestTheFastLevelTakesQuickDictionaries(t *testing.T) {
	f := testimages.Frame("machine-vision", 384, 384, 1)
	fast, best := shares(t, roundTrip(t, Options{Level: LevelFast}, f)), shares(t, encode(t, Options{Level: LevelBest}, f))
	if fast["quick"] < 0.5 || best["quick"] > 0.1 {
		t.Errorf("quick dictionaries code %v of the tiles at the fast level, and %v at the best", fast["quick"], best["quick"])
	}
}

func TestTheFrameBeforeIsUsedOnlyWhereItPays(t *testing.T) {
	var unrelated capture
	for seed := range uint64(4) {
		unrelated = append(unrelated, testimages.Frame("thermal", 192, 128, seed))
	}
	for level := range Level(len(levels)) {
		still, chained := stillFrames(4, 192, 128), Options{Level: level, Keyframes: 4}
		if with, alone := len(encode(t, chained, still...)), len(encode(t, Options{Level: level, Keyframes: 1}, still...)); with*100 > alone*70 {
			t.Errorf("level %d: a still camera takes %d bytes, and %d with every frame alone", level, with, alone)
		}
		if got := referring(t, encode(t, chained, unrelated...)); got != nil {
			t.Errorf("level %d: the unrelated frames %v refer back", level, got)
		}
	}
}

func TestFewWideValuesCostAsTheirIntegers(t *testing.T) {
	cells := testimages.Frame("microscope", 640, 480, 1)
	want := len(encode(t, Options{}, cells))
	for name, f := range map[string]frame.Frame{
		"float32":        mapped(cells, frame.Float32, func(v int64) int64 { return int64(math.Float32bits(float32(v))) }),
		"scaled float32": mapped(cells, frame.Float32, func(v int64) int64 { return int64(math.Float32bits(float32(v) / 65535)) }),
		"scaled float64": mapped(cells, frame.Float64, func(v int64) int64 { return int64(math.Float64bits(float64(v) / 65535)) }),
	} {
		if got := len(roundTrip(t, Options{}, f)); got*100 > want*105 {
			t.Errorf("%s: %d bytes, against %d", name, got, want)
		}
	}
}

func TestTheBestLevelIsNeverMuchLarger(t *testing.T) {
	for _, sensor := range testimages.Names() {
		f := testimages.Frame(sensor, 301, 203, 2)
		if best, usual := len(encode(t, Options{Level: LevelBest}, f)), len(encode(t, Options{}, f)); best*100 > usual*101 {
			t.Errorf("%s: %d bytes, and %d at the default level", sensor, best, usual)
		}
	}
}

func TestScaledIntegersAreCheapEvenWhereMostDiffer(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	integers := frame.Frame{Info: frame.Info{Width: 256, Height: 256, Channels: 1, Type: frame.Uint16}}
	scaled := integers
	scaled.Type = frame.Float64
	for i := range 256 * 256 {
		v := uint16(i%256*130 + i/256*120 + r.IntN(300))
		integers.Pix = binary.LittleEndian.AppendUint16(integers.Pix, v)
		scaled.Pix = binary.LittleEndian.AppendUint64(scaled.Pix, math.Float64bits(float64(v)/65535))
	}
	if want, got := len(encode(t, Options{}, integers)), len(roundTrip(t, Options{}, scaled)); got*100 > want*125 {
		t.Errorf("%d bytes, against %d for the integers", got, want)
	}
}
