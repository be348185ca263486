package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg/frame"
)

// specimens returns a small file for each way of reading and restoring.
func specimens() map[string][]byte {
	f := noise(seeded(1), frame.Info{Width: 7, Height: 5, Channels: 2, Type: frame.Uint16})
	packed := noise(seeded(1), frame.Info{Width: 7, Height: 5, Channels: 1, Type: frame.Uint16, Bits: 12})
	animated, _ := animatedPNG()
	big := newTIFF(true, true)
	big.chain(big.blocks(f, storage{lines: 2, planar: true})).chain(big.blocks(f, storage{compression: withPackBits}))
	return map[string][]byte{
		"pnm binary":     []byte("P5\r\n#c\n2 2 300\r\nabcdefgh"),
		"pnm bitmap":     []byte("P4 3 2\n\xbf\x41"),
		"pnm plain":      []byte("P2 2 2 9 1 2 #c\n3 4"),
		"png interlaced": pngFile(ihdr(7, 5, 16, 4, 1), chunk("tEXt", []byte("a\x00b")), chunk("IDAT", imageData(seeded(1), f, 1))),
		"png animated":   animated,
		"tiff strips":    onePage(f, storage{lines: 2}),
		"tiff tiles":     onePage(packed, storage{tileWidth: 5, lines: 3, junk: seeded(2)}),
		"tiff big":       big.bytes,
		"tiff stack":     stackTIFF(make([]byte, 36), ascii(270, "ImageJ=1\nimages=3\n")),
		"tiff lzw":       onePage(f, storage{tileWidth: 4, lines: 4, compression: withLZW, predictor: 2, scatter: seeded(3)}),
		"tiff zstd":      onePage(noise(seeded(1), gray(3, 3, frame.Float32)), storage{compression: withZstd, predictor: 3}),
		"tiff exif":      exifTIFF(withLZW),
		"npy":            npyFile("'<u2'", "False", "2, 3", "abcdefghijkl"),
		"npy fortran":    npyFile("'>i2'", "True", "2, 1, 3", "abcdefghijkl"),
		"mrc":            mrcFile(binary.BigEndian, 3, 2, 1, 1, map[int]int{92: 2}, "exabcdefghijkl"),
		"mrc nibbles":    mrcFile(binary.LittleEndian, 3, 2, 1, 101, nil, "abcd"),
		"ser":            serFile(101, 1, 2, 1, 12, 1, "abcdefghijkl"),
		"fits":           []byte(hdu("SIMPLE=T BITPIX=16 NAXIS=2 NAXIS1=2 NAXIS2=720", strings.Repeat("ab", 1440))),
	}
}

func TestOtherContentIsNamed(t *testing.T) {
	for content, name := range map[string]string{
		"":                                    "empty",
		"\xff\xd8\xff\xe0":                    "JPEG",
		"GIF89a":                              "GIF",
		"\xff\x0a":                            "JPEG XL",
		"RIFF\x00\x00\x00\x00WEBP":            "WebP",
		"\x89HDF\r\n\x1a\n":                   "HDF5",
		"\x1f\x8b\x07":                        "gzip",
		"PK\x03\x04":                          "zip",
		"\x89RMI\r\n\x1a\n":                   ".rmimg",
		"\x00\x01\x02":                        "--raw",
		"P1 is the first priority\n":          "text",
		"P5 2024 report\n":                    "text",
		"P2,P3,P4\n":                          "text",
		"\xef\xbb\xbfP2 1 1 9 1":              "byte-order mark",
		"P7 332\n":                            "text",
		"SIMPLE  = the word\n":                "text",
		"SIMPLE  =                    T /\nB": "text",
	} {
		_, err := Open(strings.NewReader(content), Options{})
		wantError(t, err, ErrNotImage, name)
		wantError(t, err, frame.ErrUnsupported, name)
	}
}

func TestTruncationIsNoticed(t *testing.T) {
	for name, file := range specimens() {
		for n := range len(file) {
			for _, r := range []io.Reader{bytes.NewReader(file[:n]), &pipe{rest: file[:n]}} {
				p, err := parseFrom(r, nil, 1<<20)
				switch {
				case err == nil && (len(p.warnings) > 0 || name == "pnm binary" && n == len(file)-1):
					// What is left is itself a whole file.
				case !isRefusal(err) || (n > 40 && !strings.HasPrefix(name, "mrc") || n > 212) && !errors.Is(err, frame.ErrDamaged):
					t.Fatalf("%s cut to %d of %d bytes: error %v", name, n, len(file), err)
				}
			}
		}
	}
}

