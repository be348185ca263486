package testimages

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// scene is what a sensor looks at, and the source of its noise. Its patterns
// run from 0 to 4095, and each layer is a different one.
type scene struct {
	seed   uint64
	random *rand.PCG
}

func (s *scene) hash(x, y, layer int) int64 {
	h := s.seed
	for _, v := range [...]int{x, y, layer, 0} {
		h = (h ^ h>>29 + uint64(v)) * 0x9E3779B97F4A7C15
	}
	return int64(h >> 52)
}

// waves blends between random heights that are 2^size pixels apart.
func (s *scene) waves(x, y, layer, size int) int64 {
	blend := func(a, b int64, at int) int64 {
		t := int64(at&(1<<size-1)) << (10 - size)
		return a + (b-a)*t*t*(3<<10-2*t)>>30
	}
	row := func(j int) int64 { return blend(s.hash(x>>size, j, layer), s.hash(x>>size+1, j, layer), x) }
	return blend(row(y>>size), row(y>>size+1), y)
}

// cells is bright blobs on a dark ground.
func (s *scene) cells(x, y, layer int) int64 { return max(0, s.waves(x, y, layer, 5)-2400) }

// noise is nearly Gaussian, with the given deviation: the ones among 64 random
// bits have a deviation of 4, and a uniform term fills in between them.
func (s *scene) noise(deviation int64) int64 {
	fine := int64(bits.OnesCount64(s.random.Uint64())-32)<<8 + int64(s.random.Uint64()>>56) - 128
	return (fine*deviation + 512) >> 10
}

// shot adds photon noise to a signal, at a gain of a half.
func (s *scene) shot(signal int64) int64 {
	return signal + s.noise(int64(math.Sqrt(float64(signal/4)))) // IEEE 754 roots are exact
}

// photons is a nearly empty frame of counts, with -1 in the gaps between modules.
func (s *scene) photons(x, y, _ int) (count int64) {
	if x%200 >= 193 || y%212 >= 195 {
		return -1
	}
	for s.random.Uint64()%40 == 0 {
		count++
	}
	return count
}

// fineNoise returns noise that hardly ever has the same value twice.
func (s *scene) fineNoise() int64 { return s.noise(100)<<20 + int64(s.random.Uint64()>>44) }
