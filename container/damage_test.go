package container

import (
	"bytes"
	"errors"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/testimages"
)

func verify(file []byte) ([]Damage, error) { return Verify(bytes.NewReader(file), int64(len(file)), 1) }

// rescue recovers a file, and checks that the result is sound.
func rescue(t *testing.T, file []byte, opt RecoverOptions) ([]byte, Recovery, error) {
	t.Helper()
	var out bytes.Buffer
	report, err := Recover(&out, bytes.NewReader(file), int64(len(file)), opt)
	if err != nil {
		return nil, report, err
	}
	if damage, err := verify(out.Bytes()); err != nil || len(damage) > 0 {
		t.Fatalf("the recovered file is not sound: %v, %v", damage, err)
	}
	if n := open(t, out.Bytes()).Len(); n != len(report.Kept) {
		t.Fatalf("the recovered file has %d frames, not %v", n, report.Kept)
	}
	return out.Bytes(), report, nil
}

var separable = RecoverOptions{Threads: 1, Separable: func(uint8) bool { return true }}

func TestEveryTruncationAndFlippedBit(t *testing.T) {
	c := smallCapture(3)
	file := c.file(t)
	check := func(bad []byte, leastKept int) {
		t.Helper()
		if _, err := join(bytes.NewReader(bad), 1); !fault.InFile(err) {
			t.Fatalf("decoding: %v", err)
		}
		if _, err := sharedDecoder.DecodeFrames(nil, bad); !fault.InFile(err) {
			t.Fatalf("decoding in memory: %v", err)
		}
		if leastKept < 0 {
			return
		}
		if damage, err := verify(bad); err == nil && len(damage) == 0 {
			t.Fatal("Verify finds nothing")
		}
		saved, report, _ := rescue(t, bad, separable)
		if len(report.Kept) < leastKept {
			t.Fatalf("only frames %v are kept: %v", report.Kept, report.Damage)
		}
		frames, _ := sharedDecoder.DecodeFrames(nil, saved)
		for i, number := range report.Kept {
			if !samePixels(frames[i], c[number]) {
				t.Fatalf("frame %d is changed", number)
			}
		}
		if saved != nil && !open(t, saved).Header.Lossy {
			if got, _ := join(bytes.NewReader(saved), 1); !bytes.Equal(got, append(c.source(0, 1, 2), footer...)) {
				t.Fatalf("something is lost, and the file does not say so: %v", report.Damage)
			}
		}
	}
	r := open(t, file)
	for n := range file {
		whole := 0
		for whole < r.Len() && r.starts[r.frames[whole].end] <= int64(n) {
			whole++
		}
		check(file[:n], whole)
		for bit := range 8 {
			file[n] ^= 1 << bit
			check(file, -1) // TestAnyFlippedBitIsMended has the survey
			file[n] ^= 1 << bit
		}
		file[n] ^= 0x11 << (n % 4)
		check(file, 2)
		file[n] ^= 0x11 << (n % 4)
	}
	check(append(file, 0), 3)
}

func TestRecordsOutOfPlace(t *testing.T) {
	f := testimages.Frame("bias", 2100, 384, 1)
	file := encode(t, Options{}, f)
	at := open(t, file).starts // the frame, and three bands
	first, second := file[at[1]:at[2]], file[at[2]:at[3]]
	for name, middle := range map[string][][]byte{"swapped": {second, first}, "doubled": {first, first, second}, "dropped": {first}} {
		bad := slices.Concat(file[:at[1]], slices.Concat(middle...), file[at[3]:])
		_, err := new(Decoder).DecodeFrames(nil, bad)
		if damage, _ := verify(bad); !errors.Is(err, frame.ErrDamaged) || len(damage) == 0 {
			t.Errorf("%s: %v, %v", name, err, damage)
		}
	}
}

func TestAnEmptyCutBandHasNoBody(t *testing.T) {
	var w record.Writer
	if err := errors.Join(w.Start(record.ToMemory{}, nil, record.VersionedHeader{Version: Version}), w.Frame(record.Shape{Info: smallCapture(1)[0].Info, BandRows: 12}),
		w.Record(record.KindCut, []byte{0}, []byte("unchecked")), w.Finish(record.Trailer{})); err != nil {
		t.Fatal(err)
	}
	_, err := new(Decoder).DecodeFrames(nil, w.Pending)
	if damage, _ := verify(w.Pending); !errors.Is(err, frame.ErrDamaged) || len(damage) == 0 {
		t.Errorf("decoding: %v; verifying: %v", err, damage)
	}
}

