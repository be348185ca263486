package main

import (
	"bytes"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

// layouts writes headerless frames with packings, padding and headers.
func (f *folder) layouts() {
	ramps := func(width int) (frames []frame.Frame) {
		for n := range 5 {
			frames = append(frames, synthesize(frame.Uint16, width, 7, 1, func(x, y, _ int) uint64 { return uint64(x*x+61*y+n) % 1024 }))
		}
		return frames
	}
	constant := func(int, int, int) byte { return 0xEE }
	alternating := func(n, _, i int) byte { return byte((i + 7) * (1 + n%2)) }
	rowNumbers := func(_, y, i int) byte { return byte(y + i) }
	counter := func(byteOf func(i int) int) rawtest.Filler {
		return func(n, _, i int) byte { return byte((n + 2) * 0x9F1D3 >> (8 * byteOf(i))) }
	}
	for _, c := range []struct {
		rawspec.Layout
		width   int
		fill    rawtest.Filler
		missing int // bytes at the end
		whole   int // frames
	}{
		{rawspec.Layout{Stride: 30, Offset: 9}, 13, rowNumbers, 1, 5},
		{rawspec.Layout{Packing: "mono10p"}, 13, constant, 0, 5},
		{rawspec.Layout{Packing: "mono12p", FrameHeader: 4}, 14, counter(func(i int) int { return i }), 25, 4},
		{rawspec.Layout{Packing: "mono14p", FrameHeader: 4}, 12, counter(func(i int) int { return 3 - i }), 0, 5},
		{rawspec.Layout{Packing: "mono10packed", Stride: 24}, 13, constant, 0, 5},
		{rawspec.Layout{Packing: "mono12packed", FrameHeader: 300_000}, 13, func(n, _, i int) byte { return byte(i / 299_990 * n) }, 0, 5},
		{rawspec.Layout{Packing: "mipi10", Stride: 32}, 13, alternating, 45, 4},
		{rawspec.Layout{Packing: "mipi12"}, 13, rowNumbers, 0, 5},
		{rawspec.Layout{Packing: "mipi14", Stride: 32}, 14, nil, 0, 5},
	} {
		frames := ramps(c.width)
		source := rawtest.File(c.Layout, c.fill, frames...)
		source = source[:len(source)-c.missing]
		e := describe("layout"+c.Packing+".raw", frames[:c.whole]...)
		e.Source = hash(source)
		f.add(e, compress(source, rmimg.CompressOptions{Raw: &frames[0].Info, RawLayout: formats.RawLayout(c.Layout)}))
	}

	frames := ramps(40)
	layout := formats.RawLayout{Packing: "mipi10", FrameHeader: 4}
	source := rawtest.File(rawspec.Layout(layout), counter(func(i int) int { return i }), frames...)
	packed := compress(source, rmimg.CompressOptions{Raw: &frames[0].Info, RawLayout: layout})
	period := len(source) / len(frames)
	packed[bytes.Index(packed, []byte("\xB7RB\x03"))+40] ^= 3 // in frame 3, and too much to mend
	var saved bytes.Buffer
	_, err := rmimg.Recover(&saved, bytes.NewReader(packed), int64(len(packed)), rmimg.RecoverOptions{})
	check(err)
	e := describe("recovered-layout.raw", slices.Delete(frames, 3, 4)...)
	e.Source = hash(slices.Delete(source, 3*period, 4*period))
	f.add(e, saved.Bytes())
}
