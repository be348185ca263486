package rmimg_test

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

func TestRoundTrip(t *testing.T) { testRoundTrip(t, false) }

func TestRoundTripOfSameSamples(t *testing.T) { testRoundTrip(t, true) }

// A format's writer shares a large bufio.Writer, so all that it buffers goes out.
func TestRestoringToABufferedWriter(t *testing.T) {
	for _, s := range allSources(t) {
		var restored bytes.Buffer
		w := bufio.NewWriterSize(&restored, 4<<20)
		must(t, rmimg.Decompress(w, bytes.NewReader(s.packed(t)), rmimg.DecompressOptions{}))
		must(t, w.Flush())
		if !bytes.Equal(restored.Bytes(), s.data) {
			t.Errorf("%s comes back in other bytes", s.name)
		}
	}
}

func TestExactContradictsSameSamples(t *testing.T) {
	var packed bytes.Buffer
	_, err := rmimg.Compress(&packed, bytes.NewReader(pgm(gray(1))), rmimg.CompressOptions{Exact: true, SameSamples: true})
	if err == nil || packed.Len() > 0 {
		t.Errorf("%d bytes, error %v", packed.Len(), err)
	}
}

func testRoundTrip(t *testing.T, sameSamples bool) {
	for _, s := range allSources(t) {
		opt := s.options()
		opt.SameSamples = sameSamples
		want := compress(t, s.data, opt)
		exact := s.exact || !sameSamples
		for way, reader := range readers {
			t.Run(s.name+"/"+way, func(t *testing.T) {
				var packed, restored bytes.Buffer
				opt.Threads = 3
				sum, err := rmimg.Compress(&packed, reader(s.data), opt)
				must(t, err)
				if !bytes.Equal(packed.Bytes(), want) {
					t.Error("the reader or the threads change the bytes written")
				}
				if want := (rmimg.Summary{Format: s.format, Frames: s.frames, SourceBytes: int64(len(s.data)), PackedBytes: int64(len(want)), Exact: exact}); sum != want {
					t.Errorf("got %+v, want %+v", sum, want)
				}
				must(t, rmimg.Decompress(&restored, reader(want), rmimg.DecompressOptions{}))
				if exact && !bytes.Equal(restored.Bytes(), s.data) {
					t.Error("the source does not come back byte for byte")
				}
				if !exact && !bytes.Equal(samplesIn(t, restored.Bytes()), samplesIn(t, s.data)) {
					t.Error("the restored file has other samples")
				}
				must(t, compare(want, s.data))
			})
		}
	}
}

func TestRoundTripFromTheMiddleOfRealFiles(t *testing.T) {
	const prefix = "not part of it"
	open := func(data []byte) *os.File {
		f, err := os.Create(filepath.Join(t.TempDir(), "file"))
		must(t, err)
		t.Cleanup(func() { f.Close() })
		_, err = f.WriteString(prefix + string(data))
		must(t, err)
		_, err = f.Seek(int64(len(prefix)), io.SeekStart)
		must(t, err)
		return f
	}
	for _, s := range smallSources(t) {
		var packed bytes.Buffer
		_, err := rmimg.Compress(&packed, open(s.data), s.options())
		must(t, err)
		if !bytes.Equal(packed.Bytes(), s.packed(t)) {
			t.Errorf("%s: the position in the file changes the bytes written", s.name)
		}
		for _, opt := range []rmimg.DecompressOptions{{}, {Format: "npy"}, {EndFrame: 1}} {
			out := open(nil)
			must(t, rmimg.Decompress(out, open(packed.Bytes()), opt))
			if string(readFile(t, out.Name())) != prefix+string(decompress(t, packed.Bytes(), opt)) {
				t.Errorf("%s, %+v: the position in the files changes the output", s.name, opt)
			}
		}
	}
}

func TestRoundTripThroughASystemPipe(t *testing.T) {
	for _, s := range allSources(t) {
		r, w, err := os.Pipe()
		must(t, err)
		var writing sync.WaitGroup
		writing.Go(func() {
			defer w.Close()
			if _, err := rmimg.Compress(w, bytes.NewReader(s.data), s.options()); err != nil {
				t.Error(err)
			}
		})
		var restored bytes.Buffer
		err = rmimg.Decompress(&restored, r, rmimg.DecompressOptions{})
		r.Close()
		writing.Wait()
		if err != nil || !bytes.Equal(restored.Bytes(), decompress(t, s.packed(t), rmimg.DecompressOptions{})) {
			t.Errorf("%s: a pipe gives other bytes than a file (%v)", s.name, err)
		}
	}
}

func TestOnlyMisleadingNamesAreStored(t *testing.T) {
	long := strings.Repeat("n", 300) + ".png"
	for name, want := range map[string]string{
		"": "", "a.pgm": "", "a.PNM": "", "a.dat": "",
		"a.ppm": "a.ppm", filepath.Join("folder", "a.png"): "a.png", long: long[len(long)-255:],
	} {
		packed := compress(t, pgm(gray(1)), rmimg.CompressOptions{Name: name})
		r, err := rmimg.Open(bytes.NewReader(packed), int64(len(packed)))
		must(t, err)
		if r.Header.Name != want {
			t.Errorf("%q is stored as %q, want %q", name, r.Header.Name, want)
		}
		if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{OutputName: want}), pgm(gray(1))) {
			t.Errorf("the name %q does not restore the source", want)
		}
	}
}

// Camera drivers and cgo callbacks run on locked threads.
func TestCompressOnALockedThread(t *testing.T) {
	f := testimages.Frame("thermal", 1024, 256, 1)
	stream := bytes.Repeat(f.Pix, 16)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for _, threads := range []int{1, 4} {
		packed := compress(t, stream, rmimg.CompressOptions{Raw: &f.Info, Options: rmimg.Options{Threads: threads}})
		if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{Threads: threads}), stream) {
			t.Errorf("%d threads: the source does not come back", threads)
		}
	}
}

func TestConcurrentCallsShareNothing(t *testing.T) {
	var calls sync.WaitGroup
	for _, s := range allSources(t) {
		want := s.packed(t)
		calls.Go(func() {
			for range 3 {
				var packed bytes.Buffer
				if _, err := rmimg.Compress(&packed, bytes.NewReader(s.data), s.options()); err != nil || !bytes.Equal(packed.Bytes(), want) {
					t.Errorf("%s: other bytes are written (%v)", s.name, err)
				}
				if err := compare(want, s.data); err != nil {
					t.Errorf("%s: %v", s.name, err)
				}
			}
		})
	}
	calls.Wait()
}
