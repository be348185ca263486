package formats

import (
	"bytes"
	"compress/zlib"
	"io"
	"testing"
	"time"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/jpegtest"
)

// BenchmarkExactTIFF takes a TIFF apart and restores it on one thread, without the codec.
// x-zlib is its speed over that at which Go's zlib deflates the samples at level 6.
func BenchmarkExactTIFF(b *testing.B) {
	f := scene(1, frame.Uint16)
	start := time.Now()
	w := zlib.NewWriter(io.Discard)
	w.Write(f.data)
	w.Close()
	peer := time.Since(start)

	j := jpegtest.JPEG{Width: 128, Components: 2, Bits: 16, Predictor: 1}
	for _, c := range []struct {
		name string
		file []byte
	}{
		{"deflate-rows", onePage(f, storage{compression: withDeflate, predictor: 2, lines: 1})},
		{"deflate-tiles", onePage(f, storage{compression: withDeflate, predictor: 2, tileWidth: 256, lines: 256})},
		{"jpeg-tiles", jpegPage(false, f, storage{tileWidth: 256, lines: 256}, j)},
	} {
		opt := Options{Exact: true, Threads: 1}
		report := func(b *testing.B) { b.ReportMetric(float64(peer)*float64(b.N)/float64(b.Elapsed()), "x-zlib") }
		b.Run(c.name+"/read", func(b *testing.B) {
			benchRead(b, c.file, opt, len(f.data))
			report(b)
		})
		b.Run(c.name+"/restore", func(b *testing.B) {
			p, err := parseWith(bytes.NewReader(c.file), opt, 1<<30)
			b.SetBytes(int64(len(f.data)))
			for err == nil && b.Loop() {
				err = restoreTIFF(io.Discard, p.pieces, 1)
			}
			if err != nil {
				b.Fatal(err)
			}
			report(b)
		})
	}
}
