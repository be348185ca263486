package formats

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func target(t testing.TB, name string) Target {
	t.Helper()
	target, err := ParseTarget(name)
	if err != nil {
		t.Fatal(err)
	}
	return target
}

// planes returns the frames with each channel as a frame, as FITS has them.
func planes(frames []piece) (all []piece) {
	for _, f := range frames {
		size, info := f.info.Type.Size(), f.info
		info.Channels = 1
		for c := range f.info.Channels {
			var data []byte
			for i := c * size; i < len(f.data); i += f.info.PixelBytes() {
				data = append(data, f.data[i:i+size]...)
			}
			all = append(all, piece{info, data})
		}
	}
	return all
}

func TestConvertKeepsValues(t *testing.T) {
	for seed := range uint64(300) {
		rng := seeded(seed)
		var frames []piece
		netpbm, fits := true, true
		for range 1 + rng.IntN(2) {
			f, _ := randomPage(rng, false)
			if seed%2 == 0 {
				f.info.Type, f.info.Bits, f.info.Channels = frame.Uint8, []int{0, 1, 2, 4, 5}[rng.IntN(5)], 1+rng.IntN(2)
			}
			f.info.Meaning = frame.Meaning(rng.IntN(5))
			for range 1 + rng.IntN(2) {
				frames = append(frames, noise(rng, f.info))
			}
			netpbm, fits = netpbm && (f.info.Type == frame.Uint8 || f.info.Type == frame.Uint16), fits && f.info.Type != frame.Float16
		}
		for format, holds := range map[Format]bool{TIFF: true, FITS: fits, PNM: netpbm, PNG: netpbm && len(frames) == 1} {
			file, _, err := convert(Target{Format: format}, frames)
			if !holds {
				wantError(t, err, frame.ErrUnsupported, "instead")
				continue
			}
			want := frames
			if format == FITS {
				want = planes(frames)
			}
			if err != nil {
				t.Fatalf("seed %d as %v: %v", seed, format, err)
			}
			got := mustParse(t, file)
			if !bytes.Equal(values(got.frames()), values(want)) {
				t.Errorf("seed %d as %v: wrong samples", seed, format)
			}
			if len(got.warnings) > 0 {
				t.Errorf("seed %d as %v: a sound file gives warnings: %q", seed, format, got.warnings)
			}
			if format != PNG && !got.exact {
				t.Errorf("seed %d as %v: an uncompressed file is not restored byte for byte", seed, format)
			}
		}
	}
}

func TestConvertWrites(t *testing.T) {
	with := func(t frame.Type, bits int, maxval uint16, m frame.Meaning, data string) piece {
		return piece{frame.Info{Width: 2, Height: 1, Channels: len(data) / 2 / t.Size(), Type: t, Bits: bits, MaxVal: maxval, Meaning: m}, []byte(data)}
	}
	for _, c := range []struct {
		target        Target
		frame         piece
		want, warning string
	}{
		{Target{Format: Raw}, with(frame.Int16, 0, 0, 0, "abcd"), "abcd", ""},
		{Target{Format: Raw, BigEndian: true}, with(frame.Int16, 0, 0, 0, "abcd"), "badc", ""},
		{target(t, "pnm"), with(frame.Uint16, 12, 0, 0, "a\x01b\x02"), "P5\n2 1\n4095\n\x01a\x02b", ""},
		{target(t, "pnm"), with(frame.Uint16, 8, 0, 0, "a\x00b\x00"), "P5\n2 1\n65535\n\x00a\x00b", ""},
		{target(t, "pnm"), with(frame.Uint8, 0, 98, 0, "ab"), "P5\n2 1\n98\nab", ""},
		{target(t, "pnm"), with(frame.Uint8, 1, 0, frame.Inverted, "\x00\x01"), "P4\n2 1\n\x40", ""},
		{target(t, "pgm"), with(frame.Uint8, 1, 0, frame.Inverted, "\x00\x01"), "P5\n2 1\n1\n\x00\x01", "negative"},
		{target(t, "pnm"), with(frame.Uint8, 0, 0, frame.Indexed, "ab"), "P5\n2 1\n255\nab", "palette"},
		{target(t, "pam"), with(frame.Uint8, 0, 0, 0, "abcdef"), "P7\nWIDTH 2\nHEIGHT 1\nDEPTH 3\nMAXVAL 255\nTUPLTYPE RGB\nENDHDR\nabcdef", ""},
		{target(t, "npy"), with(frame.Int16, 0, 0, 0, "abcd"),
			"\x93NUMPY\x01\x00\x76\x00{'descr': '<i2', 'fortran_order': False, 'shape': (1, 2), }" + strings.Repeat(" ", 58) + "\nabcd", ""},
	} {
		file, warnings, err := convert(c.target, []piece{c.frame})
		if all := strings.Join(warnings, ""); err != nil || string(file) != c.want || !strings.Contains(all, c.warning) || c.warning == "" && all != "" {
			t.Errorf("got %q, warnings %q and error %v; want %q", file, warnings, err, c.want)
		}
	}
}

