package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func noise(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

// toFile compresses to a file that can be rewound.
func toFile(t testing.TB, src io.Reader, opt rmimg.CompressOptions) ([]byte, rmimg.Summary) {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	defer f.Close()
	sum, err := rmimg.Compress(f, src, opt)
	must(t, err)
	packed := readFile(t, f.Name())
	if sum.PackedBytes != int64(len(packed)) {
		t.Fatalf("the summary has %d bytes, and the file %d", sum.PackedBytes, len(packed))
	}
	return packed, sum
}

func open(t testing.TB, packed []byte) *rmimg.Reader {
	t.Helper()
	r, err := rmimg.Open(bytes.NewReader(packed), int64(len(packed)))
	must(t, err)
	return r
}

// tinyFrames returns Netpbm images of noise whose records would outweigh them.
func tinyFrames(count int, size func(i int) int) (file []byte) {
	pix := noise(count + 64)
	for i := range count {
		file = append(fmt.Appendf(file, "P5 %d 1 255\n", size(i)), pix[i:][:size(i)]...)
	}
	return file
}

// growers returns sources that taking apart would make larger.
func growers(t testing.TB) []source {
	wide := rmimg.Info{Width: 9, Height: 7, Channels: 2, Type: frame.Uint32, Encoding: frame.Encoding{BigEndian: true}}
	signed := rmimg.Frame{Info: rmimg.Info{Width: 5, Height: 3, Channels: 1, Type: frame.Uint16}, Pix: noise(30)}
	many := encode(t, slices.Repeat([]rmimg.Frame{signed}, 500)...)
	return []source{
		{"noise.raw", noise(700_001), &wide, formats.Raw, 700_001 / 504, true},
		{"alike.pgm", tinyFrames(3000, func(int) int { return 4 }), nil, formats.PNM, 3000, true},
		{"unlike.pgm", tinyFrames(3000, func(i int) int { return 1 + i%7 }), nil, formats.PNM, 3000, true},
		{"cube.fits", decompress(t, many, rmimg.DecompressOptions{Format: "fits"}), nil, formats.FITS, 500, true},
	}
}

// endlessPNG returns a file that lacks its IEND chunk, and so can only be kept as bytes.
func endlessPNG(t testing.TB) []byte {
	data := pngOf(t, gray(1))
	return data[:len(data)-12]
}

// keptSources returns images with their kept files.
func keptSources(t testing.TB) map[*source][]byte {
	all := map[*source][]byte{}
	for _, s := range slices.Concat(allSources(t), growers(t), []source{{"endless.png", endlessPNG(t), nil, formats.PNG, 1, true}}) {
		opt := s.options()
		opt.Exact = true
		if packed, sum := toFile(t, bytes.NewReader(s.data), opt); sum.Kept {
			all[&s] = packed
		}
	}
	if len(all) < 5 {
		t.Fatalf("only %d sources were kept", len(all))
	}
	return all
}

// framesOf reads a source's frames with no .rmimg file in between, as little-endian samples.
func framesOf(t testing.TB, s *source) []rmimg.Frame {
	src, err := formats.Open(bytes.NewReader(s.data), formats.Options{Raw: s.raw})
	must(t, err)
	defer src.Close()
	var frames []rmimg.Frame
	for part, err := range src.Parts() {
		if must(t, err); part.Rows == nil {
			continue
		}
		pix, err := io.ReadAll(part.Rows)
		if must(t, err); int64(len(pix)) == part.Info.Bytes() {
			frames = append(frames, rmimg.Frame{Info: part.Info, Pix: pix})
		}
	}
	frames, err = new(rmimg.Decoder).DecodeFrames(nil, encode(t, frames...))
	must(t, err)
	return frames
}

// takenApart writes a source's parts, whatever they leave out.
func takenApart(t testing.TB, data []byte, raw *rmimg.Info) []byte {
	src, err := formats.Open(bytes.NewReader(data), formats.Options{Raw: raw})
	must(t, err)
	defer src.Close()
	var out bytes.Buffer
	must(t, new(rmimg.Encoder).Encode(&out, container.Header{Source: uint8(src.Format())}, src.Parts(), func() container.Trailer { return container.Trailer{} }))
	return out.Bytes()
}

// A source too large for its output to be held back from a pipe is read twice.
func TestLargeSourceIsKeptToAPipe(t *testing.T) {
	const size = 8192 * 8200
	padding := append(binary.BigEndian.AppendUint32(nil, size), "paDd"...)
	padding = append(padding, make([]byte, size)...)
	data := slices.Concat(endlessPNG(t), padding, binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(padding[4:])))
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	for tail, kept := range map[string]bool{"": true, "\x00\x00\x00\x00IEND\xaeB`\x82": false} {
		data := append(data, tail...)
		packed := compress(t, data, rmimg.CompressOptions{Exact: true})
		if r := open(t, packed); r.Header.Kept != kept || !r.Trailer.Exact || compare(packed, data) != nil {
			t.Errorf("ending in %q: %+v, %+v", tail, r.Header, r.Trailer)
		}
	}
}

