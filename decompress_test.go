package rmimg_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

func TestRestoreOrConvert(t *testing.T) {
	type options = rmimg.DecompressOptions
	a, deep := gray(1), testimages.Frame("thermal", 19, 11, 1)
	big := deep.Info
	big.BigEndian = true
	var (
		netpbm   = source{name: "a.pgm", data: pgm(a)}
		misnamed = source{name: "a.png", data: pgm(a)}
		little   = source{data: deep.Pix, raw: &deep.Info}
		bigRaw   = source{data: swapped(deep.Pix), raw: &big}
	)
	const png, tiff = "\x89PNG", "II*\x00"
	for _, c := range []struct {
		source    source
		opt       options
		restoring bool
		start     string // of the output, if it is not the source
	}{
		{netpbm, options{}, true, ""},
		{netpbm, options{Format: "pnm"}, true, ""},
		{netpbm, options{OutputName: "b.PGM"}, true, ""},
		{netpbm, options{OutputName: "b.unknown"}, true, ""},
		{netpbm, options{OutputName: "b.png"}, false, png},
		{netpbm, options{OutputName: "b.pam"}, false, "P7"},
		{netpbm, options{OutputName: "b.raw"}, false, string(a.Pix)},
		{netpbm, options{OutputName: "b.png", Format: "tiff"}, false, tiff},
		{netpbm, options{OutputName: "out/b.png", PackedName: "in/b.png.rmimg"}, true, ""},
		{netpbm, options{Format: "fits"}, false, "SIMPLE"},
		{netpbm, options{Format: "npy"}, false, "\x93NUMPY"},
		{netpbm, options{EndFrame: 1}, false, "P5"},
		{misnamed, options{OutputName: "out/a.png"}, true, ""},
		{misnamed, options{OutputName: "b.png"}, false, png},
		{misnamed, options{OutputName: "a.png", Format: "png"}, false, png},
		{little, options{}, true, ""},
		{little, options{BigEndian: true}, false, string(bigRaw.data)},
		{bigRaw, options{}, true, ""},
		{bigRaw, options{OutputName: "b.raw"}, true, ""},
		{bigRaw, options{OutputName: "b.ser", PackedName: "in/a.ser.rmimg"}, true, ""},
		{bigRaw, options{OutputName: "b.mrc", PackedName: "a.mrcs.rmimg"}, true, ""},
		{bigRaw, options{OutputName: "b.ser", PackedName: "a.bin.rmimg"}, false, "LUCAM"},
		{bigRaw, options{BigEndian: true}, true, ""},
		{bigRaw, options{EndFrame: 1}, false, string(bigRaw.data)},
		{bigRaw, options{Format: "raw"}, false, string(deep.Pix)},
	} {
		packed := c.source.packed(t)
		for way, reader := range readers {
			name, opt := fmt.Sprintf("%q from a %s, %+v", c.source.name, way, c.opt), c.opt
			if restores, err := opt.Restores(reader(packed)); err != nil || restores != c.restoring {
				t.Errorf("%s: Restores says %v (%v)", name, restores, err)
			}
			var out bytes.Buffer
			var plans []bool
			opt.Plan = func(restoring bool) error {
				if plans = append(plans, restoring); out.Len() > 0 {
					t.Errorf("%s: bytes are written before Plan", name)
				}
				return nil
			}
			switch err := rmimg.Decompress(&out, reader(packed), opt); {
			case err != nil || !slices.Equal(plans, []bool{c.restoring}):
				t.Errorf("%s: Plan is told %v, want %v (%v)", name, plans, c.restoring, err)
			case c.restoring && !bytes.Equal(out.Bytes(), c.source.data), !strings.HasPrefix(out.String(), c.start):
				t.Errorf("%s: the output starts with %.12q", name, out.Bytes())
			}
		}
	}
}

func TestConvertingKeepsSampleValues(t *testing.T) {
	for _, sensor := range []string{"thermal", "machine-vision"} {
		f := testimages.Frame(sensor, 70, 66, 1)
		for _, format := range []string{"png", "tiff", "pnm", "fits"} {
			if !bytes.Equal(samplesIn(t, decompress(t, encode(t, f), rmimg.DecompressOptions{Format: format})), f.Pix) {
				t.Errorf("%s changes the samples of %s", format, sensor)
			}
		}
	}
}

func TestSelections(t *testing.T) {
	var frames []rmimg.Frame
	for seed := range uint64(4) {
		frames = append(frames, testimages.Frame("bayer", 300, 140, seed))
	}
	packed, random := encode(t, frames...), rand.New(rand.NewPCG(1, 1))
	for range 40 {
		first, x, y := random.IntN(4), random.IntN(300), random.IntN(140)
		end, w, h := first+1+random.IntN(4-first), 1+random.IntN(300-x), 1+random.IntN(140-y)
		var want []byte
		for _, f := range frames[first:end] {
			want = append(want, samples(f.Crop(x, y, w, h))...)
		}
		opt := rmimg.DecompressOptions{Format: "raw", FirstFrame: first, EndFrame: end % 4, Region: image.Rect(x, y, x+w, y+h)}
		for way, reader := range readers {
			var out bytes.Buffer
			if err := rmimg.Decompress(&out, reader(packed), opt); err != nil || !bytes.Equal(out.Bytes(), want) {
				t.Fatalf("%+v from a %s gives other samples (%v)", opt, way, err)
			}
		}
	}
}