func TestALaterVersionIsNamed(t *testing.T) {
	file := encode(t, Options{}, smallCapture(1)...)
	file[len(Magic)] = 7
	checksum.Append(file[:record.HeaderFixed], file[:record.HeaderFixed])
	_, decodeErr := new(Decoder).DecodeFrames(nil, file)
	_, verifyErr := verify(file)
	for _, err := range []error{decodeErr, verifyErr} {
		if !errors.Is(err, frame.ErrUnsupported) || !strings.Contains(err.Error(), "version 7") {
			t.Errorf("got %v", err)
		}
	}
}

func TestACaptureCutInItsEighthFrameGivesSeven(t *testing.T) {
	c := smallCapture(10)
	file := c.file(t)
	r := open(t, file)
	saved, report, err := rescue(t, file[:r.starts[r.frames[7].end]-20], separable)
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := join(bytes.NewReader(saved), 1); !bytes.Equal(got, c.source(0, 1, 2, 3, 4, 5, 6)) {
		t.Errorf("kept %v, with other bytes", report.Kept)
	}
	if len(report.Damage) != 2 || report.Damage[0].Frame != 7 {
		t.Errorf("the report is %v", report.Damage)
	}
}

func TestOneDamagedTile(t *testing.T) {
	c := capture{smallCapture(1)[0], testimages.Frame("microscope", 1100, 600, 1), smallCapture(2)[1]}
	file := c.file(t)
	file[len(file)/2] ^= 6 // too much to mend

	damage, err := verify(file)
	if err != nil || len(damage) != 1 || damage[0].Frame != 1 || damage[0].Area.Dx() > 4*64 || damage[0].Area.Dy() != 64 {
		t.Fatalf("Verify found %v, %v", damage, err)
	}
	area, r := damage[0].Area, open(t, file)
	var hit Damage
	if err := r.ReadRegion(bufferFor(c[1]), 1, 0, 0, 1); !errors.As(err, &hit) || !hit.Area.In(area) {
		t.Errorf("reading the frame: %v", err)
	}
	beside := c[1].Crop(0, area.Max.Y, 1100, 64)
	if got := bufferFor(beside); r.ReadRegion(got, 1, 0, area.Max.Y, 1) != nil || !samePixels(got, beside) {
		t.Error("the rows below the damage cannot be read")
	}

	saved, report, _ := rescue(t, file, separable)
	if got, _ := join(bytes.NewReader(saved), 1); !bytes.Equal(got, append(c.source(0, 2), footer...)) {
		t.Errorf("kept %v, with other bytes", report.Kept)
	}
	saved, report, _ = rescue(t, file, RecoverOptions{})
	if got, _ := join(bytes.NewReader(saved), 1); !report.FramesOnly || !bytes.Equal(got, slices.Concat(c[0].Pix, c[2].Pix)) {
		t.Errorf("metadata that needs all frames is kept: %+v", report)
	}

	saved, report, _ = rescue(t, file, RecoverOptions{Fill: true})
	for y := area.Min.Y; y < area.Max.Y; y++ {
		clear(c[1].Row(y)[2*area.Min.X : 2*area.Max.X])
	}
	if got, _ := join(bytes.NewReader(saved), 1); !slices.Equal(report.Filled, []int{1}) || !bytes.Equal(got, append(c.source(0, 1, 2), footer...)) {
		t.Errorf("filling changes more than %v: %+v", area, report)
	}
	if !open(t, saved).Header.Lossy {
		t.Error("the filled file does not say so")
	}
}

func TestALostHeaderDoesNotHideAnEarlierLoss(t *testing.T) {
	file := smallCapture(3).file(t)
	for _, opt := range []RecoverOptions{separable, {}} {
		once, _, _ := rescue(t, file[:len(file)/2], opt)
		want := open(t, once).Header
		once[len(Magic)+2] ^= 0x30
		twice, _, _ := rescue(t, once, opt)
		if got := open(t, twice).Header; !got.Lossy || got.FramesOnly != want.FramesOnly {
			t.Errorf("the header is %+v, and was %+v", got, want)
		}
	}
}

func TestFillingACutFrame(t *testing.T) {
	f := testimages.Frame("thermal", 2100, 400, 1)
	file := encode(t, Options{}, f)
	if _, _, err := rescue(t, file[:len(file)/2], RecoverOptions{}); !errors.Is(err, ErrNothingWhole) {
		t.Errorf("without filling: %v", err)
	}
	saved, report, err := rescue(t, file[:len(file)/2], RecoverOptions{Fill: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range report.Damage {
		for y := d.Area.Min.Y; y < d.Area.Max.Y; y++ {
			clear(f.Row(y)[2*d.Area.Min.X : 2*d.Area.Max.X])
		}
		if d.Area.Overlaps(image.Rect(0, 0, 2100, 192)) {
			t.Errorf("%v is in the half that is there", d)
		}
	}
	if frames, err := new(Decoder).DecodeFrames(nil, saved); err != nil || !samePixels(frames[0], f) {
		t.Errorf("the zeros are not where the report says: %v", err)
	}
}
