package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// dicomWriter writes DICOM elements, straight from the standard.
type dicomWriter struct {
	uid      string
	explicit bool
	order    binary.AppendByteOrder
}

var (
	implicitLE = dicomWriter{"1.2.840.10008.1.2", false, binary.LittleEndian}
	explicitLE = dicomWriter{"1.2.840.10008.1.2.1", true, binary.LittleEndian}
	explicitBE = dicomWriter{"1.2.840.10008.1.2.2", true, binary.BigEndian}
)

// header starts an element. A length of -1 is undefined, and items have no vr.
func (w dicomWriter) header(tag uint32, vr string, length int) []byte {
	p := w.order.AppendUint16(w.order.AppendUint16(nil, uint16(tag>>16)), uint16(tag))
	switch {
	case !w.explicit || vr == "":
	case vr[0] == 'O' || vr == "SQ" || vr == "UN":
		p = append(p, vr+"\x00\x00"...)
	default:
		return w.order.AppendUint16(append(p, vr...), uint16(length))
	}
	return w.order.AppendUint32(p, uint32(length))
}

func (w dicomWriter) element(tag uint32, vr string, value []byte) []byte {
	return append(w.header(tag, vr, len(value)), value...)
}

func (w dicomWriter) short(tag uint32, v int) []byte {
	return w.element(tag, "US", w.order.AppendUint16(nil, uint16(v)))
}

// items returns the value of a sequence of undefined length that holds the
// elements twice: in an item of undefined length, and in one with a length.
func (w dicomWriter) items(elements []byte) []byte {
	return slices.Concat(w.header(0xfffee000, "", -1), elements, w.header(0xfffee00d, "", 0), w.element(0xfffee000, "", elements), w.header(0xfffee0dd, "", 0))
}

func (w dicomWriter) sequence(tag uint32, elements []byte) []byte {
	return append(w.header(tag, "SQ", -1), w.items(elements)...)
}

// dicomImage says how frames are stored.
type dicomImage struct {
	frames      []piece
	photometric string
	planar      bool
	words       bool // 8-bit samples have the type OW
	spare       byte // fills what no sample does
}

// describe returns the elements that describe count frames like those of m.
func (w dicomWriter) describe(m dicomImage, count int) []byte {
	info, bit := m.frames[0].info, map[bool]int{true: 1}
	bits := 8 * info.Type.Size()
	if info.Bits == 1 {
		bits = 1
	}
	return slices.Concat(w.short(0x00280002, info.Channels), w.element(0x00280004, "CS", []byte(m.photometric)), w.short(0x00280006, bit[m.planar]),
		w.element(0x00280008, "IS", fmt.Appendf(nil, "%-4d", count)), w.short(0x00280010, info.Height), w.short(0x00280011, info.Width),
		w.short(0x00280100, bits), w.short(0x00280103, bit[info.Type.Signed()]))
}

func (w dicomWriter) pixels(m dicomImage) []byte {
	info, bigEndian := m.frames[0].info, w.order == binary.BigEndian
	var data []byte
	for _, f := range m.frames {
		samples := slices.Collect(slices.Chunk(f.in(frame.Encoding{BigEndian: bigEndian}).data, info.Type.Size()))
		for i := range samples {
			switch perPlane := info.Width * info.Height; {
			case m.planar:
				data = append(data, samples[i%perPlane*info.Channels+i/perPlane]...)
			case m.photometric != "YBR_FULL_422":
				data = append(data, samples[i]...)
			case i%6 == 0:
				data = append(data, slices.Concat(samples[i], samples[i+3], samples[i+1], samples[i+2])...)
			}
		}
	}
	if info.Bits == 1 {
		packed := bytes.Repeat([]byte{m.spare}, (len(data)+7)/8)
		for i, v := range data {
			packed[i/8] = packed[i/8]&^(1<<(i%8)) | v<<(i%8)
		}
		data = packed
	}
	if len(data)%2 == 1 {
		data = append(data, m.spare)
	}
	for i := 0; m.words && bigEndian && i < len(data); i += 2 {
		slices.Reverse(data[i : i+2])
	}
	switch {
	case info.Type == frame.Float32:
		return w.element(0x7fe00008, "OF", data)
	case info.Type == frame.Float64:
		return w.element(0x7fe00009, "OD", data)
	case m.words || info.Type.Size() > 1:
		return w.element(0x7fe00010, "OW", data)
	}
	return w.element(0x7fe00010, "OB", data)
}

