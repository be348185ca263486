package frozen

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/jpegtest"
)

// plainJPEG is the state of making one lossless JPEG.
type plainJPEG struct {
	values                   []uint16
	top                      int
	precision, width, height int
	ids                      []byte
	done                     map[int]bool // the components that a scan has had
	interval                 int
	codes                    [4]map[int]string // by table and category, as digits
	out                      []byte
}

// losslessJPEG makes a JPEG from its recipe and its values.
func (d *plainDecoder) losslessJPEG(recipe []byte, values []uint16) []byte {
	c := &cursor{data: recipe}
	length := c.number(1, 1<<31-1, "a JPEG's length")
	sum := uint32(c.little(4))
	j := &plainJPEG{values: values, top: c.u8(), done: map[int]bool{}}
	require(j.top <= 2, "a JPEG's top is known")
	d.meetNo("JPEG top", j.top)
	j.findScan(&cursor{data: c.bytes(c.number(0, c.left(), "the size of a JPEG's tables"))})
	j.out = nil
	for len(j.ids) == 0 || len(j.done) < len(j.ids) {
		header := j.findScan(c)
		require(header != nil, "each component has a scan")
		j.scan(c, header)
	}
	out := append(j.out, c.rest()...)
	require(len(out) == length && crc32.Checksum(out, crc32.MakeTable(crc32.Castagnoli)) == sum, "a JPEG has its length and sum")
	return out
}

func (j *plainJPEG) copy(c *cursor, n int) []byte {
	p := c.bytes(n)
	j.out = append(j.out, p...)
	return p
}

// marker copies up to the end of the next marker. It returns the end marker if there is none.
func (j *plainJPEG) marker(c *cursor) byte {
	for last := byte(0); c.left() > 0; {
		b := j.copy(c, 1)[0]
		if last == 0xff && b != 0 && b != 0xff {
			return b
		}
		last = b
	}
	return 0xd9
}

func bigShort(p []byte) int { return int(binary.BigEndian.Uint16(p)) }

// findScan copies up to the end of the next scan's header, and returns its body.
func (j *plainJPEG) findScan(c *cursor) *cursor {
	for m := j.marker(c); m != 0xd9; m = j.marker(c) {
		if m == 1 || m >= 0xd0 && m <= 0xd8 {
			continue
		}
		body := &cursor{data: j.copy(c, bigShort(j.copy(c, 2))-2)}
		switch m {
		case 0xda:
			return body
		case 0xdd:
			j.interval = bigShort(body.bytes(2))
		case 0xc3:
			j.precision = body.u8()
			j.height = bigShort(body.bytes(2))
			j.width = bigShort(body.bytes(2))
			for range body.u8() {
				j.ids = append(j.ids, body.bytes(3)[0])
			}
		case 0xc4:
			for body.left() > 0 {
				j.table(body)
			}
		}
	}
	return nil
}

// digits returns the low n bits of v.
func digits(v, n int) string { return strconv.FormatInt(int64(1<<n|v&(1<<n-1)), 2)[1:] }

func (j *plainJPEG) table(body *cursor) {
	number := body.u8()
	codes := map[int]string{}
	code := 0
	for i, count := range body.bytes(16) {
		for _, category := range body.bytes(int(count)) {
			if codes[int(category)] == "" {
				codes[int(category)] = digits(code, i+1)
			}
			code++
		}
		code *= 2
	}
	if number < 4 {
		j.codes[number] = codes
	}
}

func (j *plainJPEG) scan(c, header *cursor) {
	require(len(j.values) == j.width*j.height*len(j.ids), "a JPEG has as many values as its frame")
	var components, tables []int
	for range header.u8() {
		id := byte(header.u8())
		place := 0
		for place < len(j.ids) && (j.ids[place] != id || j.done[place]) {
			place++
		}
		require(place < len(j.ids), "a scan's component is in the frame")
		j.done[place] = true
		components = append(components, place)
		tables = append(tables, header.u8()>>4)
	}
	predictor := header.u8()
	shift := int(header.bytes(2)[1] & 15)
	pixels := j.width * j.height
	if j.interval > 0 {
		pixels = j.interval
	}
	for n, values := range slices.Collect(slices.Chunk(j.values, pixels*len(j.ids))) {
		require(n == 0 || j.marker(c)&^7 == 0xd0, "a restart marker lies between intervals")
		var coded strings.Builder
		for pixel := range len(values) / len(j.ids) {
			for i, place := range components {
				back := func(n int) int { return int(values[(pixel-n)*len(j.ids)+place] >> shift) }
				difference := int(int16(back(0) - j.prediction(back, pixel, predictor, shift)))
				coded.WriteString(j.code(difference, tables[i]))
			}
		}
		j.pack(coded.String() + digits(^c.u8(), -coded.Len()&7))
	}
}

