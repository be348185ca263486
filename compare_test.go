package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg"
)

func TestCompareNoticesEveryByte(t *testing.T) {
	for _, s := range allSources(t) {
		packed, last := s.packed(t), len(s.data)-1
		others := [][]byte{nil, s.data[:last], append(bytes.Clone(s.data), 0), flipped(s.data, last)}
		for at := 0; at < last; at += 1 + last*last/400_000 {
			others = append(others, flipped(s.data, at))
		}
		for i, other := range others {
			if err := compare(packed, other); !errors.Is(err, rmimg.ErrMismatch) {
				t.Fatalf("%s, change %d: got %v", s.name, i, err)
			}
		}
	}
}

func withChunk(png []byte, chunk string) []byte {
	coded := append(binary.BigEndian.AppendUint32(nil, uint32(len(chunk)-4)), chunk...)
	end := len(png) - 12
	return slices.Concat(png[:end], binary.BigEndian.AppendUint32(coded, crc32.ChecksumIEEE([]byte(chunk))), png[end:])
}

func TestCompareNoticesSamplesAndMetadataOfOtherSources(t *testing.T) {
	bare, changed := pngOf(t, gray(1)), gray(1)
	changed.Pix[100]++
	titled, tiff := withChunk(bare, "tEXtTitle\x00a"), readFile(t, "internal/frozen/testdata/v1/private.tif")
	for name, pair := range map[string][2][]byte{
		"a sample":        {bare, pngOf(t, changed)},
		"a lost chunk":    {bare, titled},
		"an added chunk":  {titled, bare},
		"a changed chunk": {titled, withChunk(bare, "tEXtTitle\x00b")},
		"a trailing byte": {bare, append(bytes.Clone(bare), 0)},
		"the format":      {bare, pgm(gray(1))},
		"a TIFF tag":      {tiff, bytes.Replace(tiff, []byte("tifffile"), []byte("TIFFFILE"), 1)},
		"a plain sample":  {[]byte("P2 2 1 9 1 2\n"), []byte("P2 2 1 9 1 3\n")},
		"a plain comment": {[]byte("P2 2 1 9 1 2\n"), []byte("P2 2 1 9 1 # lost\n2\n")},
	} {
		packed := compress(t, pair[0], rmimg.CompressOptions{SameSamples: true})
		must(t, compare(packed, pair[0]))
		if err := compare(packed, pair[1]); !errors.Is(err, rmimg.ErrMismatch) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCompareNeverPassesADamagedFile(t *testing.T) {
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		for at := range packed {
			if compare(flipped(packed, at), s.data) == nil {
				t.Fatalf("%s: a flipped bit in byte %d passes", s.name, at)
			}
		}
	}
}

func TestCompareReportsAnUnreadableOriginal(t *testing.T) {
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		for _, n := range []int{0, len(s.data) / 2, len(s.data)} {
			original := io.MultiReader(bytes.NewReader(s.data[:n]), iotest.ErrReader(errDevice))
			if err := rmimg.Compare(bytes.NewReader(packed), int64(len(packed)), original, 0); !errors.Is(err, errDevice) {
				t.Errorf("%s, failing after %d bytes: got %v", s.name, n, err)
			}
		}
	}
}

// Earlier releases took apart files whose parts leave bytes out.
func TestCompareFailsOnBytesThatTheReaderLeavesOut(t *testing.T) {
	for name, original := range map[string][]byte{
		"bytes after the stream": withChunk(pngOf(t, gray(1)), "IDAT\x00\x00\x00"),
		"a chunk with offsets":   withChunk(pngOf(t, gray(1)), "iDOT\x00\x00\x00\x28"),
	} {
		if err := compare(takenApart(t, original, nil), original); !errors.Is(err, rmimg.ErrMismatch) {
			t.Errorf("%s: got %v", name, err)
		}
		for how, reader := range readers {
			var packed bytes.Buffer
			var warnings []string
			sum, err := rmimg.Compress(&packed, reader(original), rmimg.CompressOptions{SameSamples: true, Warn: func(w string) { warnings = append(warnings, w) }})
			if must(t, errors.Join(err, compare(packed.Bytes(), original))); !sum.Kept || sum.Frames != 1 || len(warnings) != 1 {
				t.Errorf("%s from a %s: %+v, warnings %q", name, how, sum, warnings)
			}
		}
	}
}
