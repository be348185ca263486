package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
	"github.com/rmimg/rmimg/testimages"
)

// tenBits returns frames that fit every packing.
func tenBits(width, height, count int) (frames []rmimg.Frame) {
	for i := range count {
		f := testimages.Frame("bayer", width, height, uint64(i))
		for at := 0; at < len(f.Pix); at += 2 {
			binary.LittleEndian.PutUint16(f.Pix[at:], min(binary.LittleEndian.Uint16(f.Pix[at:])/4, 1023))
		}
		frames = append(frames, f)
	}
	return frames
}

func laidOut(l formats.RawLayout, fill rawtest.Filler, frames []rmimg.Frame) ([]byte, rmimg.CompressOptions) {
	return rawtest.File(rawspec.Layout(l), fill, frames...), rmimg.CompressOptions{Raw: &frames[0].Info, RawLayout: l}
}

// counting fills headers with the frame's number, and padding with the row's.
func counting(n, y, i int) byte {
	if y < 0 {
		return byte(n * 33333 >> (8 * (i % 4)))
	}
	return byte(y + i)
}

var someLayouts = []formats.RawLayout{
	{Packing: "mono12p"}, {Packing: "mono10packed", FrameHeader: 7}, {Packing: "mipi10", Stride: 64, Offset: 100, FrameHeader: 12},
	{Stride: 80}, {Offset: 5}, {FrameHeader: 16},
}

func TestRawLayoutsRestoreAndConvert(t *testing.T) {
	// Frames of a few pixels are kept as bytes.
	for kept, frames := range map[bool][]rmimg.Frame{false: tenBits(37, 90, 4), true: noisyPixels(200)} {
		for _, layout := range someLayouts {
			if kept && layout.Stride != 0 {
				layout.Stride = rawtest.RowBytes(layout.Packing, frames[0].Info) + 1
			}
			file, opt := laidOut(layout, counting, frames)
			packed, sum := toFile(t, bytes.NewReader(file), opt)
			if sum.Kept != kept || sum.Frames != len(frames) || sum.Format != formats.Raw || sum.SourceBytes != int64(len(file)) || !sum.Exact {
				t.Errorf("%+v: %+v", layout, sum)
			}
			for i, c := range []struct {
				opt  rmimg.DecompressOptions
				want []byte
			}{
				{rmimg.DecompressOptions{}, file},
				{rmimg.DecompressOptions{OutputName: "other.raw"}, file},
				{rmimg.DecompressOptions{Format: "raw"}, samples(frames...)},
				{rmimg.DecompressOptions{BigEndian: true}, swapped(samples(frames...))},
				{rmimg.DecompressOptions{FirstFrame: 3, EndFrame: 4, Region: image.Rect(1, 1, 3, 2)}, samples(frames[3].Crop(1, 1, 2, 1))},
			} {
				warned := false
				c.opt.Warn = func(string) { warned = true }
				if got := decompress(t, packed, c.opt); !bytes.Equal(got, c.want) || warned != (i >= 2 && layout.Offset+layout.FrameHeader > 0) {
					t.Errorf("%+v, kept %v: case %d gives %d bytes for %d; warned: %v", layout, kept, i, len(got), len(c.want), warned)
				}
			}
			if got := samplesIn(t, decompress(t, packed, rmimg.DecompressOptions{Format: "tiff"})); !bytes.Equal(got, samples(frames...)) {
				t.Errorf("%+v, kept %v: wrong samples in a TIFF", layout, kept)
			}
		}
	}
}

func noisyPixels(count int) (frames []rmimg.Frame) {
	for y, strip := 0, tenBits(3, 2*count, 1)[0]; y < strip.Height; y += 2 {
		frames = append(frames, strip.Crop(0, y, 3, 2))
	}
	return frames
}

func TestBigEndianFramesWithHeadersKeepTheirOrder(t *testing.T) {
	frames := tenBits(9, 5, 2)
	frames[0].BigEndian = true
	file, opt := laidOut(formats.RawLayout{FrameHeader: 3}, counting, frames)
	for want, choice := range map[string]rmimg.DecompressOptions{string(frames[1].Pix): {FirstFrame: 1}, string(samples(frames...)): {BigEndian: true}} {
		if got := decompress(t, compress(t, file, opt), choice); string(got) != want {
			t.Errorf("%+v gives %x", choice, got)
		}
	}
}

