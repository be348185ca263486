package container

import (
	"bytes"
	"image"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func bufferFor(f frame.Frame) frame.Frame {
	return frame.Frame{Info: f.Info, Pix: make([]byte, f.Bytes())}
}

func TestRegionsForConcurrentCallers(t *testing.T) {
	c := capture{testimages.Frame("bayer", 1153, 513, 1), testimages.Frame("depth", 900, 700, 1), testimages.Frame("photograph", 333, 601, 1)}
	reader := open(t, c.file(t))
	var callers sync.WaitGroup
	for seed := range uint64(4) {
		callers.Go(func() {
			r := rand.New(rand.NewPCG(seed, 1))
			for range 40 {
				i := r.IntN(len(c))
				w, h := 1+r.IntN(c[i].Width>>r.IntN(8)), 1+r.IntN(c[i].Height>>r.IntN(8))
				x, y := min(r.IntN(c[i].Width), c[i].Width-w), min(r.IntN(c[i].Height), c[i].Height-h)
				want := c[i].Crop(x, y, w, h)
				got, streamed := bufferFor(want), new(joiner)
				if err := reader.ReadRegion(got, i, x, y, int(seed)); err != nil || !samePixels(got, want) {
					t.Errorf("frame %d, region %d,%d,%d,%d: %v", i, x, y, w, h, err)
				}
				err := reader.Stream(Output{Sink: streamed}, Selection{i, i + 1, image.Rect(x, y, x+w, y+h)}, int(seed))
				if err != nil || !bytes.Equal(streamed.Bytes(), got.Pix) {
					t.Errorf("frame %d, region %d,%d,%d,%d, streamed: %v", i, x, y, w, h, err)
				}
			}
		})
	}
	callers.Wait()
}

type countingReaderAt struct {
	io.ReaderAt
	n atomic.Int64
}

func (c *countingReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	c.n.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, offset)
}

func TestARegionReadsLittleMoreThanItsTiles(t *testing.T) {
	f := frame.Frame{Info: frame.Info{Width: 4096, Height: 2048, Channels: 1, Type: frame.Uint16}}
	f.Pix = bytes.Repeat(testimages.Frame("microscope", 4096, 64, 1).Pix, 32)
	file := encode(t, Options{}, f)
	counted := &countingReaderAt{ReaderAt: bytes.NewReader(file)}
	r, err := Open(counted, int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	want := f.Crop(2000, 1000, 100, 90)
	got := bufferFor(want)
	if err := r.ReadRegion(got, 0, 2000, 1000, 0); err != nil || !samePixels(got, want) {
		t.Fatalf("wrong pixels: %v", err)
	}
	if n := counted.n.Load(); n > 40<<10 || n*100 > int64(len(file)) {
		t.Errorf("read %d bytes of %d", n, len(file))
	}
}

func TestRegionsThatDoNotExist(t *testing.T) {
	f := testimages.Frame("bias", 100, 80, 1)
	r, dst := open(t, encode(t, Options{}, f)), bufferFor(f.Crop(0, 0, 10, 10))
	for _, at := range [][2]int{{91, 0}, {0, 71}, {-1, 0}, {math.MaxInt - 3, 0}} {
		if err := r.ReadRegion(dst, 0, at[0], at[1], 1); err == nil || !strings.Contains(err.Error(), "100x80") {
			t.Errorf("%v: %v", at, err)
		}
	}
	for _, i := range []int{-1, 1, math.MaxInt, math.MinInt} {
		if err := r.ReadRegion(dst, i, 0, 0, 1); err == nil {
			t.Errorf("frame %d was read", i)
		}
	}
	if dst.Type = frame.Uint8; r.ReadRegion(dst, 0, 0, 0, 1) == nil {
		t.Error("16-bit samples were read into bytes")
	}
}