func TestReadErrorsArePassedOn(t *testing.T) {
	broken := errors.New("the disk is on fire")
	for name, file := range specimens() {
		for n := 0; n <= len(file); n += 1 + n/50 {
			if _, err := parseFrom(io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(broken)), nil, 1<<20); !errors.Is(err, broken) {
				t.Fatalf("%s failing after %d bytes: error %v", name, n, err)
			}
		}
	}
}

// A camera sends the next frame only later, so the last one must not wait for it.
func TestFramesDoNotWaitForMore(t *testing.T) {
	raw := gray(2, 1, frame.Uint8)
	for file, opt := range map[string]Options{
		"P5 2 1 255\nab": {}, "P5\r\n2 1\r\n255\r\nab": {}, "P4 3 1\n\xff": {}, "P2 2 1 9 1 2\n": {}, "ab": {Raw: &raw},
		hdu("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=2", "") + "ab": {},
	} {
		later := &countingReader{}
		s, err := Open(io.MultiReader(iotest.OneByteReader(strings.NewReader(file)), later), opt)
		if err != nil {
			t.Fatal(err)
		}
		for part, err := range s.Parts() {
			if err != nil {
				t.Fatal(err)
			}
			if part.Rows != nil {
				if rows, err := io.ReadAll(part.Rows); err != nil || int64(len(rows)) != part.Info.Bytes() || later.reads > 0 {
					t.Errorf("%.20q: %d bytes after %d reads too many (error %v)", file, len(rows), later.reads, err)
				}
				break
			}
		}
		s.Close()
	}
}

type countingReader struct{ reads int }

func (r *countingReader) Read([]byte) (int, error) {
	r.reads++
	return 0, io.EOF
}

func TestUnreadRowsAreSkipped(t *testing.T) {
	for name, file := range specimens() {
		// The file starts at the reader's position.
		r := bytes.NewReader(append([]byte("before"), file...))
		r.Seek(6, io.SeekStart)
		s, err := Open(r, Options{})
		if err != nil {
			t.Fatal(err)
		}
		want := mustParse(t, file).pieces
		var got []piece
		for part, err := range s.Parts() {
			if err != nil {
				t.Fatal(name, err)
			}
			if got = append(got, piece{part.Info, bytes.Clone(part.Extra)}); part.Rows != nil {
				want[len(got)-1].data = nil
			}
		}
		if _, err := s.Fingerprint(); !reflect.DeepEqual(got, want) || err == nil {
			t.Errorf("%s: other parts, or read twice", name)
		}
	}
}

func TestFingerprint(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(5, 4, frame.Uint8))
	other, lzw := noise(seeded(2), f.info), storage{compression: withLZW}
	png := func(f piece, seed uint64, more ...[]byte) []byte {
		return pngFile(ihdr(5, 4, 8, 0, 0), chunk("IDAT", imageData(seeded(seed), f, 0)), slices.Concat(more...))
	}
	// The files of a group hold the same, and those of different groups do not.
	groups := [][][]byte{
		{onePage(f, lzw), onePage(f, storage{compression: withDeflate, predictor: 2}), onePage(f, storage{})},
		{onePage(other, lzw)},
		{onePage(f, lzw, ascii(270, "a description"))},
		{onePage(f, lzw, ascii(270, "a descriptioN"))},
		{onePage(f, lzw, b.short(274, 1))},
		{append(onePage(f, lzw), "trailing"...)},
		{exifTIFF(withLZW), exifTIFF(withZstd)},
		{exifTIFF(withLZW, b.short(34855, 100))},
		{exifTIFF(withLZW, tag{37500, 7, 6, []byte("makers")})},
		{exifTIFF(withDeflate, tag{37500, 7, 6, []byte("makers")})}, // the MakerNote has moved
		{png(f, 1), png(f, 2)},
		{png(other, 1)},
		{png(f, 1, chunk("emPt"))},
		{append(png(f, 1), 0)},
		{[]byte("P2 2 1 9\n1 2"), []byte("P2 2 1 9\n 01\r\n2\n\n")},
		{[]byte("P2 2 1 9\n1 #c\n2")},
		{[]byte("P2 2 1 9\n1 3")},
	}
	seen := map[[32]byte]int{}
	for i, group := range groups {
		sum := fingerprint(t, group[0])
		if j, ok := seen[sum]; ok {
			t.Errorf("groups %d and %d have one fingerprint", j, i)
		}
		seen[sum] = i
		for j, file := range group {
			if fingerprint(t, file) != sum {
				t.Errorf("file %d of group %d has another fingerprint", j, i)
			}
		}
	}
}