func TestTIFFKeepsMeaning(t *testing.T) {
	for meaning, channels := range map[frame.Meaning][]int{frame.Plain: {1, 2, 3, 4}, frame.Inverted: {1}, frame.Bands: {2, 3, 4, 5}, frame.Premultiplied: {2, 4}} {
		for _, n := range channels {
			f := noise(seeded(1), frame.Info{Width: 2, Height: 2, Channels: n, Type: frame.Uint8, Meaning: meaning})
			if got := mustParse(t, mustConvert(t, TIFF, f)).frames()[0].info; got != f.info {
				t.Errorf("%+v comes back as %+v", f.info, got)
			}
		}
	}
}

func TestConvertRefusals(t *testing.T) {
	one, colour := gray(2, 1, frame.Uint8), frame.Info{Width: 2, Height: 1, Channels: 5, Type: frame.Uint8}
	for name, frames := range map[string][]frame.Info{"png": {colour}, "pgm": {one, colour}, "ppm": {one}, "pbm": {one}, "npy": {one, colour}, "mrc": {colour}, "ser": {colour}} {
		var out bytes.Buffer
		if _, err := Convert(&out, target(t, name), frames, nil); !errors.Is(err, frame.ErrUnsupported) || out.Len() > 0 {
			t.Errorf("%s: %d bytes, error %v", name, out.Len(), err)
		}
	}
	one.Bits = 1
	for _, name := range []string{"png", "pbm", "pgm", "pam", "tiff"} {
		_, _, err := convert(target(t, name), []piece{{one, []byte{1, 2}}})
		wantError(t, err, frame.ErrUnsupported, "the sample 2")
	}
}

func TestConvertLongSides(t *testing.T) {
	for _, info := range []frame.Info{gray(70000, 1, frame.Uint8), gray(1, 70000, frame.Uint16)} {
		f := noise(seeded(1), info)
		for _, format := range []Format{PNM, PNG, TIFF, FITS} {
			got := mustParse(t, mustConvert(t, format, f)).frames()
			if got[0].info.Width != info.Width || !bytes.Equal(values(got), f.data) {
				t.Errorf("%d×%d as %v: wrong samples", info.Width, info.Height, format)
			}
		}
	}
}

func TestTargetMatches(t *testing.T) {
	for _, c := range []struct{ file, matching string }{
		{"P5 1 1 9\na", "a.pgm b.PNM"}, {"P2 1 1 9 1", "a.pgm b.PNM"}, {"P4 1 1\na", "c.pbm b.PNM"},
		{"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 1\nMAXVAL 9\nENDHDR\na", "d.pam b.PNM"},
		{string(specimens()["tiff strips"]), "e.TIF f.tiff"}, {string(specimens()["fits"]), "g.fts"},
	} {
		p := mustParse(t, []byte(c.file))
		for path := range strings.FieldsSeq("a.pgm b.PNM c.pbm d.pam e.TIF f.tiff g.fts h.png i.npy j.raw") {
			if target, ok := TargetOf(path); !ok || target.Matches(p.format, p.pieces[0].data) != strings.Contains(c.matching, path) {
				t.Errorf("%.8q against %s is wrong", c.file, path)
			}
		}
	}
	for _, path := range []string{"png", "a.jpg", "a.png/b", "a."} {
		if _, ok := TargetOf(path); ok {
			t.Errorf("%s names a target", path)
		}
	}
}
