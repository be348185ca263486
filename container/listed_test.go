package container

import (
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/testimages"
)

func neverListed(s *effort.Settings) { s.ListedChanges = 0 }

// tilesOnly takes listed bands from every level, for a test of what tiles do with such data.
func tilesOnly(t *testing.T) {
	usual := levels
	t.Cleanup(func() { levels = usual })
	for level, settings := range usual {
		changed := *settings
		neverListed(&changed)
		levels[level] = &changed
	}
}

func TestNearlyEmptyBandsAreListedAndEarnTheirBytes(t *testing.T) {
	photons := testimages.Frame("few-photons", 448, 320, 1)
	frames := map[string]frame.Frame{
		"labels":          testimages.Frame("labels", 448, 320, 1),
		"coloured labels": testimages.Frame("coloured-labels", 448, 320, 1),
		"fill":            frameOf(frame.Float32, 2048, 512, 1, func(_, _, _ int) int64 { return 0x7FC00000 }),
	}
	for kind := frame.Uint8; kind <= frame.Float64; kind++ {
		frames["photons as "+kind.String()] = mapped(photons, kind, func(v int64) int64 { return v })
	}
	for name, f := range frames {
		for _, level := range []Level{LevelDefault, LevelBest, LevelMax} {
			file, without := roundTrip(t, Options{Level: level}, f), sizeWithout(t, level, neverListed, f)
			if level != LevelMax && (shares(t, file)["listed"] != 1 || 10*len(file) > 6*without) || len(file) > without {
				t.Errorf("%s at level %v: %d bytes, and %d as tiles; %v", name, level, len(file), without, shares(t, file))
			}
		}
	}
}

func TestNoSensorLosesByListing(t *testing.T) {
	for _, sensor := range testimages.Names() {
		f := testimages.Frame(sensor, 301, 203, 2)
		for _, level := range []Level{LevelFast, LevelDefault, LevelBest} {
			if size, without := len(encode(t, Options{Level: level}, f)), sizeWithout(t, level, neverListed, f); size > without {
				t.Errorf("%s at level %v: %d bytes, and %d as tiles", sensor, level, size, without)
			}
		}
	}
}
