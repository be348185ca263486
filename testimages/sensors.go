// Package testimages simulates sensors, one for each mode of the codec. Its
// arithmetic is exact, so a seed gives the same frame on every machine.
package testimages

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/rmimg/rmimg/frame"
)

//go:generate go run ./internal/mksamples

type sensor struct {
	name     string
	kind     frame.Type
	channels int
	sample   func(s *scene, x, y, channel int) int64
}

var sensors = []sensor{
	{"microscope", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 { return s.shot(100 + s.cells(x, y, 0)) }},
	{"thermal", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 { return 18000 + s.waves(x, y, 0, 7)/8 + s.noise(6) }},
	{"bias", frame.Uint16, 1, func(s *scene, _, _, _ int) int64 { return 300 + s.noise(5) }},
	{"column-noise", frame.Uint16, 1, func(s *scene, x, _, _ int) int64 { return 900 + s.hash(x, 0, 0)/8 + s.noise(2) }},
	{"row-noise", frame.Uint16, 1, func(s *scene, _, y, _ int) int64 { return 900 + s.hash(0, y, 0)/8 + s.noise(2) }},
	{"satellite", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 { return 7000 + 5*s.waves(x, y, 0, 4) + s.noise(3) }},
	{"machine-vision", frame.Uint8, 1, func(s *scene, x, y, _ int) int64 { return min(10+s.waves(x, y, 0, 6)/12+s.noise(1), 255) }},
	{"bayer", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 {
		return s.shot(64 + s.waves(x, y, 0, 6)*[]int64{3, 7, 7, 2}[y%2*2+x%2]/8)
	}},
	{"photograph", frame.Uint8, 3, func(s *scene, x, y, c int) int64 {
		return 20 + s.waves(x, y, 0, 5)/32 + s.hash(x, y, 1)/128 + s.waves(x, y, 2+c, 7)/64
	}},
	{"fluorescence", frame.Uint16, 3, func(s *scene, x, y, c int) int64 { return s.shot(100 + s.cells(x, y, c)) }},
	{"left-aligned", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 { return s.shot(100+s.waves(x, y, 0, 6)*3/4) << 4 }},
	{"depth", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 {
		if s.waves(x, y, 1, 5) < 700 {
			return 0 // no echo
		}
		return 3_000_000 / (150 + (s.waves(x, y, 0, 7)+s.noise(4))/12) // from a whole disparity
	}},
	{"photon-counting", frame.Int16, 1, (*scene).photons},
	{"photon-counting-32", frame.Int32, 1, (*scene).photons},
	{"photon-counting-64", frame.Int64, 1, (*scene).photons},
	{"hot-pixels", frame.Uint16, 1, func(s *scene, _, _, _ int) int64 {
		if s.random.Uint64()%12 == 0 {
			return 20000 + int64(s.random.Uint64()%40000)
		}
		return 1000 + s.noise(4)
	}},
	{"tomograph", frame.Int16, 1, func(s *scene, x, y, _ int) int64 {
		if x < 70 {
			return -2000 // outside the field of view
		}
		return (s.waves(x, y, 0, 6)-2048)/32 + s.noise(6)
	}},
	{"calibrated", frame.Float32, 1, func(s *scene, x, y, _ int) int64 {
		return int64(math.Float32bits(float32(s.shot(2000+s.waves(x, y, 0, 6))) / 977))
	}},
	{"white-noise", frame.Uint8, 1, func(s *scene, _, _, _ int) int64 { return int64(s.random.Uint64()) }},
	{"quad-bayer", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 {
		return s.shot(64 + s.waves(x, y, 0, 7)*[]int64{3, 7, 7, 2}[y/2%2*2+x/2%2]/8)
	}},
	{"multispectral", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 {
		return s.shot(64 + s.waves(x, y, 0, 8)*(1024+s.hash(x%5, y%5, 1))/8192)
	}},
	{"x-trans", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 {
		const gains = "773772" + "772773" + "237327" + "772773" + "773772" + "327237"
		return s.shot(64 + s.waves(x, y, 0, 8)*int64(gains[y%6*6+x%6]-'0')/8)
	}},
	{"counts-as-floats", frame.Float32, 1, func(s *scene, x, y, _ int) int64 {
		return int64(math.Float32bits(float32(max(0, s.shot(4+s.cells(x, y, 0)/64)))))
	}},
	{"scaled-to-one", frame.Float64, 1, func(s *scene, x, y, _ int) int64 {
		return int64(math.Float64bits(float64(s.shot(100+s.cells(x, y, 0))) / 65535))
	}},
	{"sky-subtracted", frame.Float32, 1, func(s *scene, _, _, _ int) int64 {
		return int64(math.Float32bits(float32(s.fineNoise()) / 1e8))
	}},
	{"counts-times-gain", frame.Float32, 1, func(s *scene, x, y, _ int) int64 {
		var fixed scene
		gain := 1<<24 + fixed.hash(x, y, 0)<<8 + fixed.hash(x, y, 1)
		return int64(math.Float32bits(float32(max(0, 1+s.noise(2))*gain) / 17e6))
	}},
	{"masked-map", frame.Float64, 1, func(s *scene, x, y, _ int) int64 {
		if s.waves(x, y, 1, 6) < 1900 {
			return 0x7FF8 << 48 // NaN
		}
		return int64(math.Float64bits(float64((s.waves(x, y, 0, 6)-2048)<<20+s.fineNoise()) / 977e6))
	}},
	{"textured", frame.Uint8, 1, func(s *scene, x, y, _ int) int64 { // fine detail in patches
		return 128 + (s.waves(x, y, 0, 1)-2048)*max(0, s.waves(x, y, 1, 4)-1500)>>16 + s.noise(1)
	}},
	{"sharp-edges", frame.Uint8, 1, func(s *scene, x, y, _ int) int64 { // flat patches, as in a chart or a mask
		return s.hash(int(s.waves(x, y, 0, 5)>>9), int(s.waves(x, y, 1, 5)>>9), 2) >> 4
	}},
	{"still-camera", frame.Uint16, 1, func(s *scene, x, y, _ int) int64 { // the seed changes only the noise
		var fixed scene
		return 8000 + fixed.waves(x, y, 0, 6)/8 + fixed.hash(x, y, 1)/16 + s.noise(2)
	}},
	{"few-photons", frame.Int32, 1, func(s *scene, x, y, _ int) int64 {
		if x%97 >= 90 || y%61 >= 55 {
			return -1 // a gap between modules
		}
		var count int64
		for odds := uint64(200); s.random.Uint64()%odds == 0; odds = 8 {
			count++
		}
		return count
	}},
	{"labels", frame.Uint16, 1, (*scene).label},
	{"coloured-labels", frame.Uint8, 3, (*scene).label},
}