func TestACutGroupGivesNoFalseSamples(t *testing.T) {
	frames := tenBits(6, 2, 2)
	for _, packing := range rawspec.PackedTypes() {
		file, opt := laidOut(formats.RawLayout{Packing: packing}, nil, frames)
		for n := len(file) / 2; n < len(file); n++ {
			if got := decompress(t, compress(t, file[:n], opt), rmimg.DecompressOptions{Format: "raw"}); !bytes.HasPrefix(samples(frames...), got) || len(got) < len(frames[0].Pix) {
				t.Errorf("%d bytes of %s give %x", n, packing, got)
			}
		}
	}
}

func TestSteadyPaddingAndHeadersCostNextToNothing(t *testing.T) {
	fillers := map[string]rawtest.Filler{
		"zero":               nil,
		"constant":           func(int, int, int) byte { return 0xFF },
		"repeating":          func(_, y, i int) byte { return byte(i*i + y%2) },
		"alternating":        func(n, _, i int) byte { return byte(i * (1 + n%2)) },
		"counting":           counting,
		"counting rows on":   func(n, y, i int) byte { return byte((n*480 + y) >> (8 * min(i, 4))) },
		"big-endian numbers": func(n, _, i int) byte { return byte(uint64(n) * 1001 << 8 >> (8 * max(0, 7-i))) },
	}
	for _, frames := range [][]rmimg.Frame{noisyPixels(3000), tenBits(3, 480, 5)} {
		for _, layout := range []formats.RawLayout{{Packing: "mono12p", FrameHeader: 40}, {Stride: 32}, {Stride: 32, Offset: 4096, FrameHeader: 40}} {
			bare := len(compress(t, samples(frames...), rmimg.CompressOptions{Raw: &frames[0].Info}))
			for name, fill := range fillers {
				file, opt := laidOut(layout, fill, frames)
				packed := compress(t, file, opt)
				if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{}), file) {
					t.Errorf("%+v, %s: not restored", layout, name)
				}
				if cost := len(packed) - bare; cost > 800+4*frames[0].Height { // for the first frames, which set the pattern
					t.Errorf("%+v, %s: %d bytes more for %d frames", layout, name, cost, len(frames))
				}
			}
		}
	}
}

// signalling tells of the bytes written so far.
type signalling struct {
	all   []byte
	wrote chan []byte
}

func (s *signalling) Write(p []byte) (int, error) {
	s.all = append(s.all, p...)
	s.wrote <- bytes.Clone(s.all)
	return len(p), nil
}

func TestLaidOutFramesLeaveAPipeOnceWhole(t *testing.T) {
	frames := tenBits(37, 9, 3)
	for _, layout := range someLayouts {
		from, camera := io.Pipe()
		out, done := &signalling{wrote: make(chan []byte, 100)}, make(chan error)
		file, opt := laidOut(layout, counting, frames)
		opt.Warn = func(string) {}
		go func() {
			_, err := rmimg.Compress(out, from, opt)
			done <- err
		}()
		sent, padding := 0, max(0, layout.Stride-rawtest.RowBytes(layout.Packing, frames[0].Info))
		for n := 1; n <= len(frames); n++ {
			start, _ := laidOut(layout, counting, frames[:n])
			_, err := camera.Write(file[sent : len(start)-int(padding)])
			must(t, err)
			sent = len(start) - int(padding)
			select {
			case soFar := <-out.wrote:
				if report, _ := recovered(t, soFar); len(report.Kept) != n {
					t.Fatalf("%+v: %d frames of %d are out", layout, len(report.Kept), n)
				}
			case <-time.After(time.Minute):
				t.Fatalf("%+v: frame %d is held back", layout, n-1)
			}
		}
		camera.Close()
		must(t, <-done)
	}
}

