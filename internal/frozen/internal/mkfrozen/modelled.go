package main

import (
	"math/rand/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

// modelled writes frames that lead the strongest level to each feature of modelled tiles.
func (f *folder) modelled() {
	opt := rmimg.Options{Level: container.LevelMax}
	var sensors, still []frame.Frame
	for _, name := range []string{"textured", "sharp-edges", "photograph", "bayer", "depth", "photon-counting", "photon-counting-32"} {
		sensors = append(sensors, testimages.Frame(name, 131, 67, 4))
	}
	f.encode("max-sensors", opt, sensors...)
	for seed := range uint64(3) {
		still = append(still, testimages.Frame("still-camera", 129, 65, seed))
	}
	f.encode("max-keyframes", opt, still...)

	noise := rand.NewPCG(5, 6)
	slope := func(x, y, c int) uint64 { return uint64(x*y/4+9*c) + noise.Uint64()%5 + noise.Uint64()%5 }
	f.encode("max-values", opt,
		synthesize(frame.Uint16, 129, 65, 1, func(x, y, c int) uint64 { return slope(x, y, c)<<3 | 5 }),
		synthesize(frame.Uint16, 129, 65, 1, func(x, y, c int) uint64 { return slope(x, y, c) - 300 }),
		synthesize(frame.Uint16, 128, 64, 1, func(x, y, c int) uint64 { return 9*slope(x, y, c) + noise.Uint64()%400 }),
		synthesize(frame.Uint16, 128, 64, 1, func(x, y, c int) uint64 { return slope(x/4, y, c) * 37 }),
		synthesize(frame.Int32, 128, 64, 1, func(x, y, c int) uint64 { return slope(x, y, c) - 300 }),
		synthesize(frame.Float32, 128, 64, 1, func(x, y, c int) uint64 { return 0x40000000 + slope(x/4, y, c)*70001 }),
		synthesize(frame.Uint8, 64, 32, 14, slope))

	// The first channel is flat everywhere, and the second in one block.
	f.encode("max-flat-channels", opt, synthesize(frame.Uint16, 256, 64, 3, func(x, y, c int) uint64 {
		if c == 0 || c == 1 && x < 64 {
			return 7
		}
		return uint64(x*x*y*7919%61) + slope(x, y, c)
	}))

	scattered := func(x, y, c int) uint64 {
		if noise.Uint64()%6 == 0 {
			return 0
		}
		return 5000 + slope(x, y, c)
	}
	clipped := func(x, y, _ int) uint64 {
		return min(uint64(3000+300*max(x%32-16, 16-x%32)+300*max(y%32-16, 16-y%32))+noise.Uint64()%200+noise.Uint64()%200, 8000)
	}
	f.encode("max-holes", opt, synthesize(frame.Uint16, 128, 64, 1, scattered), synthesize(frame.Uint16, 128, 64, 1, clipped))
}
