package formats

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

var netpbmFiles = []struct {
	name, file, samples string
	frames              int
}{
	{"simplest", "P5 2 1 255\nab", "ab", 1},
	{"comments", "P5#a\n2#b\n\t1 #c\r255#d\nab", "ab", 1},
	{"raster of white space", "P5\n2 1\n255\n\n ", "\n ", 1},
	{"raster like a comment", "P5\n2 1\n255\n#a", "#a", 1},
	{"CRLF", "P5\r\n2 1\r\n255\r\nab", "ab", 1},
	{"CRLF twice", "P5\r\n2 1\r\n255\r\naPP5\r\n2 1\r\n255\r\ncd", "aPcd", 2},
	{"CRLF after the raster too", "P5\r\n2 1\r\n255\r\nab\r\n", "ab", 1},
	{"CR, then a sample of 10", "P5\r\n2 1\r\n255\r\na", "\na", 1},
	{"CR twice", "P5\r2 1\r255\r\naP5\r2 1\r255\r\nb\r", "\na\nb", 2},
	{"wide", "P6 1 1 1000\n\x00\x01\x00\x02\x03\xe8", "\x00\x01\x00\x02\x03\xe8", 1},
	{"above maxval", "P5 1 1 3\n\xff", "\xff", 1},
	{"trailing bytes", "P5 1 1 255\na\n# b\nP9 c", "a", 1},
	{"mixed", "P5 1 1 255\na\n# b\nP6 1 1 255\nbcd\nP4 1 1\n\x80\n", "abcd\x01", 3},
	{"bitmap with padding", "P4 3 2\n\xbf\x41", "\x01\x00\x01\x00\x01\x00", 1},
	{"PAM", "P7\r\n# c\nWIDTH 1\n\nHEIGHT 1\nDEPTH 5 # five\nMAXVAL 255\nTUPLTYPE X Y\nENDHDR\r\nabcde", "abcde", 1},
	{"plain bitmap", "P1\n3 2\n101 0\n1 0", "\x01\x00\x01\x00\x01\x00", 1},
	{"plain, comments", "P2\r\n#a\r\n2 2\r\n300\r\n1 #b\r\n2#c\r3 0300 #d", "\x00\x01\x00\x02\x00\x03\x01\x2c", 1},
	{"plain twice", "P3 1 1 9 1 2 3\n\n#a\nP2 1 1 9 4", "\x01\x02\x03\x04", 2},
}

func TestNetpbm(t *testing.T) {
	for _, c := range netpbmFiles {
		t.Run(c.name, func(t *testing.T) {
			replayed(t, []byte(c.file))
			p, back := roundTrip(t, []byte(c.file))
			if got := string(values(p.frames())); got != c.samples || len(p.frames()) != c.frames {
				t.Errorf("got %d frames of %q", len(p.frames()), got)
			}
			if p.exact == strings.HasPrefix(c.name, "plain") || bytes.Count(back, []byte("#")) != strings.Count(c.file, "#") {
				t.Errorf("exact is %v; restored as %q", p.exact, back)
			}
		})
	}
}

func TestNetpbmIsSeparable(t *testing.T) {
	p := mustParse(t, []byte("P5 1 1 255\na\n#x\nP4 3 1\n\xbf P2 2 1 9 1 #y\n2\nP6 1 1 255\nbcd\nthe end"))
	var groups [][]piece // each frame with the Extras before it, then the last Extras
	for rest := p.pieces; len(rest) > 0; {
		n := 1
		for n < len(rest) && !rest[n-1].isFrame() {
			n++
		}
		groups, rest = append(groups, rest[:n]), rest[n:]
	}
	for mask := range 1 << len(groups) {
		var kept parsed
		for i, g := range groups {
			if mask>>i&1 == 1 {
				kept.pieces = append(kept.pieces, g...)
			}
		}
		var out bytes.Buffer
		if err := restoreTo(&out, PNM, kept.pieces, 1); len(kept.frames()) == 0 {
			wantError(t, err, frame.ErrDamaged, "")
		} else if err != nil || !reflect.DeepEqual(mustParse(t, out.Bytes()).frames(), kept.frames()) {
			t.Errorf("frames %b restore as %q (error %v)", mask, out.Bytes(), err)
		}
	}
}

func TestNetpbmRefusals(t *testing.T) {
	for _, c := range []struct {
		file  string
		kind  error
		cause string
	}{
		{"P5 60000 60000 255\nab", frame.ErrDamaged, "truncated"},
		{"P5 99999999999 1 255\n", frame.ErrTooLarge, "width"},
		{"P5 -1 1 255\n", frame.ErrDamaged, "width"},
		{"P5 0 1 255\n", frame.ErrUnsupported, "no samples"},
		{"P5 1 1 0\na", frame.ErrDamaged, "maxval 0"},
		{"P5 1 1 65536\nab", frame.ErrDamaged, "maxval 65536"},
		{"P5 #" + strings.Repeat("x", frame.MaxExtra), frame.ErrTooLarge, "header"},
		{"P2 2 1 255 1 256", frame.ErrDamaged, "above its maxval"},
		{"P2 2 1 255 1 x", frame.ErrDamaged, `"x"`},
		{"P2 60000 60000 255 1", frame.ErrDamaged, "truncated"},
		{"P1 2 1 12", frame.ErrDamaged, "0 or 1"},
		{"P7\nWIDTH 1\nENDHDR\n", frame.ErrDamaged, "lacks"},
		{"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 70000\nMAXVAL 1\nENDHDR\n", frame.ErrTooLarge, "channels"},
	} {
		_, err := parse([]byte(c.file))
		wantError(t, err, c.kind, c.cause)
	}
}
