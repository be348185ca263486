package container

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func TestEveryWidthAndHeight(t *testing.T) {
	sources := []frame.Frame{
		testimages.Frame("microscope", 130, 130, 1), testimages.Frame("bayer", 130, 130, 1), testimages.Frame("depth", 130, 130, 1),
		testimages.Frame("machine-vision", 130, 130, 1), testimages.Frame("satellite", 130, 130, 1), testimages.Frame("photograph", 130, 130, 1),
		testimages.Frame("photon-counting-32", 130, 130, 1),
	}
	step := 1
	if testing.Short() {
		step = 23
	}
	for i := 0; i < 130*130; i += step { // crops, so also strided, with a short last row
		roundTrip(t, Options{Threads: 1, Mosaic: Mosaic(i / 3 % 2)}, sources[i%len(sources)].Crop(0, 0, 1+i%130, 1+i/130))
	}
}

func TestAwkwardFrames(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	outliers := func(n int) func(x, y, _ int) int64 {
		return func(x, y, _ int) int64 { return 100 + int64(x&1) + 60000*int64(bit((y%64*64+x%64)*7%4096 < n, 1)) }
	}
	upTo := func(maxval int64) func(_, _, _ int) int64 {
		return func(_, _, _ int) int64 { return r.Int64N(maxval + 1) }
	}
	for name, sample := range map[string]func(x, y, c int) int64{
		"zeros":        func(_, _, _ int) int64 { return 0 },
		"one outlier":  func(x, y, _ int) int64 { return 7 + 65000*int64(bit(x == 0 && y == 0 || x == 70 && y == 70, 1)) },
		"checkerboard": func(x, y, _ int) int64 { return -int64((x + y) & 1) },
		"255 outliers": outliers(255), "256 outliers": outliers(256),
		"maxval 1": upTo(1), "maxval 127": upTo(127), "maxval 1000": upTo(1000), "maxval 4095": upTo(4095), "noise": upTo(65535),
	} {
		t.Run(name, func(t *testing.T) {
			for _, size := range [][2]int{{1, 1025}, {1025, 1}, {129, 129}} {
				for _, opt := range []Options{{}, {Predictor: PredictAbove}, {Mosaic: MosaicOn}} {
					roundTrip(t, opt, frameOf(frame.Uint8, size[0], size[1], 1, sample))
					f := frameOf(frame.Uint16, size[0], size[1], 1, sample)
					f.MaxVal = 100 // and samples above it are kept
					roundTrip(t, opt, f)
				}
			}
		})
	}
}

func TestEveryTypeChannelCountAndEncoding(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for kind := frame.Uint8; kind <= frame.Float64; kind++ {
		for _, channels := range []int{1, 1, 2, 3, 4, 5, 9} {
			size, scale := kind.Size(), int64(1+2*r.IntN(2))<<r.IntN(8*kind.Size()-6)
			f := frameOf(kind, 60+r.IntN(80), 1+r.IntN(70), channels, func(x, y, c int) int64 {
				return scale * int64(x/9-y/7+c+r.IntN(4))
			})
			opt := Options{Mosaic: Mosaic(r.IntN(2))}
			file := roundTrip(t, opt, f)

			other := frame.Frame{Info: f.Info, Pix: slices.Clone(f.Pix)}
			other.Encoding = frame.Encoding{BigEndian: r.IntN(3) > 0, FlipSign: r.IntN(2) > 0}
			for sample := range slices.Chunk(other.Pix, size) {
				if sample[size-1] ^= bit(other.FlipSign, 0x80); other.BigEndian {
					slices.Reverse(sample)
				}
			}
			if again := roundTrip(t, opt, other); len(again) != len(file) {
				t.Errorf("%+v: %d bytes, and %d little-endian", other.Info, len(again), len(file))
			}
			back, err := new(Decoder).DecodeFrames([]frame.Frame{{Info: other.Info, Pix: make([]byte, f.Bytes())}}, file)
			if err != nil || !samePixels(back[0], other) {
				t.Errorf("%+v: wrong samples in another encoding: %v", other.Info, err)
			}
		}
	}
}

