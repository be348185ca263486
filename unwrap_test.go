package rmimg_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/testimages"
)

func gzipped(content []byte) []byte {
	var file bytes.Buffer
	w, _ := gzip.NewWriterLevel(&file, gzip.BestSpeed)
	w.Write(content)
	w.Close()
	return file.Bytes()
}

func TestGzipGivesItselfOrItsContent(t *testing.T) {
	large := testimages.Frame("machine-vision", 300, 200, 1)
	for _, f := range []rmimg.Frame{large, {Info: large.Info, Pix: make([]byte, len(large.Pix))}} {
		for _, format := range []string{"fits", "npy", "tiff", "pgm", "png", "mrc"} {
			content := decompress(t, encode(t, f), rmimg.DecompressOptions{Format: format})
			if format != "pgm" {
				content = append(content, "what converting would lose"...)
			}
			file := gzipped(content)
			packed, sum := toFile(t, bytes.NewReader(file), rmimg.CompressOptions{})
			if sum.Format != formats.Gzip || sum.Frames != 1 || !sum.Exact {
				t.Errorf("%s: %+v", format, sum)
			}
			for name, want := range map[string][]byte{"x." + format + ".gz": file, "x." + format: content} {
				opt := rmimg.DecompressOptions{OutputName: name, Warn: func(w string) { t.Error(name, w) }}
				if !bytes.Equal(decompress(t, packed, opt), want) {
					t.Errorf("%s is wrong; kept: %v", name, sum.Kept)
				}
			}
			if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{Format: "raw"}), samplesIn(t, content)) {
				t.Errorf("%s: other samples", format)
			}
		}
	}
}

func TestKeptGzipHasMoreFramesThanBytes(t *testing.T) {
	file := gzipped(bytes.Repeat([]byte("P5 1 1 255\n\x07"), 3000))
	packed, sum := toFile(t, bytes.NewReader(file), rmimg.CompressOptions{})
	if !sum.Kept || len(file) >= sum.Frames || open(t, packed).Len() != 3000 {
		t.Errorf("%+v", sum)
	}
	if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{}), file) {
		t.Error("other bytes come back")
	}
}

func TestGzipOfNoImage(t *testing.T) {
	var table []byte
	for i := range 60_000 {
		table = fmt.Appendf(table, "%d,%d\n", i, i%7)
	}
	zeros := bytes.Repeat(gzipped(make([]byte, 1<<20)), 12)
	cases := []struct {
		name string
		file []byte
		kept bool
	}{
		{"zeros", zeros, false},
		{"noise", gzipped(noise(100_000)), true},
		{"much noise", gzipped(noise(7 << 20)), true},
		{"many tables", bytes.Repeat(gzipped(table[:20_000]), 1000), false},
		{"cut", gzipped(table)[:90_000], true},
	}
	for _, c := range cases {
		if _, err := rmimg.Compress(io.Discard, bytes.NewReader(c.file), rmimg.CompressOptions{}); !errors.Is(err, rmimg.ErrNotImage) {
			t.Errorf("%s: without All, got %v", c.name, err)
		}
		var packed bytes.Buffer
		sum, err := rmimg.Compress(&packed, struct{ io.Reader }{bytes.NewReader(c.file)}, rmimg.CompressOptions{All: true})
		must(t, err)
		if sum.Kept != c.kept || !sum.Exact || sum.SourceBytes != int64(len(c.file)) {
			t.Errorf("%s: %+v", c.name, sum)
		}
		if !bytes.Equal(decompress(t, packed.Bytes(), rmimg.DecompressOptions{}), c.file) {
			t.Errorf("%s comes back with other bytes", c.name)
		}
		if err := rmimg.Decompress(io.Discard, &packed, rmimg.DecompressOptions{Format: "raw"}); err == nil {
			t.Errorf("%s has samples", c.name)
		}
	}
}

func TestFilledGzipOpens(t *testing.T) {
	for _, format := range []string{"fits", "tiff", "npy"} {
		f := testimages.Frame("machine-vision", 600, 900, 1)
		content := decompress(t, encode(t, f), rmimg.DecompressOptions{Format: format})
		packed := compress(t, gzipped(content), rmimg.CompressOptions{})
		saved, report, err := salvage(zeroed(packed, len(packed)*3/4, 100), true)
		must(t, err)
		z, err := gzip.NewReader(bytes.NewReader(decompress(t, saved, rmimg.DecompressOptions{})))
		must(t, err)
		filled, err := io.ReadAll(z)
		must(t, err)
		got := samplesIn(t, filled)
		if len(report.Filled) != 1 || bytes.Equal(got, f.Pix) || !bytes.HasPrefix(got, f.Pix[:6000]) {
			t.Errorf("%s: %+v, or other samples", format, report)
		}
	}
}
