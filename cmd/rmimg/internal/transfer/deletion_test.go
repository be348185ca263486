package transfer

import (
	"bytes"
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/image/tiff"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/frame"
)

func sourceFile(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "source")
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func TestSourceOpenForWritingIsKept(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "windows" {
		t.Skip("the system cannot tell")
	}
	for _, c := range []struct {
		direction Direction
		data      []byte
	}{{Compress{}, noise(5, 3)}, {Compress{All: true}, nil}, {Decompress{}, pack(t, noise(5, 3))}} {
		source := sourceFile(t, c.data)
		var writer *os.File
		open := func(dst io.Writer, src io.Reader) (io.Writer, io.Reader) {
			var err error
			if writer, err = os.OpenFile(source, os.O_WRONLY|os.O_APPEND, 0); err != nil {
				t.Error(err)
			}
			return dst, src
		}
		run := Run{Direction: tampered{c.direction, open}, Output: source + ".out", Remove: true}
		if result := do(t, run, source); !errors.Is(result.Err, batch.ErrOpenForWriting) || !exists(source) {
			t.Errorf("%T, opened during the run: %v", c.direction, result.Err)
		}
		must(t, os.Remove(run.Output))
		run.Direction = c.direction
		if result := do(t, run, source); !errors.Is(result.Err, batch.ErrOpenForWriting) || !exists(source) || exists(run.Output) {
			t.Errorf("%T, opened before the run: %v", c.direction, result.Err)
		}
		must(t, writer.Close())
		if result := do(t, run, source); result.Err != nil || exists(source) {
			t.Errorf("%T, closed: %v", c.direction, result.Err)
		}
	}
}

func TestUnfinishedSourceIsKeptWhileItIsNew(t *testing.T) {
	packed := pack(t, bytes.Repeat(noise(50, 40), 10))
	for format, direction := range map[string]Compress{
		"pnm": {}, "tiff": {}, "fits": {}, "npy": {}, "ser": {}, "mrc": {},
		"raw": {Raw: &rmimg.Info{Width: 50, Height: 40, Channels: 1, Type: frame.Uint8}},
	} {
		var whole bytes.Buffer
		must(t, rmimg.Decompress(&whole, bytes.NewReader(packed), rmimg.DecompressOptions{Format: format}))
		if result := do(t, Run{Direction: direction, Remove: true}, sourceFile(t, whole.Bytes())); !result.Removed {
			t.Errorf("%s, whole: %v", format, result.Err)
		}
		for _, percent := range []int{5, 35} { // within the first frame, and after it
			direction.All = percent == 5
			source := sourceFile(t, whole.Bytes()[:whole.Len()*percent/100])
			run := Run{Direction: direction, Remove: true, SkipExisting: true}
			if result := do(t, run, source); result.Err != ErrRecording || !exists(source) || exists(result.Output) {
				t.Errorf("%d%% of %s: %v", percent, format, result.Err)
			}
			must(t, do(t, Run{Direction: direction, Verify: true}, source).Err)
			if result := do(t, run, source); result.Err != ErrRecording || !exists(source) {
				t.Errorf("%d%% of %s, with an output: %v", percent, format, result.Err)
			}
			must(t, os.Chtimes(source, time.Time{}, time.Now().Add(-longestPause-time.Minute)))
			if result := do(t, run, source); !result.Removed || exists(source) {
				t.Errorf("%d%% of %s, long unchanged: %v", percent, format, result.Err)
			}
		}
	}
}

func TestSameSamplesDoNotStandInForSameBytes(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 200, 200))
	for i, value := range noise(200, 200)[:len(picture.Pix)] {
		picture.Pix[i] = byte(i%200) + value%4
	}
	var deflated, plain bytes.Buffer
	must(t, tiff.Encode(&deflated, picture, &tiff.Options{Compression: tiff.Deflate}))
	must(t, tiff.Encode(&plain, picture, nil))
	var packed bytes.Buffer
	_, err := rmimg.Compress(&packed, bytes.NewReader(deflated.Bytes()), rmimg.CompressOptions{SameSamples: true})
	must(t, err)
	older := packed.Bytes()
	must(t, rmimg.Compare(bytes.NewReader(older), int64(len(older)), bytes.NewReader(plain.Bytes()), 1))

	resume := func(data []byte, force bool) (result Result) {
		source := sourceFile(t, data)
		must(t, os.WriteFile(source+rmimg.Extension, older, 0o666))
		return do(t, Run{Direction: Compress{SameSamples: true}, Outputs: &Outputs{Force: force}, SkipExisting: true, Remove: true}, source)
	}
	if result := resume(plain.Bytes(), false); !errors.Is(result.Err, ErrUnfinished) || !exists(result.Input.Path) {
		t.Errorf("the plain TIFF: %v", result.Err)
	}
	if result := resume(plain.Bytes(), true); result.Err != nil || !result.Source.Exact || !result.Removed {
		t.Errorf("the plain TIFF, with -f: %+v", result)
	}
	if result := resume(deflated.Bytes(), false); result.Err != batch.Exists || !result.Removed {
		t.Errorf("the TIFF that was packed: %v", result.Err)
	}
}

func TestOvertakenRunSkipsEmptyFile(t *testing.T) {
	source := sourceFile(t, nil)
	overtake := func(dst io.Writer, src io.Reader) (io.Writer, io.Reader) {
		if other := do(t, Run{Direction: Compress{All: true}, SkipExisting: true}, source); other.Err != nil {
			t.Error(other.Err)
		}
		return dst, src
	}
	result := do(t, Run{Direction: tampered{Compress{All: true}, overtake}, SkipExisting: true, Remove: true}, source)
	if result.Err != batch.Exists || !result.Removed {
		t.Errorf("%v; removed is %v", result.Err, result.Removed)
	}
}
