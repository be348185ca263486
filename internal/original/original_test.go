package original

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
	"github.com/rmimg/rmimg/testimages"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pack returns the .rmimg file of a source, with no record of its size.
func pack(t *testing.T, data []byte, format formats.Format, raw *frame.Info) []byte {
	source, err := formats.Open(bytes.NewReader(data), formats.Options{Raw: raw})
	must(t, err)
	defer source.Close()
	var packed bytes.Buffer
	trailer := func() container.Trailer { return container.Trailer{} }
	must(t, new(container.Encoder).Encode(&packed, container.Header{Source: uint8(format)}, source.Parts(), trailer))
	return packed.Bytes()
}

// rawStack returns a source of some blocks and a half, and its .rmimg file.
func rawStack(t *testing.T, seed uint64) (data, packed []byte) {
	f := testimages.Frame("thermal", 640, 480, seed)
	data = bytes.Repeat(f.Pix, 7)
	return data, pack(t, data, formats.Raw, &f.Info)
}

// readAtRandom compares ranges of a source from several goroutines.
func readAtRandom(t *testing.T, readers *sync.WaitGroup, r io.ReaderAt, want []byte) {
	for seed := range uint64(3) {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 8 {
				at := random.IntN(len(want))
				got := make([]byte, min(random.IntN(700_000), len(want)-at))
				if _, err := r.ReadAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:][:len(got)]) {
					t.Errorf("%d bytes at %d differ: %v", len(got), at, err)
				}
			}
		})
	}
}

func TestFilesTakeTurnsInASmallPool(t *testing.T) {
	pool := NewPool(2<<20, 1)
	var readers sync.WaitGroup
	var files []*File
	for seed := range uint64(3) {
		data, packed := rawStack(t, seed)
		f, err := pool.Open(bytes.NewReader(packed), int64(len(packed)))
		must(t, err)
		files = append(files, f)
		readAtRandom(t, &readers, f, data)
	}
	readers.Wait()
	if pool.loaded.Len() != 1 {
		t.Errorf("the pool holds %d layouts", pool.loaded.Len())
	}
	for _, f := range files {
		must(t, f.Close())
	}
	if pool.size != 0 {
		t.Errorf("closed files take %d bytes", pool.size)
	}
}

type countedFile struct {
	io.ReaderAt
	read atomic.Int64
}

func (c *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, offset)
	c.read.Add(int64(n))
	return n, err
}

func rawInOrder(t *testing.T, packed io.ReaderAt, size int) *inOrder {
	r := &inOrder{packed: io.NewSectionReader(packed, 0, int64(size)), format: formats.Raw, cache: sourcemap.NewCache(1 << 20)}
	t.Cleanup(r.stop)
	return r
}

func TestInOrderWithACacheSmallerThanTheSource(t *testing.T) {
	data, packed := rawStack(t, 1)
	counted := &countedFile{ReaderAt: bytes.NewReader(packed)}
	r := rawInOrder(t, counted, len(packed))
	got, err := io.ReadAll(io.NewSectionReader(r, 0, int64(len(data))))
	if err != nil || !bytes.Equal(got, data) || counted.read.Load() != int64(len(packed)) {
		t.Errorf("reading in order took %d bytes of %d: %v", counted.read.Load(), len(packed), err)
	}
	var readers sync.WaitGroup
	readAtRandom(t, &readers, r, data)
	readers.Wait()
}

func TestInOrderGivesWhatPrecedesDamage(t *testing.T) {
	data, packed := rawStack(t, 1)
	packed[len(packed)/2] ^= 1
	r := rawInOrder(t, bytes.NewReader(packed), len(packed))
	for range 2 {
		got := make([]byte, len(data))
		n, err := r.ReadAt(got, 0)
		if !errors.Is(err, frame.ErrDamaged) || n < len(data)/3 || !bytes.Equal(got[:n], data[:n]) {
			t.Errorf("got %d bytes of %d, and %v", n, len(data), err)
		}
	}
}

func TestSizeOfARecodedSource(t *testing.T) {
	var source bytes.Buffer
	must(t, png.Encode(&source, image.NewGray(image.Rect(0, 0, 300, 200))))
	packed := pack(t, source.Bytes(), formats.PNG, nil)
	var restored bytes.Buffer
	w, err := formats.Restore(&restored, formats.PNG)
	must(t, err)
	open := func(container.Header) (container.Output, error) { return container.Output{Sink: w}, nil }
	must(t, new(container.Decoder).Decode(bytes.NewReader(packed), open))
	must(t, w.Finish())
	size, err := NewPool(1<<20, 0).Size(bytes.NewReader(packed), int64(len(packed)))
	if err != nil || size != int64(restored.Len()) {
		t.Errorf("size %d, want %d: %v", size, restored.Len(), err)
	}
}
