package formats

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// These tests have other programs read what is written here. Each is skipped
// where its program is missing.

// run returns what a program prints, then its warnings.
func run(t *testing.T, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(err)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if out = append(out, stderr.Bytes()...); err != nil {
		t.Fatalf("%s %q: %v\n%.500s", name, args, err, out)
	}
	return out
}

// python returns a Python that has the modules.
func python(t *testing.T, modules string) string {
	t.Helper()
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(name, "-c", "import "+modules).Run() == nil {
			return name
		}
	}
	t.Skip("no Python with " + modules)
	return ""
}

// checkListed reads the files that another program wrote. Each line of its list
// has a path, a sample type, and the samples in big-endian hexadecimal.
func checkListed(t *testing.T, list []byte) {
	t.Helper()
	if len(list) == 0 {
		t.Fatal("no files")
	}
	for line := range strings.Lines(string(list)) {
		rest, samples := cutLast(strings.TrimSpace(line))
		path, kind := cutLast(rest)
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		p, _ := roundTrip(t, file)
		if f := p.frames(); !p.exact || len(p.warnings) > 0 || f[0].info.Type.String() != kind || hex.EncodeToString(values(f)) != samples {
			t.Errorf("%s has other samples than its %s, in %s (warnings %q)", path, kind, shapes(f), p.warnings)
		}
	}
}

func cutLast(words string) (rest, last string) {
	i := strings.LastIndexByte(words, ' ')
	return words[:max(i, 0)], words[i+1:]
}

func TestLibtiffReadsRestoredFiles(t *testing.T) {
	t.Parallel()
	dir, offsets := t.TempDir(), regexp.MustCompile(`(?m)^.*([oO]ffset|SubIFD|Tag 40965).*$`)
	files := [][]byte{exifTIFF(withLZW), exifTIFF(withDeflate, tag{37500, 7, 6, []byte("makers")})}
	rng := seeded(1)
	for i, compression := range []int{withLZW, withDeflate, withZstd, withPackBits} {
		for _, s := range []storage{{lines: 7}, {tileWidth: 32, lines: 16, planar: true, scatter: rng}} {
			b, f := newTIFF(i%2 == 1, i > 1), noise(rng, frame.Info{Width: 90, Height: 70, Channels: 2, Type: frame.Uint16})
			if s.compression = compression; compression != withPackBits {
				s.predictor = 2
			}
			files = append(files, b.chain(b.blocks(f, s), ascii(270, "a description")).bytes)
		}
	}
	for i, file := range files {
		_, back := roundTrip(t, file)
		// -d prints the decoded samples too.
		show := func(file []byte) []string {
			return strings.Split(string(offsets.ReplaceAll(run(t, "tiffinfo", "-D", "-d", writeTemp(t, dir, "a.tif", file)), nil)), "\n")
		}
		if want, got := show(file), show(back); !slices.Equal(got, want) {
			got = slices.DeleteFunc(got, func(line string) bool { return slices.Contains(want, line) })
			t.Errorf("tiffinfo shows restored file %d differently: %q", i, got)
		}
	}
}

func TestPNGCheckAccepts(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, interlaced := roundTrip(t, specimens()["png interlaced"])
	bilevel := frame.Info{Width: 13, Height: 5, Channels: 1, Type: frame.Uint8, Bits: 1}
	for _, file := range [][]byte{interlaced, mustConvert(t, PNG, noise(seeded(1), bilevel)), mustConvert(t, PNG, noise(seeded(1), gray(500, 500, frame.Uint16)))} {
		run(t, "pngcheck", writeTemp(t, dir, "a.png", file))
	}
}

func TestImageMagickReadsConversions(t *testing.T) {
	t.Parallel()
	dir, f := t.TempDir(), noise(seeded(1), frame.Info{Width: 31, Height: 17, Channels: 3, Type: frame.Uint16})
	for _, name := range []string{"png", "tif", "ppm", "pam"} {
		file, _, err := convert(target(t, name), []piece{f})
		if err != nil {
			t.Fatal(err)
		}
		path := writeTemp(t, dir, "a."+name, file)
		run(t, "identify", path) // Windows has another program named convert
		if got := run(t, "convert", path, "-depth", "16", "-endian", "MSB", "rgb:-"); !bytes.Equal(got, f.data) {
			t.Errorf("other samples from %s", name)
		}
	}
}

const describeArrays = `
import sys, numpy, tifffile
from astropy.io import fits
for path in sys.argv[1:]:
    if path.endswith("npy"):
        a = numpy.load(path)
    elif path.endswith("tiff"):
        with tifffile.TiffFile(path) as f:
            a = numpy.stack([page.asarray() for page in f.pages])
    else:
        with fits.open(path) as f:
            f.verify("exception")
            a = numpy.array(f[0].data)
        if a.ndim == 4:
            a = numpy.moveaxis(a, 1, 3)
    print(a.dtype.name, list(a.shape), a.astype(a.dtype.newbyteorder(">")).tobytes().hex())
`

func TestPythonReadsConversions(t *testing.T) {
	t.Parallel()
	dir, args, rng := t.TempDir(), []string{"-c", describeArrays}, seeded(1)
	var want []string
	for typ := frame.Uint8; typ.Size() > 0; typ++ {
		for channels, shape := range map[int]string{1: "[2, 3, 7]", 3: "[2, 3, 7, 3]", 5: "[2, 3, 7, 5]"} {
			info := frame.Info{Width: 7, Height: 3, Channels: channels, Type: typ}
			frames := []piece{noise(rng, info), noise(rng, info)}
			for _, format := range []Format{NPY, TIFF, FITS} {
				if format != FITS || typ != frame.Float16 {
					args = append(args, writeTemp(t, dir, fmt.Sprintf("%v-%d.%v", typ, channels, format), mustConvert(t, format, frames...)))
					want = append(want, fmt.Sprintf("%v %s %x", typ, shape, values(frames)))
				}
			}
		}
	}
	got := strings.Split(string(run(t, python(t, "numpy, tifffile, astropy"), args...)), "\n")
	for i := range want {
		if strings.TrimSpace(got[i]) != want[i] {
			t.Errorf("%s reads as %.60s, not %.60s", args[2+i], got[i], want[i])
		}
	}
}
