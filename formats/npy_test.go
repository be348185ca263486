package formats

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func npyFile(descr, fortran, shape, data string) []byte {
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(text))), text+data...)
}

// shapes describes frames as in "2 of 7x5x1 uint8".
func shapes(frames []piece) string {
	i := frames[0].info
	return fmt.Sprintf("%d of %dx%dx%d %v", len(frames), i.Width, i.Height, i.Channels, i.Type)
}

func TestNPY(t *testing.T) {
	const data = "abcdefghijklmnopqrstuvwx"
	for _, c := range []struct {
		file                     []byte
		frames, samples, warning string
	}{
		{npyFile("'|u1'", "False", "", "a"), "1 of 1x1x1 uint8", "a", ""},
		{npyFile("'<u2'", "False", "2,", "abcd"), "1 of 2x1x1 uint16", "badc", ""},
		{npyFile(`">i2"`, "False", "4L, 3L", data), "1 of 3x4x1 int16", data, ""},
		{npyFile("'|i1'", "False", "2, 4, 3", data), "1 of 4x2x3 int8", data, ""},
		{npyFile("'|i1'", "False", "3, 2, 2, 2", data), "6 of 2x2x1 int8", data, ""},
		{npyFile("'>c8'", "False", "1, 3", data), "1 of 3x1x2 float32", data, ""},
		{npyFile("'>m8[ns]'", "False", "3,", data), "1 of 3x1x1 int64", data, ""},
		{npyFile("'>f12'", "False", "2,", data), "1 of 2x1x3 uint32", data, "long doubles"},
		{npyFile("'|u1'", "True", "2, 1, 3, 2", data[:12]), "2 of 2x3x1 uint8", "agciekbhdjfl", ""},
		{npyFile("'|u1'", "True", "2, 2", "abcdmore"), "1 of 2x2x1 uint8", "acbd", "4 bytes"},
		{[]byte("\x93NUMPY\x03\x00\x32\x00\x00\x00{'shape':(1,2),'fortran_order':False,'descr':'b1'}\x01\x00"), "1 of 2x1x1 uint8", "\x01\x00", ""},
	} {
		p, _ := roundTrip(t, c.file)
		if got := string(values(p.frames())); !p.exact || shapes(p.frames()) != c.frames || got != c.samples {
			t.Errorf("%q: %s, %q", c.file, shapes(p.frames()), got)
		}
		wantWarning(t, p, c.warning)
	}
}

func wantWarning(t *testing.T, p *parsed, want string) {
	t.Helper()
	if got := strings.Join(p.warnings, "\n"); (got == "") != (want == "") || !strings.Contains(got, want) {
		t.Errorf("got the warnings %q, want %q", got, want)
	}
}

func TestCutNPY(t *testing.T) {
	file := npyFile("'<u2'", "False", "3, 2, 2", strings.Repeat("abcdefgh", 3))
	checkCuts(t, file, 6, len(file)-16, len(file)-8)
	checkCuts(t, npyFile("'<u2'", "True", "3, 2, 2", strings.Repeat("abcdefgh", 3)), 6)
}

func TestLongNPYVectorIsAColumn(t *testing.T) {
	file := npyFile("'<f8'", "False", "9000000,", "")
	_, err := parse(file)
	wantError(t, err, frame.ErrDamaged, "1×9000000 float64")
}

func TestNPYRefusals(t *testing.T) {
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{npyFile("'|O'", "False", "1,", "\x80\x03."), ErrNotImage, "pickled"},
		{npyFile("[('shape', '<u2')]", "False", "1,", "ab"), ErrNotImage, "records"},
		{npyFile("'<U1'", "False", "1,", "abcd"), ErrNotImage, "<U1"},
		{npyFile("'<u2'", "False", "0, 5", ""), ErrNotImage, "empty"},
		{npyFile("'<u2'", "False", "-1, 5", "ab"), frame.ErrDamaged, "-1"},
		{npyFile("'<u2'", "None", "1,", "ab"), frame.ErrDamaged, "fortran_order"},
		{npyFile("u2", "False", "1,", "ab"), frame.ErrDamaged, "descr"},
		{npyFile("'<u2'", "False", "60000, 60000", "ab"), frame.ErrDamaged, "truncated"},
		{npyFile("'<u2'", "True", "60000, 60000, 2, 2", "abcdefgh"), frame.ErrDamaged, "truncated"},
		{npyFile("'<u2'", "False", "4294967296, 4294967296", "ab"), frame.ErrTooLarge, "claims"},
		{npyFile("'<u2'", "False", "2, 4294967296", "ab"), frame.ErrTooLarge, "a side"},
		{npyFile("'<u2'", "False", strings.Repeat("1,", 65), "ab"), frame.ErrTooLarge, "axes"},
		{[]byte("\x93NUMPY\x02\x00\xff\xff\xff\xff"), frame.ErrTooLarge, "header"},
		{[]byte("\x93NUMPY\x04\x00\x00\x00\x00\x00"), frame.ErrUnsupported, "version 4"},
	} {
		_, err := parse(c.file)
		wantError(t, err, c.kind, c.cause)
	}
}

func FuzzNPY(f *testing.F) {
	addSpecimens(f, NPY)
	fuzzParser(f, nil)
}

// writeArrays saves arrays, and prints for each its file and its values in C order.
const writeArrays = `
import sys, numpy
from numpy.lib import format
random = numpy.random.default_rng(1)
cases = [(order + code, shape) for order in "<>" for code in "? u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8 c8 c16".split()
         for shape in [(), (7,), (5, 3), (2, 5, 7), (5, 7, 3), (2, 1, 3, 5, 4)]] + [("<u2", (5, 300, 701))]
for i, (code, shape) in enumerate(cases):
    a = numpy.asarray(random.random(shape) * 120 - 60 * (code[1] != "u"))
    a = numpy.asarray(a > 0 if code[1] == "?" else a + 1j * a * a if code[1] == "c" else a).astype(code)
    for layout in "CF":
        path = f"{sys.argv[1]}/{i}{layout}.npy"
        with open(path, "wb") as f:
            format.write_array(f, numpy.array(a, order=layout), version=(1 + i % 3, 0))
        print(path, a.real.dtype.name.replace("bool", "uint8"), a.astype(a.dtype.newbyteorder(">")).tobytes().hex())
`

func TestNumpyWritesWhatIsRead(t *testing.T) {
	t.Parallel()
	checkListed(t, run(t, python(t, "numpy"), "-c", writeArrays, t.TempDir()))
}

func TestNPYRestoresFromAnyCut(t *testing.T) {
	for _, c := range []struct {
		order string
		info  frame.Info
		ok    bool
	}{
		{"False", frame.Info{Width: 1, Height: 3, Channels: 2, Type: frame.Uint16}, true},
		{"False", frame.Info{Width: 5, Height: 1, Channels: 1, Type: frame.Uint16}, false},
		{"False", frame.Info{Width: 3, Height: 2, Channels: 1, Type: frame.Int16}, false},
		{"True", frame.Info{Width: 1, Height: 3, Channels: 2, Type: frame.Uint16}, false},
	} {
		w, _ := Restore(io.Discard, NPY)
		if err := w.Extra(npyFile("'<u2'", c.order, "2, 3", "")); err != nil {
			t.Fatal(err)
		}
		if err := w.Frame(c.info); (err == nil) != c.ok {
			t.Errorf("fortran_order %s, %+v: %v", c.order, c.info, err)
		}
		w.Close()
	}
}
