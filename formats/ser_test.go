package formats

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func serFile(colour, order, width, height, depth, count int, data string) []byte {
	p := []byte("LUCAM-RECORDER")
	for _, v := range []int{0, colour, order, width, height, depth, count} {
		p = binary.LittleEndian.AppendUint32(p, uint32(v))
	}
	return append(append(p, make([]byte, 178-len(p))...), data...)
}

func TestSER(t *testing.T) {
	square := strings.Repeat("a", 256)
	for i, c := range []struct {
		file                     []byte
		frames, samples, warning string
	}{
		{serFile(0, 0, 2, 1, 8, 2, "abcd"+"stamp 1 stamp 2 "), "2 of 2x1x1 uint8", "abcd", ""},
		{serFile(8, 1, 2, 2, 6, 1, "abcd"+"stam"), "1 of 2x2x1 uint8", "abcd", "4 bytes"},
		{serFile(100, 0, 1, 1, 16, 1, "abcdef"), "1 of 1x1x3 uint16", "badcfe", ""},
		{serFile(101, 0, 1, 1, 16, 1, "abcdef"), "1 of 1x1x3 uint16", "fedcba", ""},
		{serFile(101, 0, 40, 1, 8, 1, strings.Repeat("bgrBGR", 20)), "1 of 40x1x3 uint8", strings.Repeat("rgbRGB", 20), ""},
		{serFile(0, 0, 2, 1, 8, 0, "abcdef"), "3 of 2x1x1 uint8", "abcdef", "counts no frames"},
		{append([]byte("INDI-RECORDER\x00"), serFile(0, 0, 16, 16, 8, 1, square)[14:]...), "1 of 16x16x1 uint8", square, ""},
	} {
		p, _ := roundTrip(t, c.file)
		if got := string(values(p.frames())); !p.exact || p.format != SER || shapes(p.frames()) != c.frames || got != c.samples {
			t.Errorf("file %d: %s, %q", i, shapes(p.frames()), got)
		}
		wantWarning(t, p, c.warning)
	}
}

func TestSERSamplesDecideTheOrder(t *testing.T) {
	rng := seeded(1)
	scene := func(i int) int { return 900 + 1500*(i%2) + 3*(i%64) + rng.IntN(60) }
	for _, c := range []struct {
		name        string
		depth, bits int
		sample      func(i int) int
		unclear     string // the order and field for which the samples pass for others
	}{
		{"a mosaic", 12, 12, scene, ""},
		{"filled from the top", 12, 0, func(i int) int { return scene(i) << 4 }, ""},
		{"a black first frame", 16, 0, func(i int) int { return scene(i) * min(i/1024, 1) }, ""},
		{"12 bits of noise", 12, 12, func(int) int { return rng.IntN(4096) }, ""},
		{"a bias frame", 16, 0, func(int) int { return 880 + rng.IntN(40) }, ""},
		{"dark, in 10 bits", 10, 10, func(int) int { return rng.IntN(40) }, ""},
		{"dark, in 16 bits", 16, 0, func(int) int { return rng.IntN(40) }, "BigEndian\x00"},
		{"8 bits scaled up", 16, 0, func(i int) int { return scene(i) >> 4 << 8 }, "BigEndian\x00BigEndian\x01LittleEndian\x01"},
	} {
		for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
			var stored, want []byte
			for i := range 2 * 64 * 16 {
				v := uint16(c.sample(i))
				stored, want = order.AppendUint16(stored, v), binary.BigEndian.AppendUint16(want, v)
			}
			for field := range 2 {
				p, _ := roundTrip(t, serFile(8, field, 64, 16, c.depth, 2, string(stored)))
				clear := !strings.Contains(c.unclear, order.String()+string(rune(field)))
				if f := p.frames(); clear && (!bytes.Equal(values(f), want) || f[0].info.Bits != c.bits) {
					t.Errorf("%s, %v with the field %d: read as %+v", c.name, order, field, f[0].info)
				}
			}
		}
	}
}

func TestCutSER(t *testing.T) {
	for _, colour := range []int{100, 101} {
		checkCuts(t, serFile(colour, 0, 2, 2, 8, 3, strings.Repeat("abcdefghijkl", 3)), 14, 190, 202)
	}
}

func TestConvertToSER(t *testing.T) {
	deep := piece{frame.Info{Width: 1, Height: 1, Channels: 3, Type: frame.Uint16, Bits: 12}, []byte("a\x01b\x02c\x03")}
	file := mustConvert(t, SER, deep, deep)
	if !bytes.Equal(file, serFile(100, 0, 1, 1, 12, 2, strings.Repeat(string(deep.data), 2))) {
		t.Errorf("got %q", file)
	}
	if got := mustParse(t, file).frames(); !reflect.DeepEqual(got, []piece{deep, deep}) {
		t.Errorf("read back as %v", got)
	}
}

// Bytes only, since FFmpeg and the astronomers' programs disagree on the order field.
func TestFFmpegReadsSER(t *testing.T) {
	t.Parallel()
	for format, info := range map[string]frame.Info{"gray": gray(31, 17, frame.Uint8), "rgb24": {Width: 31, Height: 17, Channels: 3, Type: frame.Uint8}} {
		frames := []piece{noise(seeded(1), info), noise(seeded(2), info)}
		path := writeTemp(t, t.TempDir(), "a.ser", mustConvert(t, SER, frames...))
		if got := run(t, "ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt", format, "-"); !bytes.Equal(got, values(frames)) {
			t.Errorf("other samples as %s", format)
		}
	}
}

func TestSERRefusals(t *testing.T) {
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{serFile(50, 0, 1, 1, 8, 1, "a"), frame.ErrUnsupported, "colour number 50"},
		{serFile(0, 0, -1, 1, 8, 1, "a"), frame.ErrDamaged, "-1×1"},
		{serFile(0, 0, 1, 1, 32, 1, "abcd"), frame.ErrDamaged, "32 bits"},
		{serFile(0, 0, 60000, 60000, 16, 60000, "ab"), frame.ErrDamaged, "truncated"},
		{serFile(101, 0, 1<<30, 1, 16, 1, "ab"), frame.ErrTooLarge, "a row"},
		{[]byte("II\x97\x01\x20\x02"), ErrNotImage, "TIA"},
	} {
		_, err := parse(c.file)
		wantError(t, err, c.kind, c.cause)
	}
}

func FuzzSER(f *testing.F) {
	addSpecimens(f, SER)
	fuzzParser(f, nil)
}