func TestDecodingKeepsThePaddingOfTheCallersRows(t *testing.T) {
	f := testimages.Frame("photograph", 70, 70, 1)
	dst := frame.Frame{Info: f.Info, Stride: f.RowBytes() + 5}
	dst.Pix = bytes.Repeat([]byte{0xEE}, 69*dst.Stride+f.RowBytes())
	back, err := new(Decoder).DecodeFrames([]frame.Frame{dst}, encode(t, Options{}, f))
	if err != nil || &back[0].Pix[0] != &dst.Pix[0] || !samePixels(dst, f) {
		t.Fatalf("the frame is not in the caller's buffer: %v", err)
	}
	for y := range 69 {
		if padding := dst.Pix[y*dst.Stride+f.RowBytes():][:5]; bytes.Count(padding, []byte{0xEE}) != 5 {
			t.Fatalf("row %d: the padding is now %x", y, padding)
		}
	}
}

func TestBuffersThatCannotHoldTheirFrameAreRefused(t *testing.T) {
	f := testimages.Frame("bias", 10, 10, 1)
	for name, spoil := range map[string]func(*frame.Frame){
		"short":    func(f *frame.Frame) { f.Pix = f.Pix[:199] },
		"stride":   func(f *frame.Frame) { f.Stride = 19 },
		"negative": func(f *frame.Frame) { f.Stride = -20 },
		"empty":    func(f *frame.Frame) { f.Width = 0 },
		"type":     func(f *frame.Frame) { f.Type = 77 },
		"wide":     func(f *frame.Frame) { f.Width = frame.MaxSide },
	} {
		bad := f
		spoil(&bad)
		if _, err := new(Encoder).Append(nil, bad); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestThreadsNeverChangeTheBytes(t *testing.T) {
	c := capture{testimages.Frame("depth", 700, 1100, 1), testimages.Frame("bayer", 1201, 515, 1), testimages.Frame("bias", 9, 9, 1)}
	want := c.file(t)
	for _, threads := range []int{1, 2, 7} {
		var file bytes.Buffer
		if err := c.write(&file, threads); err != nil || !bytes.Equal(file.Bytes(), want) {
			t.Errorf("%d threads write other bytes: %v", threads, err)
		}
		if got, err := join(&file, threads); err != nil || !bytes.Equal(got, append(c.source(0, 1, 2), footer...)) {
			t.Errorf("%d threads read other bytes: %v", threads, err)
		}
	}
}

func TestAVeryWideFrameHasLowBands(t *testing.T) {
	f := frame.Frame{Info: frame.Info{Width: 1 << 20, Height: 9, Channels: 1, Type: frame.Uint16}}
	f.Pix = bytes.Repeat(testimages.Frame("thermal", 1024, 9, 1).Pix, 1024)
	r := open(t, roundTrip(t, Options{}, f))
	if s, err := r.shape(0, new([]byte)); err != nil || s.BandRows != 4 {
		t.Errorf("bands of %d rows: %v", s.BandRows, err)
	}
}

func TestReusedCodersHardlyAllocate(t *testing.T) {
	for _, name := range []string{"microscope", "depth", "photograph", "hot-pixels"} {
		f := testimages.Frame(name, 700, 600, 1)
		e, d := Encoder{Options: Options{Threads: 1}}, Decoder{Threads: 1}
		var file []byte
		var frames []frame.Frame
		if n := testing.AllocsPerRun(3, func() {
			file, _ = e.Append(file[:0], f)
			frames, _ = d.DecodeFrames(frames, file)
		}); n > 2 || !samePixels(frames[0], f) {
			t.Errorf("%s: %v allocations a round trip", name, n)
		}
	}
}
