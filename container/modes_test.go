package container

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/testimages"
)

// shares returns the share of a file's tiles that have each trait.
func shares(t *testing.T, file []byte) map[string]float64 {
	share, tiles := make(map[string]float64), 0.0
	err := open(t, file).Tiles(0, func(tile Tile) {
		tiles++
		for trait, has := range map[string]bool{
			tile.Mode: true, "mosaic": tile.Mosaic, "palette": tile.Palette, "linked": tile.Linked,
			"whole": tile.Whole, "order": tile.Order, "fill": tile.Fill,
			"low bits": tile.LowBits > 0, "parts": len(tile.Messages) > 1, fmt.Sprint("period ", tile.Period): true,
			"cells": len(tile.Messages) > 0 && tile.Messages[0].Cells,
			"quick": len(tile.Messages) > 0 && tile.Messages[0].Dictionary >= ricemarlin.Standard().Len() && tile.Messages[0].Dictionary != ricemarlin.Stored,
		} {
			share[trait] += float64(bit(has, 1))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	for trait := range share {
		share[trait] /= tiles
	}
	return share
}

func TestEachSensorGetsItsMode(t *testing.T) {
	tilesOnly(t)
	for sensor, want := range map[string]struct {
		trait string
		share float64
	}{
		"thermal": {"smooth", 0.8}, "bias": {"constant", 1}, "column-noise": {"above", 0.9}, "row-noise": {"left", 0.9},
		"satellite": {"gradient", 0.9}, "bayer": {"mosaic", 1}, "photograph": {"linked", 0.66}, "left-aligned": {"low bits", 1},
		"depth": {"palette", 1}, "photon-counting": {"constant", 0.5}, "photon-counting-32": {"flat", 0.5},
		"photon-counting-64": {"linked", 0.05}, "hot-pixels": {"parts", 0.7}, "tomograph": {"flat", 0.1}, "white-noise": {"stored", 1},
	} {
		got := shares(t, roundTrip(t, Options{}, testimages.Frame(sensor, 448, 320, 1)))
		if got[want.trait] < want.share {
			t.Errorf("%s: want %s on %v of the tiles, got %v", sensor, want.trait, want.share, got)
		}
		for _, trait := range []string{"mosaic", "palette"} {
			if trait != want.trait && got[trait] > 0 {
				t.Errorf("%s is taken for a %s", sensor, trait)
			}
		}
	}
	gained := mapped(testimages.Frame("photon-counting", 448, 320, 1), frame.Int16, func(v int64) int64 { return 3 * v })
	if shares(t, roundTrip(t, Options{}, gained))["palette"] != 1 {
		t.Error("sparse counts with a gain get no palette")
	}
	if got := shares(t, encode(t, Options{}, testimages.Frame("fluorescence", 448, 320, 1))); got["linked"] > 0.03 {
		t.Errorf("%v of the tiles of unrelated channels are linked", got["linked"])
	}
}

func TestAboveIsTheOnlyPredictorWhenAskedAndNeverSmaller(t *testing.T) {
	for _, sensor := range testimages.Names() {
		f := testimages.Frame(sensor, 301, 203, 2)
		above, auto := roundTrip(t, Options{Predictor: PredictAbove}, f), roundTrip(t, Options{}, f)
		if got := shares(t, above); got["above"]+got["flat"]+got["stored"] < 0.9999 {
			t.Errorf("%s: %v", sensor, got)
		}
		if len(auto) > len(above) {
			t.Errorf("%s: %d bytes, and %d from above alone", sensor, len(auto), len(above))
		}
	}
}

func TestTheMosaicCanBeOverridden(t *testing.T) {
	bayer, gray := testimages.Frame("bayer", 257, 131, 1), testimages.Frame("thermal", 257, 131, 1)
	if shares(t, roundTrip(t, Options{Mosaic: MosaicOff}, bayer))["mosaic"] != 0 || shares(t, roundTrip(t, Options{Mosaic: MosaicOn}, gray))["mosaic"] != 1 {
		t.Error("the option is not obeyed")
	}
}

func TestTheSameInformationCostsTheSame(t *testing.T) {
	within := func(what string, percent int, base, f frame.Frame) {
		t.Helper()
		if want, got := len(encode(t, Options{}, base)), len(roundTrip(t, Options{}, f)); got*100 > want*(100+percent) {
			t.Errorf("%s: %d bytes, against %d", what, got, want)
		}
	}
	same := func(v int64) int64 { return v }
	cells, signed, photons := testimages.Frame("microscope", 640, 480, 1), testimages.Frame("tomograph", 640, 480, 1), testimages.Frame("photon-counting", 640, 480, 1)
	shifted := mapped(cells, frame.Uint16, func(v int64) int64 { return v << 4 })
	within("v<<4", 1, cells, shifted)
	within("v<<4|15", 1, cells, mapped(cells, frame.Uint16, func(v int64) int64 { return v<<4 | 15 }))
	shifted.Pix[100000] |= 1
	within("v<<4 and a stray pixel", 2, cells, shifted)
	for i := 0; i < len(shifted.Pix); i += 2 * 1009 {
		shifted.Pix[i], shifted.Pix[i+1] = 0xFF, 0xFF
	}
	within("v<<4 and hot pixels in every tile", 5, cells, shifted)
	within("stretched", 2, cells, mapped(cells, frame.Uint16, func(v int64) int64 { return v * 77 / 10 }))
	within("slightly stretched", 2, cells, mapped(cells, frame.Uint16, func(v int64) int64 { return v * 3 / 2 }))

	offset := mapped(signed, frame.Uint16, func(v int64) int64 { return v + 5000 })
	within("signed", 1, offset, signed)
	within("signed<<4", 1, offset, mapped(signed, frame.Int16, func(v int64) int64 { return v << 4 }))
	within("signed and stretched", 2, offset, mapped(signed, frame.Int16, func(v int64) int64 { return v * 7 }))
	within("signed in 32 bits", 10, offset, mapped(signed, frame.Int32, same))

	within("counts in 32 bits", 10, photons, mapped(photons, frame.Int32, same))
	within("counts in 32 unsigned bits", 10, photons, mapped(photons, frame.Uint32, same))
	within("cells in 64 bits", 2, cells, mapped(cells, frame.Uint64, same))
}

func TestPureNoiseGrowsByUnderOnePercent(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, kind := range []frame.Type{frame.Uint8, frame.Uint16, frame.Float32, frame.Int64} {
		for _, channels := range []int{1, 3} {
			f := frameOf(kind, 200, 130, channels, func(_, _, _ int) int64 { return int64(r.Uint64()) })
			if size := len(roundTrip(t, Options{}, f)); size*100 >= len(f.Pix)*101 {
				t.Errorf("%v × %d: %d bytes became %d", kind, channels, len(f.Pix), size)
			}
		}
	}
}
