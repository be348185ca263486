package formats

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

const cbfStart = "###CBF: VERSION 1.5\r\n\r\ndata_test\r\n"

// byteOffsets codes frames as the specification says, with differences that wrap
// at the given bits.
func byteOffsets(frames []piece, width int) (codes []byte) {
	t, previous := frames[0].info.Type, int64(0)
	for s := range slices.Chunk(values(frames), t.Size()) {
		v := int64(s[0])
		if t.Signed() {
			v = int64(int8(s[0]))
		}
		for _, b := range s[1:] {
			v = v<<8 | int64(b)
		}
		difference := (v - previous) << (64 - width) >> (64 - width)
		size := 1
		for ; size < 8 && (difference <= -1<<(8*size-1) || difference >= 1<<(8*size-1)); size *= 2 {
			codes = append(append(codes, make([]byte, size-1)...), 0x80)
		}
		codes, previous = append(codes, binary.LittleEndian.AppendUint64(nil, uint64(difference))[:size]...), v
	}
	return codes
}

// cbfSection returns a binary section, its padding and the text around it.
func cbfSection(info frame.Info, frames int, data []byte) string {
	element := fmt.Sprintf("signed %d-bit integer", 8*info.Type.Size())
	if info.Type.Float() {
		element = strings.Replace(element, "integer", "real IEEE", 1)
	} else if !info.Type.Signed() {
		element = "un" + element
	}
	return strings.ReplaceAll(fmt.Sprintf(`
_array_data.data
;
--CIF-BINARY-FORMAT-SECTION--
Content-Type: application/octet-stream;
     conversions="x-CBF_BYTE_OFFSET"
Content-Transfer-Encoding: BINARY
X-Binary-Size: %d
X-Binary-Element-Type: %q
X-Binary-Element-Byte-Order: LITTLE_ENDIAN
X-Binary-Number-of-Elements: %d
X-Binary-Size-Fastest-Dimension: %d
X-Binary-Size-Second-Dimension: %d
X-Binary-Size-Third-Dimension: %d
X-Binary-Size-Padding: 5

`, len(data), element, info.Width*info.Height*frames, info.Width, info.Height, frames), "\n", "\r\n") +
		"\x0c\x1a\x04\xd5" + string(data) + "\x00\x00\x00\x00\x00\r\n--CIF-BINARY-FORMAT-SECTION----"
}

func cbfFile(frames []piece, width int) []byte {
	return []byte(cbfStart + cbfSection(frames[0].info, len(frames), byteOffsets(frames, width)))
}

// everyEscape returns a frame whose differences lie on both sides of each limit.
func everyEscape(t frame.Type) piece {
	var data []byte
	for _, limit := range []int64{1, math.MaxInt8, math.MaxInt16, math.MaxInt32, math.MaxInt64 - 2} {
		for i := range int64(3) {
			for _, v := range []int64{limit + i, 0, -limit - i, 0} {
				data = append(data, binary.BigEndian.AppendUint64(nil, uint64(v))[8-t.Size():]...)
			}
		}
	}
	info := gray(12, 5, t)
	info.BigEndian = t.Size() > 1
	return piece{info, data}
}

func TestCBFOfEveryTypeAndWidth(t *testing.T) {
	t.Parallel()
	for typ := frame.Uint8; !typ.Float(); typ++ {
		for width := 8 * typ.Size(); width <= 64; width *= 2 {
			for _, frames := range [][]piece{{everyEscape(typ)}, noiseFrames(3, gray(7, 5, typ)), noiseFrames(1, gray(301, 230, typ))} {
				wantTaken(t, cbfFile(frames, width), frames, "")
			}
		}
	}
}

func TestCBFWithSeveralSections(t *testing.T) {
	a, b, c := noise(seeded(1), gray(7, 5, frame.Int32)), noise(seeded(2), gray(3, 2, frame.Uint16)), noise(seeded(3), gray(2, 2, frame.Float32))
	plain := strings.NewReplacer("x-CBF_BYTE_OFFSET", "x-CBF_NONE", "LITTLE", "BIG").Replace(cbfSection(c.info, 1, c.data))
	file := string(cbfFile([]piece{a}, 32)) + "\r\n;" + cbfSection(b.info, 1, append(byteOffsets([]piece{b}, 64), "spare"...)) + "\r\n;" + plain + "\r\n;\r\n"
	wantTaken(t, []byte(file), []piece{a, b, c}, "")
	wantTaken(t, []byte(file[strings.Index(file, "data_test"):]), []piece{a, b, c}, "")
	wantTaken(t, []byte(strings.Replace(file, "x-CBF_NONE", "x-CBF_PACKED", 1)), []piece{a, b}, "packed")
}

// cbfList is a table of an array's dimensions, with the rows that it is given.
const cbfList = "loop_\r\n_array_structure_list.array_id\r\n_array_structure_list.dimension\r\n_array_structure_list.precedence\r\n%s\r\nloop_"

