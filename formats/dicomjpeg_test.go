package formats

import (
	"bytes"
	"image"
	"image/jpeg"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/dicom"
	"github.com/rmimg/rmimg/formats/internal/ljpeg"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/jpegtest"
)

func wantJPEGFrames(t *testing.T, name string, file []byte, want []frame.Frame) *parsed {
	t.Helper()
	p, _ := roundTrip(t, file)
	same := func(got piece, want frame.Frame) bool {
		return got.info == want.Info && bytes.Equal(got.data, want.Pix)
	}
	if !p.exact || !slices.EqualFunc(p.frames(), want, same) {
		t.Fatalf("%s: other frames, or not exact", name)
	}
	return p
}

func needsSamples(p *parsed) bool {
	return slices.ContainsFunc(p.pieces, func(part piece) bool { return !part.isFrame() && p.format.NeedsSamples(part.data) })
}

func TestDICOMWithJPEG(t *testing.T) {
	for _, s := range jpegtest.Specimens() {
		p := wantJPEGFrames(t, s.Name, s.Bytes, s.Frames)
		if needsSamples(p) == s.Copied || len(p.warnings) > 0 {
			t.Errorf("%s: replayed is %v, with warnings %q", s.Name, needsSamples(p), p.warnings)
		}
		if exact, err := parseWith(bytes.NewReader(s.Bytes), Options{Exact: true}, 1<<20); !reflect.DeepEqual(exact, p) {
			t.Errorf("%s: Exact gives other parts (error %v)", s.Name, err)
		}
	}
}

func TestDICOMWithJPEGExtendsSigns(t *testing.T) {
	for _, c := range []struct {
		precision  int
		minusThree uint16
	}{{12, 0x0ffd}, {14, 0x3ffd}, {16, 0x0ffd}, {16, 0xfffd}} {
		d := jpegtest.DICOM{JPEG: jpegtest.JPEG{Width: 2, Height: 1, Components: 1, Bits: c.precision, Predictor: 1}, Type: frame.Int16, Stored: 12}
		want := frame.Frame{Info: gray(2, 1, frame.Int16), Pix: []byte{5, 0, 0xfd, 0xff}}
		if p := wantJPEGFrames(t, "signed", d.File(d.Encode([]uint16{5, c.minusThree})), []frame.Frame{want}); !needsSamples(p) {
			t.Errorf("%+v: the JPEG is copied", c)
		}
	}
}

func TestDICOMWithJPEGCutShort(t *testing.T) {
	s := jpegtest.Specimens()[3]
	first := len(s.File(s.Encode(s.Values[0])))
	for n := range len(s.Bytes) {
		p, err := parse(s.Bytes[:n])
		if err != nil && (n > first+16 || !isRefusal(err)) {
			t.Fatalf("%d bytes: %v", n, err)
		}
		if err == nil && len(wantJPEGFrames(t, "cut", s.Bytes[:n], s.Frames[:len(p.frames())]).warnings) == 0 {
			t.Fatalf("%d bytes: no warning", n)
		}
	}
}

func TestDICOMWithWrongJPEG(t *testing.T) {
	s := jpegtest.Specimens()[0]
	var lossy bytes.Buffer
	if err := jpeg.Encode(&lossy, image.NewGray(image.Rect(0, 0, s.Width, s.Height)), nil); err != nil {
		t.Fatal(err)
	}
	_, err := parse(s.File(lossy.Bytes()))
	wantError(t, err, ErrNotImage, "lossy JPEG")
	sound := s.Encode(s.Values[0])
	wantJPEGFrames(t, "lossy second frame", s.File(sound, lossy.Bytes(), sound), s.Frames[:1])
	s.Height++
	_, err = parse(s.File(sound))
	wantError(t, err, frame.ErrDamaged, "does not fit")
}

// A patched file must equal one that was written with the new JPEG in the first place.
func TestDICOMWithJPEGPatched(t *testing.T) {
	for _, s := range jpegtest.Specimens()[:2] {
		p := mustParse(t, s.Bytes)
		clear(p.frames()[1].data)
		wantError(t, restoreTo(io.Discard, DICOM, p.pieces, 2), frame.ErrDamaged, "do not give")
		var file stream.Scratch
		defer file.Close()
		send := func(sink frame.Sink) error { return feed(borrowedSink{sink}, p.pieces, 2) }
		if err := dicom.Patch(&file, send, nil); err != nil {
			t.Fatal(err)
		}
		shape := ljpeg.Header{Width: s.Width, Height: s.Height, Components: 1, Bits: s.Bits}
		zeros, err := new(ljpeg.Codec).Encode(nil, make([]uint16, shape.Samples()), shape)
		got, _ := io.ReadAll(file.Reader())
		if err != nil || !bytes.Equal(got, s.File(s.Encode(s.Values[0]), zeros, s.Encode(s.Values[2]))) {
			t.Errorf("%s: the patched file is wrong (error %v)", s.Name, err)
		}
	}
}

func FuzzDICOMWithJPEG(f *testing.F) {
	for _, s := range jpegtest.Specimens() {
		f.Add(s.Bytes)
	}
	fuzzParser(f, nil)
}

// FuzzDICOMRecord puts any bytes in place of the record of a file's first frame.
func FuzzDICOMRecord(f *testing.F) {
	var files []*parsed
	for i, s := range jpegtest.Specimens() {
		files = append(files, mustParse(f, s.Bytes))
		f.Add(byte(i), files[i].pieces[1].data)
	}
	f.Fuzz(func(t *testing.T, which byte, record []byte) {
		pieces := slices.Clone(files[int(which)%len(files)].pieces)
		pieces[1].data = record
		if len(record) == 0 {
			return
		}
		if err := restoreTo(io.Discard, DICOM, pieces, 2); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
