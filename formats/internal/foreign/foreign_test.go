package foreign

import (
	"fmt"
	"testing"
)

func sparse(size int, fields map[int]string) string {
	p := make([]byte, size)
	for at, field := range fields {
		copy(p[at:], field)
	}
	return string(p)
}

var described = map[string]string{
	"{\nHEADER_BYTES=  512;\nDIM=2;\nBYTE_ORDER=little_endian;\nTYPE=unsigned_short;\nSIZE1=516;\nSIZE2=258;\n}": "an SMV file; read it with --raw 516x258:u16le --offset 512",
	"{\nHEADER_BYTES=1024;\nBYTE_ORDER=big_endian;\nData_type=long int;\nSIZE1=4;\nSIZE2=3;\n}":                  "an SMV file; read it with --raw 4x3:i32be --offset 1024",
	"{\nHEADER_BYTES=512;\nCOMPRESSION=PCK;\nSIZE1=4;\nSIZE2=3;\n}":                                              "an SMV file",

	fmt.Sprintf("%-510s}\n\x01", "{\nByteOrder = LowByteFirst ;\nDataType = FloatValue ;\nDim_1 = 5 ;\nDim_2 = 6 ;\n"): "an EDF file; read it with --raw 5x6:f32le --frame-header 512",

	"MQ1,000001,00384,01,0256,0128,U16,   1x1,01": "a Merlin MIB file; read it with --raw 256x128:u16be --frame-header 384",
	"MQ1,000001,00768,04,0514,0514,U08,   2x2,0F": "a Merlin MIB file; read it with --raw 514x514:u8 --frame-header 768",
	"MQ1,000001,00384,01,0256,0256,R64,   1x1,01": "a Merlin MIB file",

	sparse(352, map[int]string{0: "\x5c\x01", 42: "\x40\x00\x20", 70: "\x04", 108: "\x00\x00\xb0\x43", 344: "n+1"}): "a NIfTI file; read it with --raw 64x32:i16le --offset 352",
	sparse(4100, map[int]string{42: "\x00\x02", 108: "\x03", 656: "\x64", 2996: "\x67\x45\x23\x01"}):                "a Princeton SPE file; read it with --raw 512x100:u16le --offset 4100",

	sparse(16, map[int]string{3: "\x03", 6: "\x70", 11: "\x01"}):  "a Gatan DigitalMicrograph file",
	sparse(16, map[int]string{3: "\x04", 10: "\x70", 15: "\x01"}): "a Gatan DigitalMicrograph file",

	`{"size1": 4}`: "a text file",
	"\x00\x01":     "",
}

func TestDescribe(t *testing.T) {
	for head, want := range described {
		if got := Describe([]byte(head)); got != want {
			t.Errorf("%.30q is %q, not %q", head, got, want)
		}
	}
}

func FuzzDescribe(f *testing.F) {
	for head := range described {
		f.Add([]byte(head))
	}
	f.Fuzz(func(t *testing.T, head []byte) {
		if what := Describe(head); len(what) > 120 {
			t.Errorf("the file's own text is in %q", what)
		}
	})
}