// start returns a file up to the elements that describe its image.
func (w dicomWriter) start() []byte {
	return slices.Concat(make([]byte, 128), []byte("DICM"), explicitLE.element(0x00020010, "UI", []byte(w.uid+"\x00")),
		w.element(0x00080016, "UI", []byte("1.2.3\x00")), w.element(0x00080060, "CS", []byte("OT")), w.element(0x00100010, "PN", []byte("odd")))
}

func (w dicomWriter) file(m dicomImage, between ...[]byte) []byte {
	return slices.Concat(w.start(), w.describe(m, len(m.frames)), slices.Concat(between...), w.pixels(m))
}

func grayDICOM(frames int) dicomImage {
	return dicomImage{frames: noiseFrames(frames, gray(5, 3, frame.Uint16)), photometric: "MONOCHROME2 "}
}

// dicomImages returns every layout, at a size at which frames end inside units.
func dicomImages(width, height int) (images []dicomImage) {
	for _, t := range []frame.Type{frame.Uint8, frame.Int8, frame.Uint16, frame.Int16, frame.Uint32, frame.Int32, frame.Uint64, frame.Float32, frame.Float64} {
		images = append(images, dicomImage{frames: noiseFrames(3, gray(width, height, t)), photometric: "MONOCHROME2 "})
	}
	for _, t := range []frame.Type{frame.Uint8, frame.Uint16} {
		colour := noiseFrames(3, frame.Info{Width: width, Height: height, Channels: 3, Type: t})
		shared := noiseFrames(3, frame.Info{Width: width + 1, Height: height, Channels: 3, Type: t})
		for _, f := range shared {
			for pair := range slices.Chunk(f.data, 6*t.Size()) {
				copy(pair[4*t.Size():], pair[t.Size():])
			}
		}
		images = append(images, dicomImage{frames: colour, photometric: "RGB "}, dicomImage{frames: colour, photometric: "RGB ", planar: true},
			dicomImage{frames: shared, photometric: "YBR_FULL_422"})
	}
	for _, m := range images {
		if m.words, m.spare = true, 0xa5; m.frames[0].info.Type == frame.Uint8 {
			images = append(images, m)
		}
	}
	return append(images, dicomImage{frames: noiseFrames(3, frame.Info{Width: width, Height: height, Channels: 1, Type: frame.Uint8, Bits: 1}), photometric: "MONOCHROME2 ", spare: 0xff})
}

func TestDICOMOfEveryLayout(t *testing.T) {
	t.Parallel()
	for _, size := range [][2]int{{1, 1}, {5, 3}, {331, 211}} {
		for i, m := range dicomImages(size[0], size[1]) {
			for _, w := range []dicomWriter{implicitLE, explicitLE, explicitBE} {
				t.Run(fmt.Sprint(size, i, w.uid), func(t *testing.T) {
					if size[0] > 100 && (i < 9 || w != explicitBE) {
						return // only rearranged samples come in chunks
					}
					wantTaken(t, append(w.file(m), w.element(0xfffcfffc, "OB", []byte("trailing"))...), m.frames, "")
				})
			}
		}
	}
}

func TestDICOMIconIsNotTheImage(t *testing.T) {
	m, icon := grayDICOM(2), dicomImage{frames: noiseFrames(1, gray(2, 2, frame.Uint8)), photometric: "PALETTE COLOR "}
	for _, w := range []dicomWriter{implicitLE, explicitLE, explicitBE} {
		plain := append(w.describe(icon, 1), w.pixels(icon)...)
		jpeg := slices.Concat(w.describe(icon, 1), w.header(0x7fe00010, "OB", -1), w.element(0xfffee000, "", w.header(0xfffee0dd, "", 0)), w.header(0xfffee0dd, "", 0))
		for _, between := range [][]byte{
			w.sequence(0x00880200, plain),
			w.sequence(0x00880200, jpeg),
			w.element(0x00880200, "SQ", w.element(0xfffee000, "", plain)),
			w.sequence(0x00400275, w.sequence(0x00400008, w.sequence(0x00880200, plain))),
			append(w.header(0x00291010, "UN", -1), implicitLE.items(implicitLE.sequence(0x00880200, implicitLE.pixels(icon)))...),
		} {
			wantTaken(t, w.file(m, between), m.frames, "")
		}
		_, err := parse(append(w.start(), w.sequence(0x00880200, plain)...))
		wantError(t, err, ErrNotImage, "without pixel data")
	}
}