func TestExactFromAndToAnything(t *testing.T) {
	for _, s := range allSources(t) {
		for how, reader := range readers {
			opt := s.options()
			opt.Exact, opt.Warn = true, func(w string) {
				if strings.Contains(w, "kept as bytes") {
					t.Errorf("%s: warning %q", s.name, w)
				}
			}
			var piped bytes.Buffer
			sum, err := rmimg.Compress(&piped, reader(s.data), opt)
			must(t, err)
			if !sum.Exact || sum.Frames != s.frames || sum.Format != s.format || sum.SourceBytes != int64(len(s.data)) || sum.Kept && s.exact {
				t.Errorf("%s from a %s: %+v", s.name, how, sum)
			}
			filed, _ := toFile(t, reader(s.data), opt)
			for _, packed := range [][]byte{piped.Bytes(), filed} {
				var back bytes.Buffer
				must(t, rmimg.Decompress(&back, reader(packed), rmimg.DecompressOptions{}))
				if !bytes.Equal(back.Bytes(), s.data) || compare(packed, s.data) != nil || compare(packed, flipped(s.data, len(s.data)-1)) == nil {
					t.Errorf("%s from a %s is not exact", s.name, how)
				}
			}
		}
	}
}

func TestExactWhenAPlainImageComesLate(t *testing.T) {
	data, opt := append(pgm(gray(1)), "P2 2 1 9  1   2"...), rmimg.CompressOptions{Exact: true}
	filed, _ := toFile(t, bytes.NewReader(data), opt)
	piped, _ := toFile(t, bytes.NewBuffer(data), opt)
	for _, packed := range [][]byte{filed, piped, compress(t, data, opt)} {
		if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{}), data) || open(t, packed).Len() != 2 {
			t.Error("it does not come back with both frames")
		}
	}
}

func TestAllTakesAnything(t *testing.T) {
	picture := pngOf(t, gray(1))
	for name, c := range map[string]struct {
		data  []byte
		warns bool
	}{
		"empty.txt":   {nil, false},
		"log.txt":     {bytes.Repeat([]byte("exposure 20 ms\n"), 100_000), false},
		"pieces.bin":  {append([]byte{0}, noise(512<<10-1)...), false},
		"text.png":    {[]byte("no picture"), false},
		"cut.png":     {picture[:len(picture)-30], true},
		"cut.pgm":     {append([]byte("P5 1000 1000 255\n"), noise(900_000)...), true},
		"nowhere.tif": {[]byte("II*\x00\xff\xff\xff\x00"), true},
	} {
		for how, reader := range readers {
			if _, err := rmimg.Compress(io.Discard, reader(c.data), rmimg.CompressOptions{}); err == nil {
				t.Errorf("%s is taken without All", name)
			}
			var out bytes.Buffer
			warned := false
			opt := rmimg.CompressOptions{All: true, Name: name, Warn: func(string) { warned = true }}
			sum, err := rmimg.Compress(&out, reader(c.data), opt)
			must(t, err)
			packed := out.Bytes()
			if want := (rmimg.Summary{SourceBytes: int64(len(c.data)), PackedBytes: int64(len(packed)), Exact: true, Kept: true}); sum != want || warned != c.warns {
				t.Errorf("%s from a %s: %+v, warned: %v", name, how, sum, warned)
			}
			if filed, _ := toFile(t, reader(c.data), opt); !bytes.Equal(filed, packed) {
				t.Errorf("%s from a %s: a file gets other bytes than a pipe", name, how)
			}
			if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{OutputName: name}), c.data) || compare(packed, c.data) != nil || open(t, packed).Len() != 0 {
				t.Errorf("%s from a %s does not come back", name, how)
			}
			if name == "log.txt" && len(packed) > len(c.data)/100 {
				t.Errorf("a log of %d bytes takes %d", len(c.data), len(packed))
			}
			for _, opt := range []rmimg.DecompressOptions{{Format: "raw"}, {OutputName: "other.npy"}, {EndFrame: 1}} {
				if err := rmimg.Decompress(io.Discard, reader(packed), opt); !errors.Is(err, rmimg.ErrUnsupported) {
					t.Errorf("%s with %+v: %v", name, opt, err)
				}
			}
		}
	}
}