func recovered(t *testing.T, damaged []byte) (rmimg.Recovery, []byte) {
	var saved bytes.Buffer
	report, err := rmimg.Recover(&saved, bytes.NewReader(damaged), int64(len(damaged)), rmimg.RecoverOptions{Threads: 1})
	if err == container.ErrNothingWhole {
		return report, nil
	}
	must(t, err)
	return report, decompress(t, saved.Bytes(), rmimg.DecompressOptions{})
}

// Recovered frames come with their own headers and padding, or else bare.
func TestRecoveryKeepsRawLayouts(t *testing.T) {
	frames, r := tenBits(37, 9, 7), rand.New(rand.NewPCG(1, 1))
	for _, layout := range someLayouts {
		file, opt := laidOut(layout, counting, frames)
		packed, period, bridged := compress(t, file, opt), (len(file)-int(layout.Offset))/len(frames), 0
		for i := range 120 {
			damaged, at := bytes.Clone(packed), 30+r.IntN(len(packed)-30)
			if copy(damaged[at:], noise(3+i%3*40)); i%4 == 0 {
				damaged = packed[:at]
			}
			report, got := recovered(t, damaged)
			if got == nil {
				continue
			}
			want, bare := slices.Clone(file[:layout.Offset]), []byte(nil)
			for _, n := range report.Kept {
				want, bare = append(want, file[int(layout.Offset)+n*period:][:period]...), append(bare, frames[n].Pix...)
			}
			// The last padding is stored with what follows it, and may be lost.
			sure := len(want) - int(max(0, layout.Stride-rawtest.RowBytes(layout.Packing, frames[0].Info)))
			switch {
			case report.FramesOnly && i%4 != 0 && bytes.Equal(got, bare):
			case len(got) != len(want) || !bytes.Equal(got[:sure], want[:sure]):
				t.Fatalf("%+v, damage %d at %d: %+v gives %d bytes, want %d", layout, i, at, report, len(got), len(want))
			case report.Kept[len(report.Kept)-1] >= len(report.Kept):
				bridged++
			}
		}
		if bridged == 0 {
			t.Errorf("%+v: no layout outlives a lost frame", layout)
		}
	}
}

func TestWarningOfTheOtherByteOrder(t *testing.T) {
	warns := func(f rmimg.Frame) bool {
		var warnings []string
		compress(t, f.Pix, rmimg.CompressOptions{Raw: &f.Info, Warn: func(w string) { warnings = append(warnings, w) }})
		return len(warnings) == 1 && strings.Contains(warnings[0], "byte order")
	}
	clearCases := []string{"microscope", "thermal", "satellite", "bayer", "left-aligned", "fluorescence"}
	for _, name := range testimages.Names() {
		f := testimages.Frame(name, 300, 200, 1)
		if warns(f) {
			t.Errorf("%s: a warning for the right order", name)
		}
		if f.BigEndian = true; slices.Contains(clearCases, name) && !warns(f) {
			t.Errorf("%s: no warning for the wrong order", name)
		}
	}
	scaled := testimages.Frame("bias", 300, 200, 1) // 8 bits in the top byte, with masked pixels
	for i := 0; i < len(scaled.Pix); i += 2 {
		if scaled.Pix[i], scaled.Pix[i+1] = 0, scaled.Pix[i]; i%62 == 0 {
			scaled.Pix[i], scaled.Pix[i+1] = 0xFF, 0xFF
		}
	}
	if warns(scaled) {
		t.Error("a warning for samples that were scaled up")
	}
}

func ExampleCompressOptions_rawLayout() {
	info, layout, _ := formats.ParseRawLayout("4x1:SRGGB10_CSI2P")
	layout.Stride = 8
	buffer := []byte{1, 2, 3, 4, 0b11100100, 0, 0, 0}

	var packed, unpacked bytes.Buffer
	_, _ = rmimg.Compress(&packed, bytes.NewReader(buffer), rmimg.CompressOptions{Raw: &info, RawLayout: layout})
	_ = rmimg.Decompress(&unpacked, &packed, rmimg.DecompressOptions{Format: "raw"})
	fmt.Println(unpacked.Bytes())
	// Output: [4 0 9 0 14 0 19 0]
}
