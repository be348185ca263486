package formats

import (
	"bytes"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func TestParseRaw(t *testing.T) {
	colour := frame.Info{Width: 640, Height: 480, Channels: 3, Type: frame.Uint8}
	for spec, want := range map[string]frame.Info{
		"1920x1080:u16le": gray(1920, 1080, frame.Uint16),
		"640x480x3:u8":    colour,
		"640X480:U8x3":    colour,
		"640x480x3:u8be":  colour,
		"2x1:f32be":       {Width: 2, Height: 1, Channels: 1, Type: frame.Float32, Encoding: frame.Encoding{BigEndian: true}},
		"2x1:int16le":     gray(2, 1, frame.Int16),
	} {
		if got, err := ParseRaw(spec); err != nil || got != want {
			t.Errorf("%s gives %+v, %v", spec, got, err)
		}
	}
	for spec, cause := range map[string]string{
		"": "no sample type", "2x2:u16": "byte order", "2x2:u12le": "none of", "2:u8": "size", "2x2x3:u8x3": "size",
		"0x2:u8": `"0"`, "-1x2:u8": `"-1"`, "9999999999x1:u8": "not a number", "99999999x1:u8": "too large",
	} {
		if _, err := ParseRaw(spec); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives error %v, want %q", spec, err, cause)
		}
	}
}

func TestRawKeepsEveryLength(t *testing.T) {
	info, all := gray(2, 2, frame.Uint16), []byte("P5 1 1 255\nis not a header")
	for n := 1; n <= len(all); n++ {
		p, err := parseFrom(&pipe{rest: all[:n]}, &info, 1<<20)
		if err != nil {
			t.Fatal(err)
		}
		var back bytes.Buffer
		if err := restoreTo(&back, Raw, p.pieces, 1); err != nil || !bytes.Equal(back.Bytes(), all[:n]) || !p.exact {
			t.Errorf("%d bytes restore as %q (error %v)", n, back.Bytes(), err)
		}
		if len(p.pieces) != (n+7)/8 || (len(p.warnings) == 1) != (n%8 != 0) {
			t.Errorf("%d bytes give %d frames and warnings %q", n, len(p.pieces), p.warnings)
		}
	}
}
