package rmimg_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

// BenchmarkRawLayouts reports pixels a second, and their share of u16le's, by the
// best of runs that take turns. Compressing reads a file or a pipe, and
// decompressing writes one.
func BenchmarkRawLayouts(b *testing.B) {
	const width, height, repeats = 1920, 1080, 8
	frames := tenBits(width, height, 2)
	layouts := map[string]formats.RawLayout{}
	names := append(rawspec.PackedTypes(), "mipi10-padded")
	for _, name := range names {
		layouts[name] = formats.RawLayout{Packing: name}
	}
	layouts["mipi10-padded"] = formats.RawLayout{Packing: "mipi10", Stride: 2432, FrameHeader: 64}
	prepare := func(b *testing.B, layout formats.RawLayout) rawWork {
		w := rawWork{path: filepath.Join(b.TempDir(), "frames"), opt: rmimg.CompressOptions{Raw: &frames[0].Info, RawLayout: layout}}
		w.source = bytes.Repeat(rawtest.File(rawspec.Layout(layout), nil, frames...), repeats)
		w.packed = compress(b, w.source, w.opt)
		must(b, os.WriteFile(w.path, w.source, 0o666))
		return w
	}
	peer := prepare(b, formats.RawLayout{})
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			ours := prepare(b, layouts[name])
			for i := range 8 {
				decompressing, piped, threads := i/4, i/2%2, 1+i%2
				b.Run(fmt.Sprint([]string{"compress/", "decompress/"}[decompressing], []string{"file/", "pipe/"}[piped], threads), func(b *testing.B) {
					best := [2]time.Duration{time.Hour, time.Hour}
					for b.Loop() {
						for j, w := range []rawWork{ours, peer} {
							start := time.Now()
							w.run(b, decompressing == 1, piped == 1, threads)
							best[j] = min(best[j], time.Since(start))
						}
					}
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(float64(width*height*len(frames)*repeats)/1e6/best[0].Seconds(), "Mpixel/s")
					b.ReportMetric(best[1].Seconds()/best[0].Seconds(), "×u16le")
				})
			}
		})
	}
}

type rawWork struct {
	source, packed []byte
	path           string // of a file that holds source
	opt            rmimg.CompressOptions
}

func (w rawWork) run(b *testing.B, decompressing, piped bool, threads int) {
	var near, far *os.File // our end, and a pipe's other one
	var err error
	done := make(chan struct{})
	switch {
	case !piped:
		near, err = os.OpenFile(w.path, os.O_RDWR, 0)
		close(done)
	case decompressing:
		far, near, err = os.Pipe()
		go func() {
			defer close(done)
			defer far.Close()
			for buffer := make([]byte, 256<<10); ; {
				if _, err := far.Read(buffer); err != nil {
					return
				}
			}
		}()
	default:
		near, far, err = os.Pipe()
		go func() {
			defer close(done)
			defer far.Close()
			_, _ = far.Write(w.source) // it fails only if Compress has
		}()
	}
	must(b, err)
	if w.opt.Threads = threads; decompressing {
		err = rmimg.Decompress(near, bytes.NewReader(w.packed), rmimg.DecompressOptions{Threads: threads})
	} else {
		_, err = rmimg.Compress(io.Discard, near, w.opt)
	}
	near.Close()
	<-done
	must(b, err)
}
