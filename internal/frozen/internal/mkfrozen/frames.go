package main

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func (f *folder) encode(name string, opt rmimg.Options, frames ...frame.Frame) {
	packed, err := (&rmimg.Encoder{Options: opt}).Append(nil, frames...)
	check(err)
	f.add(describe(name, frames...), packed)
}

// sensors writes the modes that the encoder chooses.
func (f *folder) sensors() {
	for _, name := range testimages.Names() {
		f.encode("sensor-"+name, rmimg.Options{}, testimages.Frame(name, 131, 67, 1))
	}
	f.encode("listed", rmimg.Options{}, testimages.Frame("few-photons", 1500, 700, 1),
		testimages.Frame("labels", 300, 200, 1), testimages.Frame("coloured-labels", 300, 200, 1))
	f.encode("no-frames", rmimg.Options{})
	f.encode("above-only", rmimg.Options{Predictor: container.PredictAbove}, testimages.Frame("satellite", 70, 66, 2))
	f.encode("mosaics", rmimg.Options{Mosaic: container.MosaicOn},
		testimages.Frame("bayer", 129, 129, 2), testimages.Frame("bayer", 1, 1, 2), testimages.Frame("machine-vision", 33, 5, 2),
		testimages.Frame("photon-counting-32", 129, 31, 2), testimages.Frame("depth", 101, 77, 2))

	bands := synthesize(frame.Uint8, 2100, 260, 1, func(x, y, _ int) uint64 { return uint64(x/50 + y/9) })
	noise := rand.NewPCG(1, 2)
	f.encode("bands", rmimg.Options{}, bands)
	f.encode("noise16", rmimg.Options{}, synthesize(frame.Uint16, 65, 64, 1, func(_, _, _ int) uint64 { return noise.Uint64() }))
	gappy := func(x, y, c int) uint64 {
		place := uint64(x*y*7919%61+c) + noise.Uint64()%2
		return place*(place+90) - 3000
	}
	f.encode("palettes", rmimg.Options{}, synthesize(frame.Uint16, 64, 64, 3, gappy), synthesize(frame.Int32, 64, 64, 1, gappy))
}

// levels writes what the encoder chooses at the other levels, and with key frames.
func (f *folder) levels() {
	var fast, best []frame.Frame
	for _, name := range []string{"machine-vision", "photon-counting", "bias"} {
		fast = append(fast, testimages.Frame(name, 72, 64, 3))
	}
	for _, name := range []string{"textured", "sharp-edges", "photograph", "bayer"} {
		best = append(best, testimages.Frame(name, 72, 64, 3))
	}
	f.encode("level-fast", rmimg.Options{Level: container.LevelFast}, fast...)
	f.encode("level-best", rmimg.Options{Level: container.LevelBest}, best...)

	var still []frame.Frame
	var source []byte
	for seed := range uint64(4) {
		still = append(still, testimages.Frame("still-camera", 72, 40, seed))
		source = append(source, still[seed].Pix...)
	}
	f.encode("keyframes", rmimg.Options{Keyframes: 3}, still...)
	source = source[:len(source)-3001]
	e := describe("keyframes-cut.raw", still[:3]...)
	e.Source = hash(source)
	f.add(e, compress(source, rmimg.CompressOptions{Options: rmimg.Options{Level: container.LevelBest}, Raw: &still[0].Info}))
}

// types writes every sample type, with a few channels, in each of the four encodings.
func (f *folder) types() {
	noise := rand.NewPCG(3, 4)
	var plain, encoded []frame.Frame
	for t := frame.Uint8; t <= frame.Float64; t++ {
		for encoding := range 4 {
			p := synthesize(t, 19, 11, []int{1, 2, 3, 5}[(encoding+int(t))%4], func(x, y, c int) uint64 {
				return uint64(x*y+c-60)<<(encoding*(t.Size()-1)*2) + noise.Uint64()%4
			})
			plain = append(plain, p)
			encoded = append(encoded, inEncoding(p, frame.Encoding{BigEndian: encoding&1 != 0, FlipSign: encoding&2 != 0}))
		}
	}
	packed, err := new(rmimg.Encoder).Append(nil, encoded...)
	check(err)
	f.add(describe("types", plain...), packed)
}

func synthesize(t frame.Type, width, height, channels int, sample func(x, y, c int) uint64) frame.Frame {
	f := frame.Frame{Info: frame.Info{Width: width, Height: height, Channels: channels, Type: t}}
	for i := range width * height * channels {
		bits := sample(i/channels%width, i/channels/width, i%channels)
		f.Pix = append(f.Pix, binary.LittleEndian.AppendUint64(nil, bits)[:t.Size()]...)
	}
	return f
}

func inEncoding(f frame.Frame, e frame.Encoding) frame.Frame {
	f.Encoding = e
	f.Pix = slices.Clone(f.Pix)
	for sample := range slices.Chunk(f.Pix, f.Type.Size()) {
		if e.FlipSign {
			sample[len(sample)-1] ^= 128
		}
		if e.BigEndian {
			slices.Reverse(sample)
		}
	}
	return f
}
