package rmimg_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

func TestFileWithNoFramesRestoresUnderAnyNameOfItsFormat(t *testing.T) {
	tiff := "II*\x00" + strings.Repeat("\xff", 1<<20)
	for _, c := range []struct {
		name, data string
		opt        rmimg.DecompressOptions
		restores   bool
	}{
		{"a.tif", tiff, rmimg.DecompressOptions{OutputName: "b.tif"}, true},
		{"a.tif", tiff, rmimg.DecompressOptions{OutputName: "b.TIFF"}, true},
		{"a.tif", tiff, rmimg.DecompressOptions{Format: "tiff"}, true},
		{"a.svs", tiff, rmimg.DecompressOptions{OutputName: "b.tif"}, true},
		{"", tiff, rmimg.DecompressOptions{OutputName: "b.tif"}, true},
		{"a.tif", tiff, rmimg.DecompressOptions{OutputName: "b.png"}, false},
		{"a.tif", tiff, rmimg.DecompressOptions{OutputName: "b.tif", EndFrame: 1}, false},
		{"a.png", "\x89PNG cut", rmimg.DecompressOptions{OutputName: "b.png"}, true},
		{"a.fits", "", rmimg.DecompressOptions{OutputName: "b.fit"}, true},
		{"a.pgm", "P5 9 9 255\n", rmimg.DecompressOptions{OutputName: "b.pnm"}, true},
		{"a.pgm", "P5 9 9 255\n", rmimg.DecompressOptions{OutputName: "b.ppm"}, false},
		{"a.raw", "\x00\x01", rmimg.DecompressOptions{OutputName: "b.raw"}, true},
		{"a.raw", "\x00\x01", rmimg.DecompressOptions{Format: "raw"}, false},
		{"a.txt", "notes", rmimg.DecompressOptions{OutputName: "b.tif"}, false},
	} {
		packed := compress(t, []byte(c.data), rmimg.CompressOptions{All: true, Name: c.name})
		for kind, reader := range readers {
			var out bytes.Buffer
			err := rmimg.Decompress(&out, reader(packed), c.opt)
			if c.restores && (err != nil || out.String() != c.data) || !c.restores && !errors.Is(err, frame.ErrUnsupported) {
				t.Errorf("%q from a %s with %+v: %d bytes, error %v", c.name, kind, c.opt, out.Len(), err)
			}
			if restores, _ := c.opt.Restores(reader(packed)); restores != c.restores {
				t.Errorf("%q from a %s with %+v: Restores is %v", c.name, kind, c.opt, restores)
			}
		}
	}
}
