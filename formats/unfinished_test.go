package formats

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// unaccounted returns why a strict reading would keep a file as bytes, or nil.
func unaccounted(file []byte) error {
	s, err := Open(bytes.NewReader(file), Options{Strict: true})
	if err != nil {
		return nil
	}
	defer s.Close()
	for _, err := range s.Parts() {
		if errors.Is(err, ErrUnaccounted) {
			return err
		}
	}
	return nil
}

func (p *parsed) wholeFrames() []piece {
	return slices.DeleteFunc(p.frames(), func(f piece) bool { return int64(len(f.data)) < f.info.Bytes() })
}

// unfinished returns what Source.Unfinished says of a file.
func unfinished(t *testing.T, file []byte) bool {
	t.Helper()
	s, err := Open(bytes.NewReader(file), Options{Skim: true})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for range s.Parts() {
	}
	return s.Unfinished()
}

// checkCuts cuts a stack at every byte from the given one on. ends lists where
// its frames end.
func checkCuts(t *testing.T, file []byte, from int, ends ...int) {
	t.Helper()
	all := mustParse(t, file).frames()
	for n := from; n < len(file); n++ {
		whole, _ := slices.BinarySearch(ends, n+1)
		if whole == 0 {
			_, fromFile := parse(file[:n])
			_, fromPipe := parseFrom(&pipe{rest: file[:n]}, nil, 1<<20)
			if !errors.Is(fromFile, frame.ErrDamaged) || !errors.Is(fromPipe, frame.ErrDamaged) {
				t.Fatalf("cut to %d bytes, with no whole frame: errors %v and %v", n, fromFile, fromPipe)
			}
			continue
		}
		p, _ := roundTrip(t, file[:n])
		if !p.exact || unaccounted(file[:n]) != nil || !reflect.DeepEqual(p.wholeFrames(), all[:whole]) {
			t.Fatalf("cut to %d bytes: %d whole frames, not %d; exact is %v", n, len(p.wholeFrames()), whole, p.exact)
		}
		if len(p.warnings) != 1 && n != ends[whole-1] {
			t.Fatalf("cut to %d bytes: warnings %q", n, p.warnings)
		}
		if got := unfinished(t, file[:n]); got != (len(p.warnings) > 0) {
			t.Fatalf("cut to %d bytes: unfinished is %v, with warnings %q", n, got, p.warnings)
		}
	}
}

func TestCutNetpbm(t *testing.T) {
	for _, image := range []string{"P5 3 2 300\nabcdefghijkl", "P4 24 2\nabcdef", "P4 11 3\nabcdef", "P7\nWIDTH 1\nHEIGHT 2\nDEPTH 2\nMAXVAL 255\nENDHDR\nabcd"} {
		checkCuts(t, []byte(strings.Repeat(image, 3)), 2, len(image), 2*len(image))
	}
}

func TestCutFITS(t *testing.T) {
	cube := hdu("SIMPLE=T BITPIX=16 NAXIS=3 NAXIS1=2 NAXIS2=2 NAXIS3=3", strings.Repeat("abcdefgh", 3))
	checkCuts(t, []byte(cube[:2910]), 2870, 2888, 2896, 2904)
	if p := mustParse(t, []byte(cube[:2896])); len(p.warnings) != 1 || !strings.Contains(p.warnings[0], "2 of the 3 frames") {
		t.Errorf("two planes of three: warnings %q", p.warnings)
	}
	for _, rest := range []string{"XTEN", fitsTable[:100], fitsTable[:3000], fitsImage[:2880], fitsImage[:2881], hdu("XTENSION='IMAGE' BITPIX=0", "ab")} {
		if p, _ := roundTrip(t, []byte(cube+rest)); !p.exact || len(p.wholeFrames()) != 3 || len(p.warnings) != 1 {
			t.Errorf("with %d more bytes: %d frames, warnings %q", len(rest), len(p.wholeFrames()), p.warnings)
		}
	}
}

func TestHugeLaterFrameIsNotStarted(t *testing.T) {
	if p, _ := roundTrip(t, []byte("P5 1 1 255\naP5 60000000 60000 255\nab")); len(p.frames()) != 1 || len(p.warnings) != 1 {
		t.Errorf("%d frames, warnings %q", len(p.frames()), p.warnings)
	}
}

func TestUnaccountedBytes(t *testing.T) {
	f := noise(seeded(1), gray(5, 4, frame.Uint8))
	data := imageData(seeded(1), f, 0)
	head, idat := ihdr(5, 4, 8, 0, 0), chunk("IDAT", data)
	deflated := func(rows ...[]byte) []byte { return chunk("IDAT", compress(rows, storage{compression: withDeflate})) }
	whole, samples := pngFile(head, idat), string(f.data)
	animated, frames := animatedPNG()
	for _, c := range []struct {
		file           []byte
		cause, samples string
	}{
		{pngFile(head, chunk("prVt", []byte("a note")), chunk("flAg", []byte{1}), chunk("vpAg", make([]byte, 9)), idat), "", samples},
		{pngFile(head, chunk("IDAT", data, []byte("more"))), "4 bytes follow", samples},
		{pngFile(head, idat, chunk("IDAT", []byte{0})), "1 bytes follow", samples},
		{pngFile(ihdr(5, 3, 8, 0, 0), idat), "hold more", samples[:15]},
		{pngFile(ihdr(3, 2, 2, 0, 0), deflated([]byte{0, 0x6d}, []byte{0, 0x6c})), "spare bits", "\x01\x02\x03\x01\x02\x03"},
		{pngFile(ihdr(3, 2, 2, 0, 0), deflated([]byte{0, 0x6c}, []byte{0, 0x6c})), "", "\x01\x02\x03\x01\x02\x03"},
		{pngFile(ihdr(2, 1, 4, 0, 1), deflated([]byte{0, 0x11}, []byte{0, 0x20})), "spare bits", "\x01\x02"},
		{pngFile(head, chunk("iDOT", be32(2, 0, 2, 40, 2, 2, 90)), idat), "iDOT", samples},
		{pngFile(head, idat, chunk("dSIG", []byte("signed"))), "dSIG", samples},
		{pngFile(head, chunk("prVt", be32(57)), idat), "prVt", samples},
		{append(bytes.Clone(whole), "PK\x05\x06"...), "last chunk", samples},
		{whole[:len(whole)-12], "cut short", samples},
		{animated[:len(animated)-30], "cut short", string(values(frames[:2]))},
		{[]byte("P2 2 1 9 1 2 # the end\n"), "", "\x01\x02"},
		{[]byte("P2 2 1 9 1 2 3"), "plain Netpbm", "\x01\x02"},
		{[]byte("P2 2 1 9 1 2\nindex at 9"), "follow a plain", "\x01\x02"},
		{[]byte("P2 2 1 9 1 2\nP2 2 1 9 3"), "plain Netpbm", "\x01\x02"},
		{[]byte("P2 2 1 9 1 2\nP5 2 1 9\na"), "plain Netpbm", "\x01\x02"},
	} {
		if cause := unaccounted(c.file); (cause == nil) != (c.cause == "") || cause != nil && !strings.Contains(cause.Error(), c.cause) {
			t.Errorf("%q: unaccounted for is %v, not %q", c.file, cause, c.cause)
		}
		if got := values(mustParse(t, c.file).wholeFrames()); string(got) != c.samples {
			t.Errorf("%q has the samples %q", c.file, got)
		}
	}
}
