package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// BenchmarkCodec times one thread of Encoder and Decoder beside Zstandard at its fastest. Zstandard is given the
// residuals from the pixel above, and is not charged for making or undoing them.
//
// "ratio" is raw bytes to compressed bytes, and "x-zstd" is the speed as a multiple of Zstandard's in the same run. Read
// them together: at this level Zstandard stores a block in which it finds no matches, which is quick and saves nothing.
func BenchmarkCodec(b *testing.B) {
	for _, sensor := range []string{"microscope", "thermal", "bayer", "machine-vision", "photograph"} {
		b.Run(sensor, func(b *testing.B) {
			f := testimages.Frame(sensor, 1920, 1080, 1)
			residuals := residualsFromAbove(f)
			zw, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
			must(b, err)
			zr, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
			must(b, err)
			defer zr.Close()
			encoder, decoder := rmimg.Encoder{Options: rmimg.Options{Threads: 1}}, rmimg.Decoder{Threads: 1}
			var theirs, unpacked, ours []byte
			var frames []rmimg.Frame

			// measure returns the time of one call, or 0 if -bench leaves it out.
			measure := func(name string, packed *[]byte, rival float64, call func() error) (seconds float64) {
				must(b, call()) // grows the buffers, and makes the input of the next
				b.Run(name, func(b *testing.B) {
					b.SetBytes(f.Bytes())
					b.ReportAllocs()
					for b.Loop() {
						must(b, call())
					}
					seconds = b.Elapsed().Seconds() / float64(b.N)
					b.ReportMetric(float64(f.Bytes())/float64(len(*packed)), "ratio")
					if rival > 0 {
						b.ReportMetric(rival/seconds, "x-zstd")
					}
				})
				return seconds
			}
			rival := measure("encode/zstd", &theirs, 0, func() error { theirs = zw.EncodeAll(residuals, theirs[:0]); return nil })
			measure("encode/rmimg", &ours, rival, func() (err error) { ours, err = encoder.Append(ours[:0], f); return err })
			rival = measure("decode/zstd", &theirs, 0, func() (err error) { unpacked, err = zr.DecodeAll(theirs, unpacked[:0]); return err })
			measure("decode/rmimg", &ours, rival, func() (err error) { frames, err = decoder.DecodeFrames(frames, ours); return err })
			if !bytes.Equal(frames[0].Pix, f.Pix) || !bytes.Equal(unpacked, residuals) {
				b.Fatal("a round trip changes the data")
			}
		})
	}
}

// residualsFromAbove takes 8- or 16-bit samples. It zigzags the latter and puts their bytes in two planes.
func residualsFromAbove(f rmimg.Frame) []byte {
	out, row := make([]byte, len(f.Pix)), f.RowBytes()
	above := append(make([]byte, row), f.Pix...)
	for i := 0; i < len(f.Pix); i += f.Type.Size() {
		if f.Type.Size() == 1 {
			out[i] = f.Pix[i] - above[i]
			continue
		}
		d := int16(binary.LittleEndian.Uint16(f.Pix[i:]) - binary.LittleEndian.Uint16(above[i:]))
		z := uint16(d<<1 ^ d>>15)
		out[i/2], out[(len(out)+i)/2] = byte(z), byte(z>>8)
	}
	return out
}
