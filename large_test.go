package rmimg_test

import (
	"bytes"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/testimages"
)

// The decoder writes this much in another way, where rows start on cache lines.
func TestFramesLargerThanTheCachesComeBack(t *testing.T) {
	small := testimages.Frame("microscope", 512, 100, 1)
	large := rmimg.Frame{Info: small.Info, Pix: bytes.Repeat(small.Pix, 250)}
	large.Height *= 250
	file, err := new(rmimg.Encoder).Append(nil, large)
	must(t, err)
	for _, offset := range []int{0, 2} {
		room := rmimg.Frame{Info: large.Info, Pix: make([]byte, offset+len(large.Pix))[offset:]}
		_, err := (&rmimg.Decoder{Threads: 2}).DecodeFrames([]rmimg.Frame{room}, file)
		if must(t, err); !bytes.Equal(room.Pix, large.Pix) {
			t.Errorf("%d bytes past a cache line: other samples", offset)
		}
	}
}

// BenchmarkLargeData codes the same samples in three ways: one frame again and again,
// which stays in the cache; as many copies of it, which do not; and those on two threads.
// The three take turns and last about as long, so a busy machine slows them alike.
// The figures are the medians of their ratios. ×apart is what two threads gain that share
// nothing, which shows whether the machine really has two cores to give.
func BenchmarkLargeData(b *testing.B) {
	const across, copies = 8, 64
	warm := testimages.Frame("microscope", 1280, 768, 1)
	var stream []rmimg.Frame
	for range copies {
		stream = append(stream, rmimg.Frame{Info: warm.Info, Pix: bytes.Clone(warm.Pix)})
	}
	tiled := rmimg.Frame{Info: warm.Info}
	tiled.Width, tiled.Height = across*warm.Width, copies/across*warm.Height
	for y := range tiled.Height {
		tiled.Pix = append(tiled.Pix, bytes.Repeat(warm.Row(y%warm.Height), across)...)
	}
	levels := []container.Level{container.LevelFast, container.LevelDefault, container.LevelBest}
	for i, level := range []string{"fast/", "default/", "best/"} {
		for j, large := range [][]rmimg.Frame{stream, {tiled}} {
			b.Run(level+[]string{"stream", "frame"}[j], func(b *testing.B) {
				near, far := newRoundTrip(b, levels[i], warm), newRoundTrip(b, levels[i], large...)
				other := newRoundTrip(b, levels[i], rmimg.Frame{Info: warm.Info, Pix: bytes.Clone(warm.Pix)})
				for way, name := range []string{"encode", "decode"} {
					b.Run(name, func(b *testing.B) {
						var ofWarm, gains, apart []float64
						for b.Loop() {
							again, one, two := near.time(b, way, 1, copies), far.time(b, way, 1, 1), far.time(b, way, 2, 1)
							ofWarm, gains = append(ofWarm, again/one), append(gains, one/two)
							var both sync.WaitGroup
							start := time.Now()
							both.Go(func() { other.time(b, way, 1, copies/2) })
							near.time(b, way, 1, copies/2)
							both.Wait()
							apart = append(apart, again/time.Since(start).Seconds())
						}
						b.ReportMetric(0, "ns/op")
						b.ReportMetric(slices.Sorted(slices.Values(ofWarm))[b.N/2], "×warm")
						b.ReportMetric(slices.Sorted(slices.Values(gains))[b.N/2], "×one-thread")
						b.ReportMetric(slices.Sorted(slices.Values(apart))[b.N/2], "×apart")
					})
				}
			})
		}
	}
}

// A roundTrip encodes frames, and decodes them back into their own memory.
type roundTrip struct {
	encoder rmimg.Encoder
	decoder rmimg.Decoder
	frames  []rmimg.Frame
	packed  []byte
}

func newRoundTrip(b *testing.B, level container.Level, frames ...rmimg.Frame) *roundTrip {
	r := &roundTrip{encoder: rmimg.Encoder{Options: rmimg.Options{Level: level, Keyframes: 1}}, frames: frames}
	r.time(b, 0, 2, 1)
	return r
}

// time returns the seconds that it takes to encode (way 0) or decode (way 1) so many times.
func (r *roundTrip) time(b *testing.B, way, threads, times int) float64 {
	r.encoder.Threads, r.decoder.Threads = threads, threads
	start := time.Now()
	for range times {
		var err error
		if way == 0 {
			r.packed, err = r.encoder.Append(r.packed[:0], r.frames...)
		} else {
			_, err = r.decoder.DecodeFrames(r.frames, r.packed)
		}
		must(b, err)
	}
	return time.Since(start).Seconds()
}