func (j *plainJPEG) prediction(back func(pixels int) int, pixel, predictor, shift int) int {
	switch {
	case pixel == 0:
		return 1 << (j.precision - shift - 1)
	case pixel < j.width:
		return back(1)
	case pixel%j.width == 0:
		return back(j.width)
	}
	a, b, c := back(1), back(j.width), back(j.width+1)
	return []int{a, b, c, a + b - c, a + (b-c)>>1, b + (a-c)>>1, (a + b) >> 1}[predictor-1]
}

func (j *plainJPEG) code(difference, table int) string {
	category := bits.Len(uint(max(difference, -difference)))
	code := j.codes[table][category]
	switch {
	case category == 16:
		return code + []string{"", digits(0x7fff, 16), digits(0x8000, 16)}[j.top]
	case difference < 0:
		return code + digits(difference-1, category)
	}
	return code + digits(difference, category)
}

func (j *plainJPEG) pack(coded string) {
	for ; coded != ""; coded = coded[8:] {
		b, _ := strconv.ParseUint(coded[:8], 2, 8)
		j.out = append(j.out, byte(b))
		if b == 0xff && len(coded) > 8 {
			j.out = append(j.out, 0)
		}
	}
}

// hasJPEGMark reports whether the first frame of a DICOM file was lossless JPEG.
func hasJPEGMark(parts []part) bool {
	first := slices.IndexFunc(parts, func(p part) bool { return p.frame != nil })
	require(first > 0, "an extra comes before the first frame")
	_, mark := takeMark(parts[first-1].extra)
	return mark == 16 || mark == 17
}

// dicomWithJPEG restores a DICOM file whose frames were lossless JPEG.
func (d *plainDecoder) dicomWithJPEG(parts []part) (out []byte) {
	const itemTag = "\xfe\xff\x00\xe0"
	var last []byte
	for _, p := range parts {
		if p.frame == nil {
			out = append(out, last...)
			last = p.extra
			continue
		}
		body, mark := takeMark(last)
		last = nil
		d.meetNo("DICOM mark", mark)
		if mark == 17 {
			out = append(out, body...)
			continue
		}
		c := &cursor{data: body}
		require(mark == 16 && string(c.bytes(4)) == itemTag, "a JPEG's record comes before its frame")
		mask := uint64(1)<<c.u8() - 1
		lengths := make([]int, c.number(1, 1<<18, "the count of fragments"))
		for i := range lengths {
			lengths[i] = c.number(0, 1<<28, "a fragment's length")
		}
		var values []uint16
		for rows := (&cursor{data: p.frame.rows(0)}); rows.left() > 0; {
			values = append(values, uint16(rows.little(p.frame.kind.bytes)&mask))
		}
		jpeg := &cursor{data: d.losslessJPEG(c.rest(), values)}
		for _, length := range lengths {
			out = binary.LittleEndian.AppendUint32(append(out, itemTag...), uint32(length))
			out = append(out, jpeg.bytes(length)...)
		}
		require(jpeg.left() == 0, "the fragments make up the JPEG")
	}
	return append(out, last...)
}

func TestPlainDecoderRestoresDICOMWithJPEG(t *testing.T) {
	d := newPlainDecoder(t)
	for _, s := range jpegtest.Specimens() {
		var packed bytes.Buffer
		if _, err := rmimg.Compress(&packed, bytes.NewReader(s.Bytes), rmimg.CompressOptions{}); err != nil {
			t.Fatal(err)
		}
		file, err := d.decode(packed.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if source, _, err := d.restore(file); err != nil || !bytes.Equal(source, s.Bytes) {
			t.Errorf("%s: the plain decoder does not give the source (%v)", s.Name, err)
		}
	}
	for _, mode := range []string{"DICOM mark 16", "DICOM mark 17", "JPEG top 0", "JPEG top 1", "JPEG top 2"} {
		if !d.met[mode] {
			t.Errorf("no file has %s", mode)
		}
	}
}
