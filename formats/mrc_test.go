package formats

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// mrcFile returns a stamped file. words sets more of its header, by offset.
func mrcFile(order binary.ByteOrder, width, height, sections, mode int, words map[int]int, data string) []byte {
	p := make([]byte, 1024)
	copy(p[208:], "MAP ")
	for _, set := range []map[int]int{{0: width, 4: height, 8: sections, 12: mode}, words} {
		for at, v := range set {
			order.PutUint32(p[at:], uint32(v))
		}
	}
	return append(p, data...)
}

func TestMRC(t *testing.T) {
	le, be, real := binary.LittleEndian, binary.BigEndian, func(v float32) int { return int(math.Float32bits(v)) }
	const imod = 1146047817
	for i, c := range []struct {
		file                     []byte
		frames, samples, warning string
	}{
		{mrcFile(le, 2, 1, 2, 0, nil, "abcd"), "2 of 2x1x1 int8", "abcd", ""},
		{mrcFile(be, 256, 1, 1, 0, nil, strings.Repeat("a", 256)), "1 of 256x1x1 int8", strings.Repeat("a", 256), ""},
		{mrcFile(le, 2, 1, 1, 0, map[int]int{152: imod}, "ab"), "1 of 2x1x1 uint8", "ab", ""},
		{mrcFile(le, 2, 1, 1, 0, map[int]int{152: imod, 156: 1, 80: real(200)}, "ab"), "1 of 2x1x1 int8", "ab", ""},
		{mrcFile(le, 2, 1, 1, 0, map[int]int{80: real(200)}, "ab"), "1 of 2x1x1 uint8", "ab", ""},
		{mrcFile(le, 2, 1, 1, 1, map[int]int{92: 3}, "extabcd"), "1 of 2x1x1 int16", "badc", ""},
		{mrcFile(be, 2, 1, 1, 6, map[int]int{212: 0x44440000}, "abcd"), "1 of 2x1x1 uint16", "abcd", ""},
		{mrcFile(be, 1, 1, 1, 3, nil, "abcd"), "1 of 1x1x2 int16", "abcd", ""},
		{mrcFile(le, 1, 1, 1, 16, nil, "abcmore"), "1 of 1x1x3 uint8", "abc", "4 bytes"},
		{mrcFile(le, 2, 1, 0, 0, nil, "abcdef"), "3 of 2x1x1 int8", "abcdef", "counts no frames"},
		{mrcFile(le, 10, 1, 1, 101, nil, "\x21\x43\x65\x87\xf9"), "1 of 10x1x1 uint8", "\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0f", ""},
		{mrcFile(le, 1, 2, 3, 101, nil, "\x01\xf2\x03\x04\x75\x06ab"), "3 of 1x2x1 uint8", "\x01\x02\x03\x04\x05\x06", "2 bytes"},
		// Without the stamp, the size or the rest of the header must fit.
		{mrcFile(be, 1, 1, 2, 2, map[int]int{208: 0}, "abcdefgh"), "2 of 1x1x1 float32", "abcdefgh", ""},
		{mrcFile(le, 2, 1, 2, 0, map[int]int{208: 0, 52: real(90), 64: 1, 68: 2, 72: 3}, "ab"), "1 of 2x1x1 int8", "ab", "1 of the 2"},
	} {
		p, _ := roundTrip(t, c.file)
		if got := string(values(p.frames())); !p.exact || p.format != MRC || shapes(p.frames()) != c.frames || got != c.samples {
			t.Errorf("file %d: %s, %q", i, shapes(p.frames()), got)
		}
		wantWarning(t, p, c.warning)
	}
}

func TestCutMRC(t *testing.T) {
	for _, c := range [][2]int{{3, 1}, {12, 101}, {11, 101}} {
		checkCuts(t, mrcFile(binary.LittleEndian, c[0], 2, 3, c[1], map[int]int{92: 2}, "ex"+strings.Repeat("abcdefghijkl", 3)), 1020, 1038, 1050)
	}
}

