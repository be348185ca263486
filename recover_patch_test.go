package rmimg_test

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// filledSource recovers a damaged copy of packed with Fill, and returns the source
// that it restores to, or nil if no pixels are lost. That source must hold the old
// frames with zeros in the areas that are reported.
func filledSource(t *testing.T, packed, damaged []byte) []byte {
	t.Helper()
	mended, report, err := recoverFrom(damaged, rmimg.RecoverOptions{Fill: true})
	if err != nil || len(report.Filled) == 0 {
		return nil
	}
	if report.FramesOnly || !open(t, mended).Header.Lossy {
		t.Fatalf("the metadata is lost, or the loss is not admitted: %+v", report)
	}
	want, err := new(rmimg.Decoder).DecodeFrames(nil, packed)
	must(t, err)
	for _, d := range report.Damage {
		for y := d.Area.Min.Y; y < d.Area.Max.Y && !d.Mendable; y++ {
			f := want[d.Frame]
			clear(f.Row(y)[d.Area.Min.X*f.PixelBytes() : d.Area.Max.X*f.PixelBytes()])
		}
	}
	source := decompress(t, mended, rmimg.DecompressOptions{})
	if !bytes.Equal(samplesIn(t, source), samples(want...)) {
		t.Fatalf("the restored file has other samples: %+v", report)
	}
	return source
}

func TestAFilledSourceKeepsItsMetadata(t *testing.T) {
	for _, name := range []string{
		"v1/lzw.tif", "v2/lzw.tif", "v2/lzw-tiles.tif", "v2/lzw-habits.tif", "v2/packbits.tif", "v2/deflate.tif", "v2/strips.tif",
	} {
		t.Run(name, func(t *testing.T) {
			packed := readFile(t, "internal/frozen/testdata/"+name+".rmimg")
			filled := 0
			for at := 0; at < len(packed); at += len(packed) / 32 {
				if filledSource(t, packed, spoilt(packed, at)) != nil {
					filled++
				}
			}
			if filled == 0 {
				t.Error("no frame was filled")
			}
		})
	}
}

func TestLibtiffReadsAFilledTIFF(t *testing.T) {
	if _, err := exec.LookPath("tiffcp"); err != nil {
		t.Skip("tiffcp is not installed")
	}
	tiffcp := func(t *testing.T, file []byte, args ...string) []byte {
		t.Helper()
		dir := t.TempDir()
		from, to := filepath.Join(dir, "from.tif"), filepath.Join(dir, "to.tif")
		must(t, os.WriteFile(from, file, 0o666))
		if out, err := exec.Command("tiffcp", append(slices.Clone(args), from, to)...).CombinedOutput(); err != nil || len(out) > 0 {
			t.Fatalf("tiffcp: %v: %s", err, out)
		}
		return readFile(t, to)
	}
	var frames []rmimg.Frame
	for seed := range uint64(3) {
		frames = append(frames, testimages.Frame("white-noise", 300, 200, seed))
	}
	plain := decompress(t, encode(t, frames...), rmimg.DecompressOptions{Format: "tiff"})
	for _, args := range [][]string{
		{"-c", "lzw", "-r", "16"},
		{"-c", "lzw:2", "-r", "200", "-B", "-8"},
		{"-c", "lzw", "-t", "-w", "48", "-l", "48"},
		{"-c", "packbits", "-r", "16"},
		{"-c", "packbits", "-t", "-w", "128", "-l", "128", "-f", "lsb2msb"},
	} {
		t.Run(fmt.Sprint(args), func(t *testing.T) {
			original := tiffcp(t, plain, args...)
			packed := compress(t, original, rmimg.CompressOptions{})
			// The second place is the start of a frame, whose one band is then lost whole.
			places := []int{len(packed) / 2, bytes.Index(packed, []byte("\xb7RF\x01")), len(packed) * 9 / 10}
			for _, at := range places {
				source := filledSource(t, packed, zeroed(packed, at, 512))
				if source == nil {
					t.Fatalf("byte %d: no frame was filled", at)
				}
				if !bytes.Equal(samplesIn(t, tiffcp(t, source, "-c", "none")), samplesIn(t, source)) {
					t.Errorf("byte %d: libtiff reads other samples", at)
				}
				if first := len(original) / 4; !bytes.Equal(source[:first], original[:first]) {
					t.Errorf("byte %d: sound strips have changed", at)
				}
			}
		})
	}
}

func TestAFilledCBFHasTheSizeAndDigestOfItsData(t *testing.T) {
	section := func(data []byte) []byte {
		digest := md5.Sum(data)
		return fmt.Appendf(nil, "_array_data.data\r\n;\r\n--CIF-BINARY-FORMAT-SECTION--\r\n"+
			"Content-Type: application/octet-stream;\r\n     conversions=\"x-CBF_BYTE_OFFSET\"\r\nContent-Transfer-Encoding: BINARY\r\n"+
			"X-Binary-Size: %d\r\nX-Binary-Element-Type: \"signed 32-bit integer\"\r\nContent-MD5: %s\r\n"+
			"X-Binary-Size-Fastest-Dimension: 256\r\nX-Binary-Size-Second-Dimension: 128\r\n\r\n"+
			"\x0c\x1a\x04\xd5%s\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n", len(data), base64.StdEncoding.EncodeToString(digest[:]), data)
	}
	steps := noise(256 * 128)
	for i := range steps {
		steps[i] %= 2 // the samples rise, so that a step to zero takes more bytes
	}
	start := append([]byte("###CBF: VERSION 1.5\r\ndata_two\r\n"), section(steps)...)
	packed := compress(t, append(slices.Clone(start), section(steps)...), rmimg.CompressOptions{})
	source := filledSource(t, packed, zeroed(packed, len(packed)*3/4, 512))
	rest, found := bytes.CutPrefix(source, start)
	if !found {
		t.Fatal("the sound section has changed")
	}
	_, data, _ := bytes.Cut(rest, []byte("\x0c\x1a\x04\xd5"))
	data = data[:bytes.LastIndex(data, []byte("\r\n--CIF"))]
	if len(data) == len(steps) || !bytes.Equal(rest, section(data)) {
		t.Errorf("%d bytes of data follow %q", len(data), rest[:400])
	}
}
