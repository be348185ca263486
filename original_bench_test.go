package rmimg_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/testimages"
)

// A stackKind is a way to store a stack of frames.
type stackKind struct {
	name, format string
	opt          rmimg.CompressOptions
}

var stackKinds = []stackKind{
	{"tiff", "tiff", rmimg.CompressOptions{}},
	{"fits", "fits", rmimg.CompressOptions{}},
	{"unparsed", "raw", rmimg.CompressOptions{All: true}},
	{"chained", "fits", rmimg.CompressOptions{Options: rmimg.Options{Keyframes: 16}}},
}

// stillFrames returns frames of one scene, each with noise of its own.
func stillFrames(count, width, height int) (frames []rmimg.Frame) {
	scene := testimages.Frame("microscope", width, height, 1)
	random := rand.New(rand.NewPCG(1, 2))
	for range min(count, 8) {
		f := scene
		f.Pix = bytes.Clone(scene.Pix)
		for i := 0; i < len(f.Pix); i += 2 {
			f.Pix[i] ^= byte(random.Uint32() & 3)
		}
		frames = append(frames, f)
	}
	for len(frames) < count {
		frames = append(frames, frames[len(frames)%8])
	}
	return frames
}

// file writes a stack to a temporary .rmimg file, and returns that with its size.
func (k stackKind) file(t testing.TB, frames []rmimg.Frame) (*os.File, int64) {
	create := func(name string) *os.File {
		f, err := os.Create(filepath.Join(t.TempDir(), name))
		must(t, err)
		t.Cleanup(func() { f.Close() })
		return f
	}
	source := create("source")
	must(t, rmimg.Decompress(source, bytes.NewReader(encode(t, frames...)), rmimg.DecompressOptions{Format: k.format}))
	_, err := source.Seek(0, io.SeekStart)
	must(t, err)
	packed := create("packed")
	summary, err := rmimg.Compress(packed, source, k.opt)
	must(t, err)
	must(t, source.Truncate(0))
	return packed, summary.PackedBytes
}

// readInOrder reads all of a source, in steps of the size of buffer.
func readInOrder(t testing.TB, packed io.ReaderAt, size int64, buffer []byte) int64 {
	o, err := rmimg.OpenOriginal(packed, size)
	must(t, err)
	defer o.Close()
	n, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, io.NewSectionReader(o, 0, o.Size()), buffer)
	must(t, err)
	return n
}

// BenchmarkOriginalInOrder reads 512 MiB from start to end. "x-decompress" is the speed as a
// share of that of Decompress, which runs by turns with it, on all cores, and writes nowhere.
func BenchmarkOriginalInOrder(b *testing.B) {
	for _, kind := range stackKinds {
		b.Run(kind.name, func(b *testing.B) {
			packed, size := kind.file(b, stillFrames(64, 2048, 2048))
			for _, step := range []int{128 << 10, 1 << 20} {
				b.Run(fmt.Sprintf("%dKiB", step>>10), func(b *testing.B) {
					buffer := make([]byte, step)
					var peer time.Duration
					for b.Loop() {
						b.SetBytes(readInOrder(b, packed, size, buffer))
						b.StopTimer()
						start := time.Now()
						must(b, rmimg.Decompress(io.Discard, io.NewSectionReader(packed, 0, size), rmimg.DecompressOptions{}))
						peer += time.Since(start)
						b.StartTimer()
					}
					b.ReportMetric(peer.Seconds()/b.Elapsed().Seconds(), "x-decompress")
				})
			}
		})
	}
}

// meteredFile counts the bytes that are read of it.
type meteredFile struct {
	io.ReaderAt
	read atomic.Int64
}

func (m *meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	m.read.Add(int64(len(p)))
	return m.ReaderAt.ReadAt(p, offset)
}

// shareForOneFrame returns the percentage of a .rmimg file that is read to open its source,
// and to read the header and as many bytes as a frame has from the middle.
func shareForOneFrame(t testing.TB, packed io.ReaderAt, size, frameBytes int64) float64 {
	metered := &meteredFile{ReaderAt: packed}
	o, err := rmimg.OpenOriginal(metered, size)
	must(t, err)
	buffer := make([]byte, 128<<10)
	_, err = o.ReadAt(buffer[:4096], 0)
	must(t, err)
	_, err = io.CopyBuffer(struct{ io.Writer }{io.Discard}, io.NewSectionReader(o, o.Size()/2, frameBytes), buffer)
	must(t, err)
	must(t, o.Close())
	return 100 * float64(metered.read.Load()) / float64(size)
}

// BenchmarkOriginalOneFrame reads the header and one of the 128 frames of a 1 GiB source.
// "%-read" is how much of the .rmimg file that takes; the frame itself is 0.78%.
func BenchmarkOriginalOneFrame(b *testing.B) {
	for _, kind := range stackKinds[:3] {
		b.Run(kind.name, func(b *testing.B) {
			frames := stillFrames(128, 2048, 2048)
			packed, size := kind.file(b, frames)
			var share float64
			for b.Loop() {
				share = shareForOneFrame(b, packed, size, frames[0].Bytes())
			}
			b.ReportMetric(share, "%-read")
		})
	}
}

// BenchmarkFrameByFrame reads a chained stack with a call for each frame. "x-whole" is the
// speed as a share of that of one Stream of all frames.
func BenchmarkFrameByFrame(b *testing.B) {
	frames := stillFrames(64, 1024, 1024)
	r, err := rmimg.Open(stackKinds[3].file(b, frames))
	must(b, err)
	var whole time.Duration
	for b.Loop() {
		for i := range frames {
			must(b, r.Stream(container.Output{}, container.Selection{First: i, End: i + 1}, 0))
		}
		b.StopTimer()
		start := time.Now()
		must(b, r.Stream(container.Output{}, container.Selection{End: len(frames)}, 0))
		whole += time.Since(start)
		b.StartTimer()
	}
	b.ReportMetric(whole.Seconds()/b.Elapsed().Seconds(), "x-whole")
}
