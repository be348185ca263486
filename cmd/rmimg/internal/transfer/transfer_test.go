package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/frame"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// tampered is a Direction with a fault.
type tampered struct {
	Direction
	tamper func(dst io.Writer, src io.Reader) (io.Writer, io.Reader)
}

func (d tampered) run(dst io.Writer, src io.Reader, j *job) error {
	dst, src = d.tamper(dst, src)
	return d.Direction.run(dst, src, j)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func do(t *testing.T, r Run, path string) (result Result) {
	if r.Outputs == nil {
		r.Outputs = &Outputs{Force: true}
	}
	r.Threads = 2
	r.Progress = new(atomic.Int64)
	r.Warn, r.Report = func(batch.Input, string) {}, func(r Result) { result = r }
	must(t, r.Do(batch.Collect(batch.Request{Named: []string{path}})))
	return result
}

func noise(width, height int) []byte {
	samples := make([]byte, width*height)
	rand.NewChaCha8([32]byte{}).Read(samples)
	return append(fmt.Appendf(nil, "P5 %d %d 255\n", width, height), samples...)
}

func pack(t *testing.T, image []byte) []byte {
	var packed bytes.Buffer
	_, err := rmimg.Compress(&packed, bytes.NewReader(image), rmimg.CompressOptions{})
	must(t, err)
	return packed.Bytes()
}

// A disk that fails, or only says that it wrote, at any offset of the output.
func TestBadDiskLosesNothing(t *testing.T) {
	plain := noise(5, 3)
	packed := pack(t, plain)
	for _, c := range []struct {
		direction     Direction
		source, wrote []byte
	}{{Compress{}, plain, packed}, {Decompress{}, packed, plain}} {
		dir := t.TempDir()
		source, output := filepath.Join(dir, "source"), filepath.Join(dir, "output")
		must(t, os.WriteFile(source, c.source, 0o666))
		must(t, os.WriteFile(output, []byte("older"), 0o666))
		for offset := range c.wrote {
			for _, failure := range []error{errors.New("disk full"), nil} {
				badDisk := func(dst io.Writer, src io.Reader) (io.Writer, io.Reader) {
					room := offset
					return writerFunc(func(p []byte) (int, error) {
						n, err := dst.Write(p[:min(len(p), room)])
						if room -= n; n < len(p) && failure != nil {
							return n, failure
						}
						return len(p), err
					}), src
				}
				result := do(t, Run{Direction: tampered{c.direction, badDisk}, Output: output, Remove: true}, source)
				entries, _ := os.ReadDir(dir)
				if older, _ := os.ReadFile(output); result.Err == nil || string(older) != "older" || len(entries) != 2 {
					t.Fatalf("%T, %v at %d: %v; left %v, and %q in the output", c.direction, failure, offset, result.Err, entries, older)
				}
			}
		}
	}
}

func TestSourceThatChangesIsKept(t *testing.T) {
	for name, change := range map[string]func(path string) (io.Reader, error){
		"it grows": func(path string) (io.Reader, error) {
			return bytes.NewReader(noise(5, 3)), os.WriteFile(path, append(noise(5, 3), noise(5, 3)...), 0o666)
		},
		"a sound output of other samples": func(string) (io.Reader, error) { return bytes.NewReader(noise(3, 5)), nil },
	} {
		dir := t.TempDir()
		source := filepath.Join(dir, "source")
		must(t, os.WriteFile(source, noise(5, 3), 0o666))
		result := do(t, Run{Remove: true, Direction: tampered{Compress{}, func(dst io.Writer, _ io.Reader) (io.Writer, io.Reader) {
			src, err := change(source)
			if err != nil {
				t.Error(err)
			}
			return dst, src
		}}}, source)
		if entries, _ := os.ReadDir(dir); result.Err == nil || len(entries) != 1 || entries[0].Name() != "source" {
			t.Errorf("%s: %v; left %v", name, result.Err, entries)
		}
	}
}

func TestSourceThatChangesFailsWithoutAnyCheck(t *testing.T) {
	raw := &rmimg.Info{Width: 10, Height: 10, Channels: 1, Type: frame.Uint8}
	for name, change := range map[string]func(path string) error{
		"it shrinks": func(path string) error { return os.Truncate(path, 500) },
		"it is rewritten": func(path string) error {
			return errors.Join(os.WriteFile(path, noise(30, 50), 0o666), os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		},
	} {
		for _, direction := range []Direction{Compress{}, Compress{Raw: raw}} {
			dir := t.TempDir()
			source := filepath.Join(dir, "source")
			must(t, os.WriteFile(source, noise(50, 30), 0o666))
			result := do(t, Run{Direction: tampered{direction, func(dst io.Writer, src io.Reader) (io.Writer, io.Reader) {
				if err := change(source); err != nil {
					t.Error(err)
				}
				return dst, src
			}}}, source)
			if entries, _ := os.ReadDir(dir); !errors.Is(result.Err, batch.ErrChanged) || len(entries) != 1 {
				t.Errorf("%s: %v; left %v", name, result.Err, entries)
			}
		}
	}
}

// Another run does the whole job while this one is writing.
func TestOvertakenRunSkips(t *testing.T) {
	for _, remove := range []bool{false, true} {
		dir := t.TempDir()
		source := filepath.Join(dir, "source")
		must(t, os.WriteFile(source, noise(5, 3), 0o666))
		result := do(t, Run{SkipExisting: true, Remove: remove, Direction: tampered{Compress{}, func(dst io.Writer, src io.Reader) (io.Writer, io.Reader) {
			if other := do(t, Run{Direction: Compress{}, SkipExisting: true, Remove: remove && runtime.GOOS != "windows"}, source); other.Err != nil {
				t.Error(other.Err)
			}
			return dst, src
		}}}, source)
		if packed, _ := os.ReadFile(source + rmimg.Extension); result.Err != batch.Exists || rmimg.Compare(bytes.NewReader(packed), int64(len(packed)), bytes.NewReader(noise(5, 3)), 1) != nil {
			t.Errorf("with --rm %v: %v", remove, result.Err)
		}
	}
}

func TestRegionReadsLittleOfTheFile(t *testing.T) {
	packed, path := pack(t, noise(2000, 2000)), filepath.Join(t.TempDir(), "x.pgm.rmimg")
	must(t, os.WriteFile(path, packed, 0o666))
	in := batch.Input{Path: path, Size: int64(len(packed))}
	meter := batch.NewMeter(new(atomic.Int64), in, 1)
	source, err := in.Open(meter)
	must(t, err)
	defer source.Close()
	var region bytes.Buffer
	must(t, Decompress{Region: image.Rect(900, 900, 1000, 990)}.run(&region, source.Reader(), &job{Run: new(Run)}))
	if region.Len() < 100*90 || meter.Bytes() > in.Size/20 {
		t.Errorf("wrote %d bytes, and read %d of %d", region.Len(), meter.Bytes(), in.Size)
	}
}

func TestDecompressedName(t *testing.T) {
	for given, want := range map[string]string{
		"d/a.tif.rmimg ":   "d/a.tif",
		"A.TIF.RMIMG ":     "A.TIF",
		"a.tif.rmimg tiff": "a.tif",
		"a.tif.rmimg PNG":  "a.png",
		"a.pgm.rmimg pnm":  "a.pgm",
		"a.pgm.rmimg pam":  "a.pam",
		"a.001.rmimg npy":  "a.001.npy",
		"a.tif ":           "",
		"d/.rmimg ":        "",
		"d/...rmimg ":      "",
	} {
		path, format, _ := strings.Cut(given, " ")
		if got, err := (Decompress{Format: format}).outputName(path); got != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q, %v; want %q", given, got, err, want)
		}
	}
}