func TestCBFWithItsShapeOnlyInTheText(t *testing.T) {
	frames := noiseFrames(2, gray(7, 5, frame.Int32))
	own := cbfSection(frames[0].info, 2, byteOffsets(frames, 32))
	absent := strings.NewReplacer("Dimension", "Other", "Elements", "Other").Replace(own)
	ones := strings.NewReplacer("Dimension: 7", "Dimension: 1", "Dimension: 5", "Dimension: 1", "Dimension: 2", "Dimension: 1").Replace(own)
	file := func(rows, section string) []byte { return []byte(cbfStart + fmt.Sprintf(cbfList, rows) + section) }
	for _, section := range []string{absent, ones} {
		wantTaken(t, file("a 5 2 # slow\r\na 7 1\r\na 2 3", section), frames, "")
	}
	wantTaken(t, file("a 35 1 a 2 2", own), frames, "")
	for _, rows := range []string{"", "a 7 1 a 5 2 b 5 1 b 7 2", "a 7 1 a 5 3", "a 7 1 a 5"} {
		_, err := parse(file(rows, absent))
		wantError(t, err, ErrNotImage, "dimensions")
	}
}

func TestCBFCutAnywhere(t *testing.T) {
	frames := noiseFrames(3, gray(3, 2, frame.Int32))
	wantCutsTaken(t, cbfFile(frames, 64), frames, len("###CBF"))
}

func TestCBFThatWouldNotBeCodedAgain(t *testing.T) {
	for codes, want := range map[string]string{
		"\x80\x01\x00\x01":                 "\x00\x01\x00\x02", // 1 in two bytes
		"\x80\x00\x80\x00\x01\x00\x00\x00": "\x01\x00\x01\x00", // 256 in four
		"\xff\x80\x00\x80\x01\x00\xff\xff": "\xff\xff\x00\x00", // one difference wraps, and one does not
	} {
		file := []byte(cbfStart + cbfSection(gray(2, 1, frame.Uint16), 1, []byte(codes)))
		if p := mustParse(t, file); p.exact || string(values(p.frames())) != want {
			t.Errorf("%q: exact is %v, samples %q", codes, p.exact, values(p.frames()))
		}
		wantError(t, unaccounted(file), ErrUnaccounted, "coded again")
	}
}

func TestCBFRefusals(t *testing.T) {
	file := string(cbfFile(noiseFrames(1, gray(7, 5, frame.Int32)), 32))
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(file) }
	huge := []string{"Dimension: 7", "Dimension: 70000", "Dimension: 5", "Dimension: 50000", "Elements: 35", "Elements: 0"}
	for _, c := range []struct {
		file  string
		kind  error
		cause string
	}{
		{with("BYTE_OFFSET", "CANONICAL"), ErrNotImage, "canonical"},
		{with(": BINARY", ": BASE64", "\x0c\x1a", ""), ErrNotImage, "base64"},
		{with("32-bit integer", "32-bit complex IEEE"), ErrNotImage, "complex"},
		{with("32-bit integer", "32-bit real IEEE"), ErrNotImage, "cif2cbf -c none"},
		{with("Fastest", "Other"), ErrNotImage, "dimensions"},
		{with("Elements: 35", "Elements: 36"), frame.ErrDamaged, "counts 36"},
		{with("Dimension: 7", "Dimension: -7"), frame.ErrDamaged, "no size"},
		{with("Dimension: 7", "Dimension: 99999999999"), frame.ErrTooLarge, "a side"},
		{with("Dimension: 7", "Dimension: 8", "Elements: 35", "Elements: 40"), frame.ErrDamaged, "ends 5 elements before"},
		{with(huge...), frame.ErrDamaged, "cannot hold"},
		{with(append(huge, "Size: ", "Size: 99999999999")...), frame.ErrDamaged, "truncated"},
		{with("X-Binary-Size:", strings.Repeat(" ", 20000)), frame.ErrDamaged, "within 16 KiB"},
		{cbfStart, frame.ErrDamaged, "no binary section"},
	} {
		_, err := parse([]byte(c.file))
		wantError(t, err, c.kind, c.cause)
		_, err = parseFrom(&pipe{rest: []byte(c.file)}, nil, 1<<20)
		wantError(t, err, c.kind, c.cause)
	}
}

func smallCBFs() [][]byte {
	return [][]byte{cbfFile([]piece{everyEscape(frame.Int64)}, 64), cbfFile(noiseFrames(2, gray(3, 2, frame.Uint16)), 16)}
}

func FuzzCBF(f *testing.F) {
	for _, file := range smallCBFs() {
		f.Add(file)
	}
	f.Add([]byte(cbfStart + fmt.Sprintf(cbfList, "a 2 1 a 1 2") + cbfSection(gray(1, 1, frame.Int32), 1, []byte("ab"))))
	fuzzParser(f, nil)
}
