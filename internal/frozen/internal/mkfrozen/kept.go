package main

import (
	"bytes"
	"log"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

// kept writes files that are kept as bytes.
func (f *folder) kept() {
	add := func(e entry, source []byte, opt rmimg.CompressOptions) {
		// A source that would grow is kept as bytes only if the output is a file.
		out, err := os.CreateTemp("", "mkfrozen")
		check(err)
		defer os.Remove(out.Name())
		defer out.Close()
		sum, err := rmimg.Compress(out, bytes.NewReader(source), opt)
		check(err)
		if !sum.Kept {
			log.Fatal(e.Name, " is not kept as bytes")
		}
		packed, err := os.ReadFile(out.Name())
		check(err)
		e.Source = hash(source)
		f.add(e, packed)
	}
	all := rmimg.CompressOptions{All: true}
	add(describe("kept-empty.txt"), nil, all)
	add(describe("kept-log.txt"), bytes.Repeat([]byte("exposure 20 ms\n"), 20_000), all)

	// Frames of two pixels, which take far more room apart, and the start of one more.
	dots := synthesize(frame.Uint16, 2, 100, 1, func(x, y, _ int) uint64 { return uint64(1000*x + 37*y) })
	var frames []frame.Frame
	for y := range dots.Height {
		frames = append(frames, dots.Crop(0, y, 2, 1))
	}
	big := inEncoding(dots, frame.Encoding{BigEndian: true})
	big.Height = 1
	add(describe("kept-cut.raw", frames...), append(big.Pix, 7), rmimg.CompressOptions{Raw: &big.Info})
	frames = nil
	for y := range dots.Height {
		frames = append(frames, synthesize(frame.Uint16, 3, 1, 1, func(x, _, _ int) uint64 { return uint64(100*x + 7*y) }))
	}
	layout := formats.RawLayout{Packing: "mipi10", Stride: 6, Offset: 3, FrameHeader: 2}
	add(describe("kept-layout.raw", frames...), rawtest.File(rawspec.Layout(layout), nil, frames...), rmimg.CompressOptions{Raw: &frames[0].Info, RawLayout: layout})
}
