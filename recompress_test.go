package rmimg_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/testimages"
)

func recompress(t *testing.T, old []byte, opt rmimg.Options) []byte {
	t.Helper()
	var packed bytes.Buffer
	must(t, rmimg.Recompress(&packed, bytes.NewReader(old), int64(len(old)), opt))
	must(t, compareRecompressed(packed.Bytes(), old))
	return packed.Bytes()
}

func compareRecompressed(packed, old []byte) error {
	return rmimg.CompareRecompressed(bytes.NewReader(packed), int64(len(packed)), bytes.NewReader(old), int64(len(old)), 0)
}

func TestRecompressWritesWhatCompressWould(t *testing.T) {
	for i, s := range allSources(t) {
		opt := s.options()
		opt.Level = container.LevelFast
		old := compress(t, s.data, opt)
		opt.Level = container.LevelMax
		opt.Threads = 1 + i%3
		got := recompress(t, old, opt.Options)
		want := compress(t, s.data, opt)
		// Taken apart, a tiny source may be larger than itself at just one of the levels.
		if open(t, old).Header.Kept == open(t, want).Header.Kept && !bytes.Equal(got, want) {
			t.Errorf("%s: %d bytes differ from Compress's %d", s.name, len(got), len(want))
		}
	}
}

// keptWhole returns a file that keeps data as bytes, as an older release would have.
func keptWhole(t *testing.T, data []byte, h container.Header) []byte {
	var packed bytes.Buffer
	h.Kept = true
	trailer := func() container.Trailer { return container.Trailer{SourceBytes: int64(len(data)), Exact: true} }
	must(t, new(rmimg.Encoder).Encode(&packed, h, kept.Parts(bytes.NewReader(data), nil), trailer))
	return packed.Bytes()
}

func TestRecompressTakesKeptFilesApart(t *testing.T) {
	f := testimages.Frame("machine-vision", 900, 700, 1)
	for name, data := range map[string][]byte{"PNG": pngOf(t, f), "gzip": gzipped(pgm(f))} {
		old := keptWhole(t, data, container.Header{})
		packed := recompress(t, old, rmimg.Options{})
		if open(t, packed).Header.Kept || len(packed) >= len(old) {
			t.Errorf("%s: %d bytes became %d, or are still kept", name, len(old), len(packed))
		}
		must(t, compare(packed, data))

		recovered := recompress(t, keptWhole(t, data, container.Header{Lossy: true}), rmimg.Options{})
		if !open(t, recovered).Header.Lossy {
			t.Errorf("%s: a recovered file lost its mark", name)
		}
	}
}

func TestRecompressRefusesDamage(t *testing.T) {
	source := pgm(gray(1))
	for _, sound := range [][]byte{compress(t, source, rmimg.CompressOptions{}), keptWhole(t, source, container.Header{}), encode(t, gray(1), gray(2))} {
		for at := range sound {
			for _, bad := range [][]byte{flipped(sound, at), sound[:at]} {
				if rmimg.Recompress(io.Discard, bytes.NewReader(bad), int64(len(bad)), rmimg.Options{}) == nil {
					t.Fatalf("damage at byte %d of %d goes unnoticed", at, len(sound))
				}
			}
		}
	}
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		return 0, errDevice
	}
	return len(p), nil
}

func TestRecompressReportsAFailingWriter(t *testing.T) {
	f := testimages.Frame("machine-vision", 900, 700, 1)
	old := encode(t, f, f, f)
	for room := 0; room < len(old); room += len(old) / 7 {
		err := rmimg.Recompress(&fullDisk{room / 2}, bytes.NewReader(old), int64(len(old)), rmimg.Options{})
		if !errors.Is(err, errDevice) {
			t.Errorf("after %d bytes: %v", room/2, err)
		}
	}
}

func TestCompareRecompressedFindsDifferences(t *testing.T) {
	f := gray(1)
	source := pgm(f)
	packed := compress(t, source, rmimg.CompressOptions{})
	commented := bytes.Replace(source, []byte("P5"), []byte("P5 #\n"), 1)
	raw := func(info frame.Info) []byte { return compress(t, f.Pix, rmimg.CompressOptions{Raw: &info}) }
	turned := f.Info
	turned.Width, turned.Height = f.Height, f.Width
	for name, pair := range map[string][2][]byte{
		"samples":        {packed, compress(t, pgm(gray(2)), rmimg.CompressOptions{})},
		"metadata":       {packed, compress(t, commented, rmimg.CompressOptions{})},
		"shape":          {raw(f.Info), raw(turned)},
		"no source":      {encode(t, f), encode(t, gray(2))},
		"lost frames":    {keptWhole(t, source, container.Header{}), packed},
		"kept bytes":     {packed, keptWhole(t, commented, container.Header{})},
		"recovered mark": {packed, keptWhole(t, source, container.Header{Lossy: true})},
	} {
		if err := compareRecompressed(pair[0], pair[1]); !errors.Is(err, rmimg.ErrMismatch) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