func TestMRCRefusals(t *testing.T) {
	le := binary.LittleEndian
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{mrcFile(le, 1, 1, 1, 7, nil, "abcd"), frame.ErrUnsupported, "mode 7"},
		{mrcFile(le, -1, 1, 1, 1, nil, "ab"), frame.ErrDamaged, "-1×1×1"},
		{mrcFile(le, 1, 1, 1, 1, map[int]int{92: -1}, "ab"), frame.ErrDamaged, "extended"},
		{mrcFile(le, 1, 1, 1, 1, map[int]int{92: 1 << 30}, "ab"), frame.ErrDamaged, "truncated"},
		{mrcFile(le, 60000, 60000, 60000, 1, nil, "ab"), frame.ErrDamaged, "truncated"},
		{mrcFile(le, 1<<30, 1, 1, 2, nil, "ab"), frame.ErrTooLarge, "a row"},
		{mrcFile(le, 1, 1, 1, 0, map[int]int{208: 0}, "small numbers"), ErrNotImage, "--raw"},
		{[]byte(strings.Repeat("MAP ", 300)), ErrNotImage, "text"},
	} {
		_, err := parse(c.file)
		wantError(t, err, c.kind, c.cause)
	}
}

// FuzzMRC leaves out the header's labels, where most changes would land.
func FuzzMRC(f *testing.F) {
	const labels, end = 224, 1024
	for name, file := range specimens() {
		if strings.HasPrefix(name, "mrc") {
			f.Add(append(file[:labels], file[end:]...))
		}
	}
	fuzzParser(f, func(short []byte) []byte {
		n := min(len(short), labels)
		return append(append(short[:n:n], make([]byte, end-labels)...), short[n:]...)
	})
}

// writeMaps is writeArrays for MRC files.
const writeMaps = `
import sys, numpy, mrcfile
random = numpy.random.default_rng(1)
for i, code in enumerate(order + code for order in "<>" for code in "i1 i2 u2 f2 f4 c8".split()):
    a = random.random([(5, 7), (3, 5, 7), (2, 2, 5, 4), (2, 9, 3)][i % 4]) * 120 - 60 * (code[1] != "u")
    a = (a + 1j * a * a if code[1] == "c" else a).astype(code)
    path = f"{sys.argv[1]}/{i}.mrc"
    with numpy.errstate(all="ignore"), mrcfile.new(path, a) as f:
        f.set_extended_header(numpy.arange(i * 5, dtype="u1"))
    print(path, a.real.dtype.name, a.astype(a.dtype.newbyteorder(">")).tobytes().hex())
`

func TestMrcfileWritesWhatIsRead(t *testing.T) {
	t.Parallel()
	checkListed(t, run(t, python(t, "mrcfile"), "-c", writeMaps, t.TempDir()))
}

// describeMaps takes pairs of a file and the type of the samples that it was made from.
const describeMaps = `
import sys, mrcfile
for path, kind in zip(sys.argv[1::2], sys.argv[2::2]):
    a = mrcfile.read(path)
    b = a.view(a.real.dtype).astype(kind)
    print(mrcfile.validate(path, sys.stderr), list(a.shape), b.astype(b.dtype.newbyteorder(">")).tobytes().hex())
`

func TestMrcfileReadsConversions(t *testing.T) {
	t.Parallel()
	dir, args, want := t.TempDir(), []string{"-c", describeMaps}, ""
	pairs := frame.Info{Width: 7, Height: 3, Channels: 2, Type: frame.Float32}
	for i, info := range []frame.Info{gray(7, 3, frame.Uint8), gray(7, 3, frame.Int8), gray(7, 3, frame.Uint16), gray(7, 3, frame.Int16),
		gray(7, 3, frame.Float16), gray(7, 3, frame.Float32), pairs} {
		frames := []piece{noise(seeded(1), info), noise(seeded(2), info)}[:1+i%2]
		args = append(args, writeTemp(t, dir, fmt.Sprint(i, ".mrc"), mustConvert(t, MRC, frames...)), info.Type.String())
		want += fmt.Sprintf("True %s %x\n", []string{"[3, 7]", "[2, 3, 7]"}[i%2], values(frames))
	}
	if got := string(run(t, python(t, "mrcfile"), args...)); !strings.HasPrefix(strings.ReplaceAll(got, "\r", ""), want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestMRCWidensBytes(t *testing.T) {
	f := noise(seeded(1), gray(5000, 9, frame.Uint8))
	got := values(mustParse(t, mustConvert(t, MRC, f)).frames())
	for i, v := range f.data {
		if binary.BigEndian.Uint16(got[2*i:]) != uint16(v) {
			t.Fatalf("sample %d has changed", i)
		}
	}
}