func TestDICOMAsWritersLeaveIt(t *testing.T) {
	m := grayDICOM(2)
	for _, w := range []dicomWriter{implicitLE, explicitLE, explicitBE} {
		file := w.file(m)
		for _, skip := range []int{128, 132, 132 + 8 + len(w.uid) + 1} {
			wantTaken(t, file[skip:], m.frames, "")
		}
		copy(file, "II*\x00\x08\x00\x00\x00")
		wantTaken(t, file, m.frames, "")
	}
	wantTaken(t, dicomWriter{explicitLE.uid, false, binary.LittleEndian}.file(m), m.frames, "")
	wantTaken(t, dicomWriter{implicitLE.uid, true, binary.LittleEndian}.file(m), m.frames, "")
	wantTaken(t, explicitLE.file(m, implicitLE.element(0x00291010, "", []byte("ab"))), m.frames, "")

	ge := dicomWriter{"1.2.840.113619.5.2", false, binary.LittleEndian}
	wantTaken(t, slices.Concat(ge.start(), ge.describe(m, 2), ge.element(0x7fe00010, "", values(m.frames))), m.frames, "")
	for _, count := range []int{1, 3} {
		wantTaken(t, slices.Concat(explicitLE.start(), explicitLE.describe(m, count), explicitLE.pixels(m)), m.frames, "hold 2 frames")
	}
	for photometric, want := range map[string]frame.Meaning{"MONOCHROME1 ": frame.Inverted, "MONOCHROME2 ": frame.Plain, "PALETTE COLOR ": frame.Indexed} {
		m.photometric = photometric
		if got := mustParse(t, explicitLE.file(m)).frames()[0].info.Meaning; got != want {
			t.Errorf("%s has meaning %d", photometric, got)
		}
	}
}

func TestDICOMUnusedBitsAreNoPartOfASample(t *testing.T) {
	for _, c := range []struct {
		t             frame.Type
		width, stored int
	}{{frame.Uint8, 5, 6}, {frame.Uint16, 5, 12}, {frame.Int16, 5, 12}, {frame.Int16, 60001, 7}, {frame.Int32, 5, 20}, {frame.Int64, 5, 63}} {
		info := gray(c.width, 3, c.t)
		words, size := noiseFrames(5, info), c.t.Size()
		info.Bits = c.stored
		want := noiseFrames(5, info)
		for n, f := range words {
			for i := range f.data {
				unused := byte(^uint64(0) << c.stored >> (8 * (size - 1 - i%size)))
				f.data[i] = f.data[i]&unused | want[n].data[i]&^unused
			}
		}
		copy(words[2].data, want[2].data) // one frame needs no mask
		for _, w := range []dicomWriter{implicitLE, explicitBE} {
			m := dicomImage{frames: words, photometric: "MONOCHROME2 "}
			file := w.file(m, w.short(0x00280101, c.stored))
			if wantTaken(t, file, want, ""); c.width == 5 && size == 2 {
				wantCutsTaken(t, file, want, 1+len(file)-len(w.pixels(m)))
			}
		}
	}
}

func TestDICOMSamplesHighInTheirWordsAreNotMasked(t *testing.T) {
	w, m := explicitLE, grayDICOM(2)
	wantTaken(t, w.file(m, w.short(0x00280101, 12), w.short(0x00280102, 15)), m.frames, "")
}

