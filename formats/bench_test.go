package formats

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"math"
	"slices"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/rmimg/rmimg/frame"
)

// scene returns a smooth frame with sensor noise.
func scene(channels int, t frame.Type) piece {
	info, rng := frame.Info{Width: 1500, Height: 1000, Channels: channels, Type: t}, seeded(1)
	info.BigEndian = t == frame.Uint16
	var data []byte
	for y := range info.Height {
		for x := range info.Width * channels {
			v := 128 + 90*math.Sin(float64(x/channels)/70+float64(x%channels))*math.Cos(float64(y)/50) + 1.5*rng.NormFloat64()
			if t == frame.Uint16 {
				v *= 16
				data = append(data, byte(int(v)>>8))
			}
			data = append(data, byte(int(v)))
		}
	}
	return piece{info, data}
}

var scenes = []struct {
	name     string
	channels int
	typ      frame.Type
}{{"gray8", 1, frame.Uint8}, {"gray16", 1, frame.Uint16}, {"rgb8", 3, frame.Uint8}}

// benchRead reads the frames in bands, as the container does.
func benchRead(b *testing.B, file []byte, opt Options, size int) {
	band := make([]byte, 1<<20)
	b.SetBytes(int64(size))
	b.ReportAllocs()
	for b.Loop() {
		s, err := Open(bytes.NewReader(file), opt)
		if err != nil {
			b.Fatal(err)
		}
		for part, err := range s.Parts() {
			for left := part.Info.Bytes(); left > 0 && err == nil; {
				var n int
				n, err = io.ReadFull(part.Rows, band[:min(left, int64(len(band)-len(band)%part.Info.RowBytes()))])
				left -= int64(n)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
		s.Close()
	}
}

func benchAgainst(b *testing.B, name string, file []byte, size int, peer func(io.Reader) (image.Image, error)) {
	b.Run(name+"/rmimg", func(b *testing.B) { benchRead(b, file, Options{}, size) })
	b.Run(name+"/peer", func(b *testing.B) {
		b.SetBytes(int64(size))
		b.ReportAllocs()
		for b.Loop() {
			if _, err := peer(bytes.NewReader(file)); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkReadPNG(b *testing.B) {
	for _, s := range scenes {
		f := scene(s.channels, s.typ)
		img, err := png.Decode(bytes.NewReader(mustConvert(b, PNG, f)))
		var file bytes.Buffer
		if err != nil || png.Encode(&file, img) != nil {
			b.Fatal(err)
		}
		benchAgainst(b, s.name, file.Bytes(), len(f.data), png.Decode)
	}
	f := scene(1, frame.Uint16)
	benchAgainst(b, "interlaced", pngFile(ihdr(1500, 1000, 16, 0, 1), chunk("IDAT", imageData(seeded(1), f, 1))), len(f.data), png.Decode)
}

func BenchmarkReadTIFF(b *testing.B) {
	for _, s := range scenes {
		f, t := scene(s.channels, s.typ), newTIFF(false, false)
		for _, c := range []struct {
			name string
			storage
		}{
			{"lzw", storage{lines: 8, compression: withLZW, predictor: 2}},
			{"deflate", storage{lines: 8, compression: withDeflate, predictor: 2}},
			{"deflate-tiles", storage{tileWidth: 256, lines: 256, compression: withDeflate}},
			{"packbits", storage{lines: 8, compression: withPackBits}},
		} {
			file := onePage(f, c.storage, t.short(262, 1+s.channels/3), t.short(338))
			benchAgainst(b, s.name+"-"+c.name, file, len(f.data), tiff.Decode)
		}
	}
}

type namedFile struct {
	name string
	file []byte
	raw  *frame.Info
}

func uncompressedFiles(b *testing.B, f piece) []namedFile {
	packed, colour := f, f
	packed.info.Bits = 12
	colour.info.Width, colour.info.Channels = f.info.Width/3, 3
	return []namedFile{
		{"pgm", mustConvert(b, PNM, f), nil},
		{"raw", f.data, &f.info},
		{"fits", mustConvert(b, FITS, f), nil},
		{"tiff", onePage(f, storage{lines: 1}), nil},
		{"tiff-tiles", onePage(f, storage{tileWidth: 256, lines: 256}), nil},
		{"tiff-planar", onePage(colour, storage{lines: 8, planar: true}), nil},
		{"tiff-12bit", onePage(packed, storage{lines: 8}), nil},
	}
}

func BenchmarkReadUncompressed(b *testing.B) {
	f := scene(1, frame.Uint16)
	for _, c := range uncompressedFiles(b, f) {
		b.Run(c.name, func(b *testing.B) { benchRead(b, c.file, Options{Raw: c.raw}, len(f.data)) })
	}
}

func BenchmarkRestore(b *testing.B) {
	f := scene(1, frame.Uint16)
	for _, c := range append(uncompressedFiles(b, f),
		namedFile{"png", mustConvert(b, PNG, f), nil},
		namedFile{"tiff-lzw", onePage(f, storage{lines: 8, compression: withLZW, predictor: 2}), nil},
		namedFile{"tiff-deflate", onePage(f, storage{lines: 8, compression: withDeflate, predictor: 2}), nil},
	) {
		b.Run(c.name, func(b *testing.B) {
			p, err := parseFrom(bytes.NewReader(c.file), c.raw, 1<<30)
			var out bytes.Buffer
			b.SetBytes(int64(len(f.data)))
			b.ReportAllocs()
			for err == nil && b.Loop() {
				out.Reset()
				err = restoreInPlace(&out, p)
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(out.Len())/float64(len(c.file)), "size/source")
		})
	}
}

// restoreInPlace is restoreTo without its copies.
func restoreInPlace(out io.Writer, p *parsed) error {
	w, err := Restore(out, p.format)
	if err != nil {
		return err
	}
	defer w.Close()
	for _, p := range p.pieces { // Finish returns the first error
		if !p.isFrame() {
			w.Extra(p.data)
			continue
		}
		w.Frame(p.info)
		for band := range slices.Chunk(p.data, 256*p.info.RowBytes()) {
			w.Rows(band)
		}
	}
	return w.Finish()
}

func BenchmarkSmallFiles(b *testing.B) {
	f := noise(seeded(1), gray(32, 32, frame.Uint16))
	for _, format := range []Format{PNM, PNG, TIFF, FITS} {
		file := mustConvert(b, format, f)
		b.Run(format.String(), func(b *testing.B) { benchRead(b, file, Options{}, len(f.data)) })
	}
}
