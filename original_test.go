package rmimg_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"testing"

	"github.com/rmimg/rmimg"
)

func openOriginal(t testing.TB, packed []byte) *rmimg.Original {
	t.Helper()
	o, err := rmimg.OpenOriginal(bytes.NewReader(packed), int64(len(packed)))
	must(t, err)
	t.Cleanup(func() { o.Close() })
	return o
}

// checkOriginal reads random ranges from several goroutines, then all in order, and then
// all at once.
func checkOriginal(t *testing.T, packed, want []byte) {
	t.Helper()
	o := openOriginal(t, packed)
	if o.Size() != int64(len(want)) {
		t.Fatalf("size %d, want %d", o.Size(), len(want))
	}
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 1))
			for range 20 {
				at := random.IntN(len(want) + 1)
				got := make([]byte, 1+random.IntN(1<<random.IntN(20)))
				n, err := o.ReadAt(got, int64(at))
				inside := want[at:min(at+len(got), len(want))]
				if !bytes.Equal(got[:n], inside) || err != nil && err != io.EOF || (err == nil) != (n == len(got)) {
					t.Errorf("%d bytes at %d: got %d, error %v", len(got), at, n, err)
				}
			}
		})
	}
	readers.Wait()
	for _, step := range []int{100_000, len(want) + 1} {
		var got bytes.Buffer
		whole := io.NewSectionReader(openOriginal(t, packed), 0, o.Size())
		_, err := io.CopyBuffer(struct{ io.Writer }{&got}, whole, make([]byte, step))
		if err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("in steps of %d: other bytes, error %v", step, err)
		}
	}
}

func TestOriginalIsWhatDecompressWrites(t *testing.T) {
	for _, s := range allSources(t) {
		t.Run(s.name, func(t *testing.T) {
			checkOriginal(t, s.packed(t), s.data)
			opt := s.options()
			opt.SameSamples = true
			packed := compress(t, s.data, opt)
			checkOriginal(t, packed, decompress(t, packed, rmimg.DecompressOptions{}))
		})
	}
}

func TestOriginalOfFrozenFiles(t *testing.T) {
	paths, _ := filepath.Glob("internal/frozen/testdata/v*/*.rmimg")
	if len(paths) == 0 {
		t.Fatal("no frozen files")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			packed := readFile(t, path)
			if restores, _ := (rmimg.DecompressOptions{}).Restores(bytes.NewReader(packed)); restores {
				checkOriginal(t, packed, decompress(t, packed, rmimg.DecompressOptions{}))
				return
			}
			if _, err := rmimg.OpenOriginal(bytes.NewReader(packed), int64(len(packed))); !errors.Is(err, rmimg.ErrUnsupported) {
				t.Errorf("a file without a source: %v", err)
			}
		})
	}
}

func TestOriginalRefusesBadReads(t *testing.T) {
	o := openOriginal(t, smallSources(t)[0].packed(t))
	if _, err := o.ReadAt(make([]byte, 1), -1); !errors.Is(err, fs.ErrInvalid) {
		t.Errorf("before the start: %v", err)
	}
	must(t, o.Close())
	if _, err := o.ReadAt(make([]byte, 1), 0); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}