// label is a sample of a mask that gives each object a number, or a colour.
func (s *scene) label(x, y, channel int) int64 {
	if s.waves(x, y, 0, 6) < 2048 {
		return 0
	}
	return 1 + s.hash(int(s.waves(x, y, 1, 7)>>10), int(s.waves(x, y, 2, 7)>>10), 2+channel)
}

// Names lists the sensors.
func Names() []string {
	var names []string
	for _, s := range sensors {
		names = append(names, s.name)
	}
	return names
}

// Frame returns a little-endian frame from the named sensor. It panics on a
// name that Names does not list.
func Frame(name string, width, height int, seed uint64) frame.Frame {
	for _, s := range sensors {
		if s.name == name {
			return s.expose(width, height, seed)
		}
	}
	panic("testimages: no sensor is named " + name)
}

func (s sensor) expose(width, height int, seed uint64) frame.Frame {
	f := frame.Frame{Info: frame.Info{Width: width, Height: height, Channels: s.channels, Type: s.kind}}
	f.Pix = make([]byte, 0, f.Bytes())
	view := &scene{seed, rand.NewPCG(seed, 1)}
	var sample [8]byte
	for y := range height {
		for x := range width {
			for c := range s.channels {
				binary.LittleEndian.PutUint64(sample[:], uint64(s.sample(view, x, y, c)))
				f.Pix = append(f.Pix, sample[:s.kind.Size()]...)
			}
		}
	}
	return f
}
