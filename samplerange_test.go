package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// The first frame is dark enough to pass for 12 bits, and the second is not.
func TestConvertStatesARangeThatHoldsEverySample(t *testing.T) {
	const side, depthAt = 256, 34
	info := rmimg.Info{Width: side, Height: side, Channels: 1, Type: frame.Uint16, Bits: 12}
	var dark, bright []byte
	for i := range side * side {
		dark = binary.LittleEndian.AppendUint16(dark, uint16(10+i%23)<<4)
		bright = binary.LittleEndian.AppendUint16(bright, uint16(4000+i%23)<<4)
	}
	darkFrame := rmimg.Frame{Info: info, Pix: dark}
	ser := decompress(t, encode(t, darkFrame, darkFrame), rmimg.DecompressOptions{Format: "ser"})
	copy(ser[len(ser)-len(bright):], bright)
	if ser[depthAt] != 12 {
		t.Fatalf("the source states %d bits", ser[depthAt])
	}

	const full = "P5\n256 256\n65535\n"
	for _, packed := range [][]byte{compress(t, ser, rmimg.CompressOptions{}), encode(t, darkFrame, rmimg.Frame{Info: info, Pix: bright})} {
		for kind, reader := range readers {
			var out bytes.Buffer
			var warnings string
			must(t, rmimg.Decompress(&out, reader(packed), rmimg.DecompressOptions{Format: "pgm", Warn: func(s string) { warnings += s }}))
			if out.String() != full+string(swapped(dark))+full+string(swapped(bright)) || !strings.Contains(warnings, "maximum of 4095") {
				t.Errorf("%s: got %.20q with the warnings %q", kind, out.Bytes(), warnings)
			}
		}
		if got := decompress(t, packed, rmimg.DecompressOptions{Format: "pgm", EndFrame: 1}); !bytes.HasPrefix(got, []byte("P5\n256 256\n4095\n")) {
			t.Errorf("the dark frame is %.20q", got)
		}
		if got := decompress(t, packed, rmimg.DecompressOptions{Format: "ser", FirstFrame: 1}); got[depthAt] != 16 || !bytes.HasSuffix(got, bright) {
			t.Errorf("the bright frame is a SER of %d bits", got[depthAt])
		}
	}
}

func TestConvertWidensFalseClaimsOfBytes(t *testing.T) {
	for _, claim := range []rmimg.Info{{Bits: 1}, {Bits: 4}, {MaxVal: 16}} {
		for at := range 11 {
			f := rmimg.Frame{Info: rmimg.Info{Width: 11, Height: 1, Channels: 1, Type: frame.Uint8}, Pix: make([]byte, 11)}
			f.Pix[at] = 17
			honest := encode(t, f)
			f.Bits = claim.Bits
			f.MaxVal = claim.MaxVal
			for _, format := range []string{"pgm", "pam", "png", "tiff"} {
				opt := rmimg.DecompressOptions{Format: format}
				if got, want := decompress(t, encode(t, f), opt), decompress(t, honest, opt); !bytes.Equal(got, want) {
					t.Errorf("%s of %+v is %q, not %q", format, f, got, want)
				}
			}
		}
	}
}

func TestTrueConvertsAsOne(t *testing.T) {
	npy := append(npyhead.Make("|b1", []int64{1, 5}), 0, 255, 1, 2, 0)
	want := []byte{0, 1, 1, 1, 0}
	packed := compress(t, npy, rmimg.CompressOptions{})
	for _, format := range []string{"pbm", "pgm", "png", "tiff", "fits", "ser"} {
		if got := samplesIn(t, decompress(t, packed, rmimg.DecompressOptions{Format: format})); !slices.Equal(got, want) {
			t.Errorf("%s holds %v", format, got)
		}
	}
	if got := samplesIn(t, npy); !slices.Equal(got, want) {
		t.Errorf("the raw samples are %v", got)
	}
	if got := decompress(t, packed, rmimg.DecompressOptions{}); !bytes.Equal(got, npy) {
		t.Errorf("the file comes back as %q", got)
	}
}