func TestASelectionIsInTheSourcesFormat(t *testing.T) {
	for _, s := range smallSources(t) {
		if s.frames < 2 || s.raw != nil {
			continue
		}
		out := decompress(t, s.packed(t), rmimg.DecompressOptions{FirstFrame: 1, Region: image.Rect(2, 3, 9, 8)})
		if !bytes.Equal(out[:2], s.data[:2]) || !bytes.Equal(samplesIn(t, out), samples(gray(2).Crop(2, 3, 7, 5))) {
			t.Errorf("%s: the selection is %.20q", s.name, out)
		}
	}
}

func TestASelectionIgnoresDamageElsewhere(t *testing.T) {
	packed := smallSources(t)[0].packed(t)
	packed = flipped(packed, bytes.Index(packed, []byte("# kept")))
	if out := decompress(t, packed, rmimg.DecompressOptions{FirstFrame: 1, Format: "raw"}); !bytes.Equal(out, gray(2).Pix) {
		t.Error("the second frame has other samples")
	}
}

func TestRefusalsWriteNothing(t *testing.T) {
	type options = rmimg.DecompressOptions
	two, stop := smallSources(t)[0].packed(t), func(bool) error { return errors.New("stopped") }
	for _, c := range []struct {
		packed []byte
		opt    options
		want   string
	}{
		{two, options{Format: "jpeg"}, "unknown format"},
		{two, options{Format: "png"}, "PNG"},
		{two, options{BigEndian: true}, "byte order"},
		{two, options{FirstFrame: 2}, "no frame 2"},
		{two, options{EndFrame: 3}, "no frame 2"},
		{two, options{FirstFrame: -1}, "frame"},
		{two, options{FirstFrame: 1, EndFrame: 1}, "frame"},
		{two, options{Region: image.Rect(10, 0, 20, 5)}, "19x11"},
		{two, options{Region: image.Rect(-1, 0, 5, 5)}, "19x11"},
		{two, options{Region: image.Rect(3, 3, 3, 3)}, "19x11"},
		{two, options{Plan: stop}, "stopped"},
		{two, options{Plan: stop, Format: "tiff"}, "stopped"},
		{two, options{Plan: stop, Format: "raw"}, "stopped"},
		{encode(t, gray(1)), options{}, "name a format"},
	} {
		for way, reader := range readers {
			var out bytes.Buffer
			if err := rmimg.Decompress(&out, reader(c.packed), c.opt); err == nil || !strings.Contains(err.Error(), c.want) || out.Len() > 0 {
				t.Errorf("%+v from a %s: %d bytes and %v, want none and %q", c.opt, way, out.Len(), err, c.want)
			}
		}
	}
}

func TestWarnings(t *testing.T) {
	deep := testimages.Frame("thermal", 19, 11, 1)
	cut := source{data: slices.Concat(deep.Pix, deep.Pix[:51]), raw: &deep.Info}
	for _, c := range []struct {
		source       source
		format, want string
	}{
		{source{data: pgm(gray(1))}, "", ""},
		{source{data: pgm(gray(1))}, "tiff", "metadata stays behind"},
		{source{data: []byte("P5 1 1 255 x")}, "tiff", ""},
		{cut, "", ""},
		{cut, "tiff", "is left out"},
		{cut, "raw", "whole samples"},
	} {
		var got string
		decompress(t, c.source.packed(t), rmimg.DecompressOptions{Format: c.format, Warn: func(s string) { got += s }})
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%.9q to %q warns %q, want %q", c.source.data, c.format, got, c.want)
		}
	}
	if got := decompress(t, cut.packed(t), rmimg.DecompressOptions{Format: "raw"}); !bytes.Equal(got, cut.data[:len(cut.data)-1]) {
		t.Error("raw output is not the whole samples of a cut stream")
	}
}

func TestNoTemporaryFileIsLeft(t *testing.T) {
	dir, packed := t.TempDir(), encode(t, gray(1))
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	for _, data := range [][]byte{packed, packed[:len(packed)-1]} {
		err := rmimg.Decompress(new(bytes.Buffer), readers["pipe"](data), rmimg.DecompressOptions{Format: "tiff"})
		if left, _ := os.ReadDir(dir); len(left) > 0 || (err == nil) != (len(data) == len(packed)) {
			t.Errorf("%d bytes: %v, and %v is left", len(data), err, left)
		}
	}
}