// wantCutsTaken checks every start of a file that is taken from some length on.
func wantCutsTaken(t *testing.T, file []byte, frames []piece, shortest int) {
	t.Helper()
	most := 0
	for n := shortest; n < len(file); n++ {
		_, err := parse(file[:n])
		if err != nil && most == 0 {
			wantError(t, err, frame.ErrDamaged, "truncated")
			continue
		}
		p, back := roundTrip(t, file[:n])
		whole := p.wholeFrames()
		if len(whole) < max(most, 1) || !bytes.Equal(values(whole), values(frames[:len(whole)])) || !bytes.Equal(back, file[:n]) {
			t.Fatalf("cut to %d of %d bytes: %d frames, wrong samples or wrong bytes", n, len(file), len(whole))
		}
		if most = len(whole); len(p.warnings) == 0 {
			t.Fatalf("cut to %d of %d bytes: no warning", n, len(file))
		}
	}
	if most < len(frames)-1 {
		t.Errorf("at most %d of %d frames", most, len(frames))
	}
}

func TestDICOMCutAnywhere(t *testing.T) {
	t.Parallel()
	for _, m := range dicomImages(5, 3)[8:] {
		file := explicitBE.file(m)
		wantCutsTaken(t, file, m.frames, 1+len(file)-len(explicitBE.pixels(m)))
	}
}

func TestDICOMRefusals(t *testing.T) {
	w, m := explicitLE, grayDICOM(1)
	for uid, name := range map[string]string{
		"8.1": "Deflate", "1.98": "encapsulated", "4.50": "JPEG compression", "4.70": "JPEG compression", "4.80": "JPEG-LS", "4.90": "JPEG 2000",
		"4.201": "JPEG 2000", "4.110": "JPEG XL", "4.102.1": "video", "5": "RLE", "7.1": "1.2.840.10008.1.2.7.1",
	} {
		_, err := parse(dicomWriter{implicitLE.uid + "." + uid, true, w.order}.file(m))
		wantError(t, err, ErrNotImage, name)
	}
	head := append(w.start(), w.describe(m, 1)...)
	huge := slices.Concat(head, w.short(0x00280010, 40000), w.short(0x00280011, 40000))
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{slices.Concat(head, w.header(0x7fe00010, "OB", -1)), ErrNotImage, "encapsulated"},
		{w.file(m, w.short(0x00280100, 12)), ErrNotImage, "12 bits"},
		{w.file(m, w.short(0x00280010, 0)), frame.ErrDamaged, "5×0"},
		{head, ErrNotImage, "without pixel data"},
		{slices.Concat(huge, w.pixels(m)), frame.ErrDamaged, "cannot hold"},
		{slices.Concat(huge, w.header(0x7fe00010, "OW", -2)), frame.ErrDamaged, "truncated"},
		{slices.Concat(huge, w.short(0x00280100, 1), w.header(0x7fe00010, "OB", -2)), frame.ErrDamaged, "truncated"},
		{slices.Concat(huge, w.short(0x00280002, 60000), w.pixels(m)), frame.ErrTooLarge, "a row"},
		{slices.Concat(head, w.header(0x00291010, "OB", -2)), frame.ErrDamaged, "(0029,1010)"},
		{w.file(m, w.header(0x00880200, "SQ", -1)), frame.ErrDamaged, "where an item should start"},
		{w.file(m, bytes.Repeat(append(w.header(0x00880200, "SQ", -1), w.header(0xfffee000, "", -1)...), 300)), frame.ErrTooLarge, "nested"},
		{[]byte("\x08\x00" + strings.Repeat("\x00", 300)), ErrNotImage, "--raw"},
	} {
		_, err := parse(c.file)
		wantError(t, err, c.kind, c.cause)
		_, err = parseFrom(&pipe{rest: c.file}, nil, 1<<20)
		wantError(t, err, c.kind, c.cause)
	}
}

// smallDICOMs returns a file of each layout.
func smallDICOMs() (files [][]byte) {
	for i, m := range dicomImages(3, 1) {
		w := []dicomWriter{explicitBE, implicitLE, explicitLE}[i%3]
		files = append(files, w.file(m, w.sequence(0x00880200, w.short(0x00280010, 1)))[i%2*132:])
	}
	return append(files, explicitBE.file(grayDICOM(2), explicitBE.short(0x00280101, 12)))
}

func FuzzDICOM(f *testing.F) {
	for _, file := range smallDICOMs() {
		f.Add(file)
	}
	fuzzParser(f, nil)
}
