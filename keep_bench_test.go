package rmimg_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// BenchmarkKept times one thread on files that are kept as bytes, beside a plain copy.
func BenchmarkKept(b *testing.B) {
	other := []byte{0} // so that it is no image
	for name, data := range map[string][]byte{
		"noise":    append(other, noise(8<<20)...),
		"deflated": append(other, pngOf(b, testimages.Frame("machine-vision", 3000, 2000, 1))...),
		"samples":  append(other, testimages.Frame("thermal", 2000, 2000, 1).Pix...),
	} {
		opt := rmimg.CompressOptions{All: true, Options: rmimg.Options{Threads: 1}}
		packed, spare := compress(b, data, opt), make([]byte, len(data))
		for step, run := range map[string]func() error{
			"copy":     func() error { copy(spare, data); return nil },
			"compress": func() error { _, err := rmimg.Compress(io.Discard, bytes.NewReader(data), opt); return err },
			"restore": func() error {
				return rmimg.Decompress(io.Discard, bytes.NewReader(packed), rmimg.DecompressOptions{Threads: 1})
			},
		} {
			b.Run(name+"/"+step, func(b *testing.B) {
				b.SetBytes(int64(len(data)))
				b.ReportAllocs()
				for b.Loop() {
					must(b, run())
				}
			})
		}
	}
}
