package foreign

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
)

func sparse(size int, fields map[int]string) string {
	p := make([]byte, size)
	for at, field := range fields {
		copy(p[at:], field)
	}
	return string(p)
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

func smvFile(fields string, samples int) string {
	return fmt.Sprintf("%-512s", "{\nHEADER_BYTES=  512;\nSIZE1=4;\nSIZE2=3;\n"+fields+"}") + zeros(samples)
}

func edfBlock(header, width, samples int) string {
	fields := fmt.Sprintf("{\nByteOrder = LowByteFirst ;\nDataType = FloatValue ;\nDim_1 = %d ;\nDim_2 = 6 ;\n", width)
	return fmt.Sprintf("%-*s}\n", header-2, fields) + zeros(samples)
}

func mibFrame(kind string, samples int) string {
	return fmt.Sprintf("%-384s", "MQ1,000001,00384,01,0016,0008,"+kind+",   1x1,01") + zeros(samples)
}

// niftiFile and speFile describe two frames of 4×3 words, which take 48 bytes.
func niftiFile(rest int) string {
	return sparse(352+rest, map[int]string{0: "\x5c\x01", 40: "\x03\x00\x04\x00\x03\x00\x02", 70: "\x04", 108: "\x00\x00\xb0\x43", 344: "n+1"})
}

func speFile(rest int) string {
	return sparse(4100+rest, map[int]string{42: "\x04", 108: "\x03", 656: "\x03", 1446: "\x02", 2996: "\x67\x45\x23\x01"})
}

var described = []struct{ file, want string }{
	{smvFile("BYTE_ORDER=little_endian;\nTYPE=unsigned_short;\n", 24), "an SMV file; read it with --raw 4x3:u16le --offset 512"},
	{smvFile("BYTE_ORDER=big_endian;\nData_type=long int;\n", 48), "an SMV file; read it with --raw 4x3:i32be --offset 512"},
	{smvFile("COMPRESSION=PCK;\n", 24), "an SMV file"},
	{smvFile("", 48), "an SMV file"},
	{smvFile("", 23), "an SMV file"},

	{edfBlock(512, 5, 120), "an EDF file; read it with --raw 5x6:f32le --frame-header 512"},
	{strings.Repeat(edfBlock(512, 5, 120), 30), "an EDF file; read it with --raw 5x6:f32le --frame-header 512"},
	{edfBlock(1536, 5, 120) + strings.Repeat(edfBlock(512, 5, 120), 2), "an EDF file; read it with --raw 5x6:f32le --offset 1024 --frame-header 512"},
	{edfBlock(512, 5, 120) + edfBlock(1024, 5, 120), "an EDF file"},
	{strings.Repeat(edfBlock(512, 5, 512), 2), "an EDF file"},
	{strings.Repeat(edfBlock(512, 5, 120), 30) + edfBlock(512, 4, 120), "an EDF file"},
	{strings.Repeat(edfBlock(1024, 5, 120), 2) + edfBlock(512, 5, 632), "an EDF file"},

	{strings.Repeat(mibFrame("U16", 256), 3), "a Merlin MIB file; read it with --raw 16x8:u16be --frame-header 384"},
	{mibFrame("U08", 128), "a Merlin MIB file; read it with --raw 16x8:u8 --frame-header 384"},
	{mibFrame("U08", 128) + mibFrame("U16", 256), "a Merlin MIB file"},
	{mibFrame("R64", 256), "a Merlin MIB file"},

	{niftiFile(48), "a NIfTI file; read it with --raw 4x3:i16le --offset 352"},
	{niftiFile(72), "a NIfTI file"},
	{speFile(48), "a Princeton SPE file; read it with --raw 4x3:u16le --offset 4100"},
	{speFile(48 + 24), "a Princeton SPE file"},

	{"YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdFRAME\nefgh", "a Y4M video; read it with --raw 2x2:u8 --offset 22 --frame-header 6"},
	{"YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdFRAME\nefghFRAME Ip\ni", "a Y4M video"},
	{"YUV4MPEG2 W2 H2 C420\nFRAME\nabcdef", "a Y4M video"},

	{sparse(16, map[int]string{3: "\x03", 6: "\x70", 11: "\x01"}), "a Gatan DigitalMicrograph file"},
	{sparse(16, map[int]string{3: "\x04", 10: "\x70", 15: "\x01"}), "a Gatan DigitalMicrograph file"},
	{strings.Repeat("a", 512) + "\x89HDF\r\n\x1a\n", "an HDF5 file"},
	{zeros(1<<15) + "\x89HDF\r\n\x1a\n", "an HDF5 file"},
	{zeros(1536) + "\x89HDF\r\n\x1a\n", ""},
	{"\x0e\x03\x13\x01\x00\x10", "an HDF4 file"},
	{"#ROSBAG V2.0\n", "a ROS bag"},
	{"\x89MCAP0\r\n", "an MCAP recording"},
	{"IIRO\x08\x00\x00\x00", "an Olympus ORF file"},
	{"FUJIFILMCCD-RAW 0201", "a Fujifilm RAF file"},

	{`{"size1": 4}`, "a text file"},
	{strings.Repeat("key = value\n", 1000) + zeros(100), ""},
	{"\x00\x01", ""},
}

func describeFile(file []byte) string {
	return Describe(file, io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
}

func TestDescribe(t *testing.T) {
	for i, c := range described {
		if got := describeFile([]byte(c.file)); got != c.want {
			t.Errorf("file %d, %.30q, is %q, not %q", i, c.file, got, c.want)
		}
	}
}

func TestPipeGetsFlagsOnlyIfItsEndIsSeen(t *testing.T) {
	block := edfBlock(392, 5, 120) // of which HeadSize holds a whole number
	if got := Describe([]byte(block), nil); !strings.Contains(got, "--raw") {
		t.Errorf("a short pipe is %q", got)
	}
	if got := Describe([]byte(strings.Repeat(block, HeadSize/len(block))), nil); got != "an EDF file" {
		t.Errorf("a long pipe is %q", got)
	}
}

func FuzzDescribe(f *testing.F) {
	for _, c := range described {
		f.Add([]byte(c.file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if what := describeFile(file); len(what) > 120 {
			t.Errorf("the file's own text is in %q", what)
		}
	})
}