func TestNoFileGrowsByMuch(t *testing.T) {
	one := rmimg.Info{Width: 1, Height: 1, Channels: 1, Type: frame.Uint8}
	huge := rmimg.Info{Width: 8 << 20, Height: frame.MaxSide, Channels: 1, Type: frame.Float64, Bits: 64, MaxVal: 65535}
	square := rmimg.Info{Width: 512, Height: 512, Channels: 1, Type: frame.Uint8}
	sources := append(slices.Concat(smallSources(t), growers(t)),
		source{name: "square", data: noise(3 << 20), raw: &square},
		source{name: "png", data: pngOf(t, rmimg.Frame{Info: square, Pix: noise(512 * 512)})})
	for _, size := range []int{0, 1, 9, 200, 256 << 10, 256<<10 + 1} {
		sources = append(sources, source{name: "other", data: noise(size)},
			source{name: "dots", data: noise(size), raw: &one}, source{name: "huge", data: noise(size), raw: &huge})
	}
	for _, s := range sources {
		for _, name := range []string{s.name, strings.Repeat("n", 251) + ".npy"} {
			packed, sum := toFile(t, bytes.NewReader(s.data), rmimg.CompressOptions{Raw: s.raw, Name: name, All: true})
			if len(packed) > len(s.data)+len(s.data)/1000+300 {
				t.Errorf("%s: %d bytes grow to %d", s.name, len(s.data), len(packed))
			}
			restores, err := rmimg.DecompressOptions{OutputName: name}.Restores(bytes.NewReader(packed))
			if must(t, errors.Join(err, compare(packed, s.data))); !restores || s.frames > 0 && sum.Frames != s.frames {
				t.Errorf("%s: restores under its name: %v, %+v", s.name, restores, sum)
			}
		}
	}
}

func TestStartingOverSparesOtherBytes(t *testing.T) {
	s := growers(t)[0]
	for _, at := range []int64{0, 4} {
		f, err := os.Create(filepath.Join(t.TempDir(), "out"))
		must(t, err)
		defer f.Close()
		older := append([]byte("ours"), make([]byte, (4-at)<<20)...)
		_, err = f.WriteAt(older, 0)
		must(t, err)
		_, err = f.Seek(at, io.SeekStart)
		must(t, err)
		sum, err := rmimg.Compress(f, bytes.NewReader(s.data), s.options())
		must(t, err)
		got := readFile(t, f.Name())
		if must(t, compare(got[at:][:sum.PackedBytes], s.data)); len(got) < len(older) || !bytes.HasPrefix(got, older[:at]) || sum.Kept != (at == 4) {
			t.Errorf("from byte %d: %d bytes, %+v", at, len(got), sum)
		}
	}
}

func TestKeptImagesHaveTheirFrames(t *testing.T) {
	for s, packed := range keptSources(t) {
		want, r := framesOf(t, s), open(t, packed)
		got, err := new(rmimg.Decoder).DecodeFrames(nil, packed)
		must(t, err)
		if r.Len() != s.frames || !slices.EqualFunc(got, want, func(a, b rmimg.Frame) bool { return a.Info == b.Info && bytes.Equal(a.Pix, b.Pix) }) {
			t.Fatalf("%s: %d frames, and %d decoded", s.name, r.Len(), len(got))
		}
		var callers sync.WaitGroup
		for seed := range uint64(3) {
			callers.Go(func() {
				rng := rand.New(rand.NewPCG(seed, 0))
				for range 20 {
					i := rng.IntN(len(want))
					x, y := rng.IntN(want[i].Width), rng.IntN(want[i].Height)
					crop := want[i].Crop(x, y, 1+rng.IntN(want[i].Width-x), 1+rng.IntN(want[i].Height-y))
					dst := rmimg.Frame{Info: crop.Info, Stride: crop.RowBytes() + 3, Pix: make([]byte, crop.Height*(crop.RowBytes()+3))}
					if err := r.ReadRegion(dst, i, x, y, 0); err != nil || !bytes.Equal(samples(dst), samples(crop)) {
						t.Errorf("%s: frame %d at %d,%d differs (error %v)", s.name, i, x, y, err)
					}
				}
			})
		}
		callers.Wait()

		// The same requests of a file that was taken apart give the same bytes.
		apart := takenApart(t, s.data, s.raw)
		for _, opt := range []rmimg.DecompressOptions{
			{Format: "raw"}, {Format: "raw", BigEndian: true}, {Format: "fits", EndFrame: s.frames}, {Format: "pam"},
			{Format: "tiff", FirstFrame: s.frames - 1, Region: image.Rect(0, 0, 1, 1)},
		} {
			for how, reader := range readers {
				var got, want bytes.Buffer
				err, wantErr := rmimg.Decompress(&got, reader(packed), opt), rmimg.Decompress(&want, reader(apart), opt)
				if (err == nil) != (wantErr == nil) || !bytes.Equal(got.Bytes(), want.Bytes()) {
					t.Errorf("%s from a %s with %+v differs (errors %v and %v)", s.name, how, opt, err, wantErr)
				}
			}
		}
		if want[0].Type.Size() <= 2 {
			m, _, err := image.Decode(bytes.NewReader(packed))
			must(t, err)
			config, err := rmimg.DecodeConfig(bytes.NewReader(packed))
			must(t, err)
			if same, _ := rmimg.Decode(bytes.NewReader(apart)); fmt.Sprint(m) != fmt.Sprint(same) || config.Width != want[0].Width {
				t.Errorf("%s differs as an image", s.name)
			}
		}
	}
}

