package rmimg_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/testimages"
)

// A source is a file to compress, and what Compress should find in it.
type source struct {
	name   string
	data   []byte
	raw    *rmimg.Info
	format formats.Format
	frames int
	exact  bool // it comes back byte for byte even with SameSamples
}

// smallSources returns a file of each format, small enough to try every offset of.
func smallSources(t testing.TB) []source {
	a, b := gray(1), gray(2)
	stream := slices.Concat(a.Pix, b.Pix, a.Pix[:50])
	return []source{
		{"two.pgm", slices.Concat(pgm(a), pgm(b)), nil, formats.PNM, 2, true},
		{"plain.pgm", []byte("P2 # a comment\n3 2 9\n1 2 3 4 5 6\n"), nil, formats.PNM, 1, false},
		{"one.png", pngOf(t, a), nil, formats.PNG, 1, false},
		{"two.tif", decompress(t, encode(t, a, b), rmimg.DecompressOptions{Format: "tiff"}), nil, formats.TIFF, 2, true},
		{"two.fits", decompress(t, encode(t, a, b), rmimg.DecompressOptions{Format: "fits"}), nil, formats.FITS, 2, true},
		{"cut.raw", stream, &a.Info, formats.Raw, 2, true},
	}
}

// allSources adds files of many tiles, and one of enough bands to start threads.
func allSources(t testing.TB) []source {
	large := testimages.Frame("thermal", 1024, 600, 1)
	return append(smallSources(t),
		source{"bayer.pgm", readFile(t, "testimages/bayer.pgm"), nil, formats.PNM, 1, true},
		source{"photograph.ppm", readFile(t, "testimages/photograph.ppm"), nil, formats.PNM, 1, true},
		source{"depth.png", readFile(t, "testimages/depth.png"), nil, formats.PNG, 1, false},
		source{"lzw.tif", readFile(t, "internal/frozen/testdata/v1/lzw.tif"), nil, formats.TIFF, 1, true},
		source{"deflate.tif", readFile(t, "internal/frozen/testdata/v1/deflate.tif"), nil, formats.TIFF, 1, false},
		source{"large.raw", bytes.Repeat(large.Pix, 2), &large.Info, formats.Raw, 2, true},
	)
}

func (s source) options() rmimg.CompressOptions {
	return rmimg.CompressOptions{Raw: s.raw, Name: s.name}
}

func (s source) packed(t testing.TB) []byte { return compress(t, s.data, s.options()) }

func gray(seed uint64) rmimg.Frame { return testimages.Frame("machine-vision", 19, 11, seed) }

func pgm(f rmimg.Frame) []byte {
	return append(fmt.Appendf(nil, "P5\n# kept\n%d %d\n255\n", f.Width, f.Height), samples(f)...)
}

func pngOf(t testing.TB, f rmimg.Frame) []byte {
	var out bytes.Buffer
	must(t, png.Encode(&out, &image.Gray{Pix: f.Pix, Stride: f.Pitch(), Rect: image.Rect(0, 0, f.Width, f.Height)}))
	return out.Bytes()
}

func samples(frames ...rmimg.Frame) (all []byte) {
	for _, f := range frames {
		for y := range f.Height {
			all = append(all, f.Row(y)...)
		}
	}
	return all
}

func swapped(words []byte) []byte {
	words = bytes.Clone(words)
	for word := range slices.Chunk(words, 2) {
		slices.Reverse(word)
	}
	return words
}

func flipped(data []byte, at int) []byte {
	data = bytes.Clone(data)
	data[at] ^= 1 << (at % 8)
	return data
}

// readers are the two ways to be given a file. The pipe cannot seek, and gives less than is asked for.
var readers = map[string]func([]byte) io.Reader{
	"file": func(data []byte) io.Reader { return bytes.NewReader(data) },
	"pipe": func(data []byte) io.Reader { return iotest.HalfReader(bytes.NewReader(data)) },
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func encode(t testing.TB, frames ...rmimg.Frame) []byte {
	t.Helper()
	packed, err := new(rmimg.Encoder).Append(nil, frames...)
	must(t, err)
	return packed
}

func compress(t testing.TB, data []byte, opt rmimg.CompressOptions) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := rmimg.Compress(&out, bytes.NewReader(data), opt)
	must(t, err)
	return out.Bytes()
}

func decompress(t testing.TB, packed []byte, opt rmimg.DecompressOptions) []byte {
	t.Helper()
	var out bytes.Buffer
	must(t, rmimg.Decompress(&out, bytes.NewReader(packed), opt))
	return out.Bytes()
}

func compare(packed, original []byte) error {
	return rmimg.Compare(bytes.NewReader(packed), int64(len(packed)), bytes.NewReader(original), 0)
}

// samplesIn returns the samples of an image file.
func samplesIn(t testing.TB, file []byte) []byte {
	t.Helper()
	return decompress(t, compress(t, file, rmimg.CompressOptions{}), rmimg.DecompressOptions{Format: "raw"})
}