type meteredAt struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (m *meteredAt) ReadAt(p []byte, at int64) (int, error) {
	m.bytes.Add(int64(len(p)))
	return m.ReaderAt.ReadAt(p, at)
}

// noisyStack returns raw frames that are kept as bytes, in many pieces.
func noisyStack(t testing.TB) (info rmimg.Info, data, packed []byte) {
	info, data = rmimg.Info{Width: 3, Height: 33_000, Channels: 1, Type: frame.Uint8}, noise(99_000*80)
	packed, sum := toFile(t, bytes.NewReader(data), rmimg.CompressOptions{Raw: &info})
	if !sum.Kept {
		t.Fatal("the stack is not kept")
	}
	return info, data, packed
}

func TestKeptImagesAreReadSparingly(t *testing.T) {
	info, _, packed := noisyStack(t)
	file, goroutines := &meteredAt{ReaderAt: bytes.NewReader(packed)}, runtime.NumGoroutine()
	r, err := rmimg.Open(file, int64(len(packed)))
	must(t, err)
	for i := range r.Len() {
		if got, err := r.Info(i); got != info || err != nil || file.bytes.Load() > 1000 {
			t.Fatalf("frame %d: %v, %v, after %d bytes", i, got, err, file.bytes.Load())
		}
	}
	dst := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
	for i := range r.Len() {
		must(t, r.ReadRegion(dst, i, 0, 0, 1))
	}
	if read := file.bytes.Load(); read > int64(len(packed))*11/10 {
		t.Errorf("all frames in order read %d bytes of %d", read, len(packed))
	}
	file.bytes.Store(0)
	if must(t, r.ReadRegion(dst, r.Len()-2, 0, 0, 1)); file.bytes.Load() > 600_000 {
		t.Errorf("one frame reads %d bytes", file.bytes.Load())
	}
	for wait := time.Now(); runtime.NumGoroutine() > goroutines; runtime.GC() {
		if time.Since(wait) > time.Minute {
			t.Fatal("a Reader that is out of use keeps its goroutines")
		}
	}
}

func TestLargeFramesOnTheWayArePassedOver(t *testing.T) {
	var data []byte
	for i := range 4 {
		data = slices.Concat(data, []byte("P5 2000 1000 255\n"), noise(2_000_000 + i)[i:])
	}
	packed, sum := toFile(t, bytes.NewReader(append(data, tinyFrames(3000, func(int) int { return 1 })...)), rmimg.CompressOptions{})
	if !sum.Kept {
		t.Fatal("the source is not kept")
	}
	file, dst := &meteredAt{ReaderAt: bytes.NewReader(packed)}, rmimg.Frame{Info: rmimg.Info{Width: 9, Height: 1, Channels: 1, Type: frame.Uint8}, Pix: make([]byte, 9)}
	r, err := rmimg.Open(file, int64(len(packed)))
	must(t, err)
	if must(t, r.ReadRegion(dst, 3, 0, 0, 1)); !bytes.Equal(dst.Pix, noise(12)[3:]) || file.bytes.Load() > int64(len(packed))/3 {
		t.Errorf("got % x, after reading %d bytes of %d", dst.Pix, file.bytes.Load(), len(packed))
	}
}

func TestKeptFilesNoticeEveryFlipAndCut(t *testing.T) {
	data := pngOf(t, testimages.Frame("machine-vision", 9, 4, 1))
	packed := compress(t, data, rmimg.CompressOptions{Exact: true})
	for at := range packed {
		for _, bad := range [][]byte{flipped(packed, at), packed[:at]} {
			for _, opt := range []rmimg.DecompressOptions{{}, {Format: "raw"}} {
				var out bytes.Buffer
				if err := rmimg.Decompress(&out, bytes.NewReader(bad), opt); err == nil && (len(bad) < len(packed) || !bytes.Equal(out.Bytes(), decompress(t, packed, opt))) {
					t.Errorf("damage at byte %d passes with %+v", at, opt)
				}
			}
		}
	}
}
