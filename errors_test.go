package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

var errDevice = errors.New("the device failed")

// A failingWriter fails once, at an offset, so that an error that is dropped is not made up for by the next.
type failingWriter struct {
	room   int
	failed bool
}

func (w *failingWriter) Write(p []byte) (int, error) {
	if len(p) > w.room && !w.failed {
		w.failed = true
		return w.room, errDevice
	}
	w.room -= len(p)
	return len(p), nil
}

// offsets returns every offset below size, or for a large size a spread of them and the last.
func offsets(size int) (all []int) {
	step := 1
	if size > 6000 {
		step = size / 7
	}
	for at := 0; at < size-1; at += step {
		all = append(all, at)
	}
	return append(all, size-1)
}

func TestAWriterThatFailsAtEveryOffset(t *testing.T) {
	try := func(name string, write func(io.Writer) error) {
		var whole bytes.Buffer
		must(t, write(&whole))
		for _, at := range offsets(whole.Len()) {
			if err := write(&failingWriter{room: at}); !errors.Is(err, errDevice) {
				t.Errorf("%s, failing at %d of %d: got %v", name, at, whole.Len(), err)
				return
			}
		}
	}
	for _, s := range allSources(t) {
		packed := s.packed(t)
		try("Compress "+s.name, func(w io.Writer) error {
			_, err := rmimg.Compress(w, bytes.NewReader(s.data), s.options())
			return err
		})
		try("Decompress "+s.name, func(w io.Writer) error {
			return rmimg.Decompress(w, bytes.NewReader(packed), rmimg.DecompressOptions{})
		})
	}
	packed := encode(t, gray(1))
	for _, format := range []string{"png", "tiff", "pnm", "fits", "npy", "raw"} {
		try("converting to "+format, func(w io.Writer) error {
			return rmimg.Decompress(w, bytes.NewReader(packed), rmimg.DecompressOptions{Format: format})
		})
	}
	try("Recover", func(w io.Writer) error {
		_, err := rmimg.Recover(w, bytes.NewReader(packed), int64(len(packed)-1), rmimg.RecoverOptions{})
		return err
	})
	try("Encode", func(w io.Writer) error { return rmimg.Encode(w, randomImages()[0], rmimg.Options{}) })
}

// A read error must never pass for the end of the input, least of all in a raw stream, which may end anywhere.
func TestAReaderThatFailsAtEveryOffset(t *testing.T) {
	failing := func(data []byte) io.Reader { return io.MultiReader(bytes.NewReader(data), iotest.ErrReader(errDevice)) }
	for _, s := range allSources(t) {
		for _, at := range offsets(len(s.data) + 1) {
			if _, err := rmimg.Compress(io.Discard, failing(s.data[:at]), s.options()); !errors.Is(err, errDevice) {
				t.Errorf("Compress %s, failing at %d of %d: got %v", s.name, at, len(s.data), err)
				break
			}
		}
		packed := s.packed(t)
		for _, at := range offsets(len(packed) + 1) {
			if err := rmimg.Decompress(io.Discard, failing(packed[:at]), rmimg.DecompressOptions{}); !errors.Is(err, errDevice) {
				t.Errorf("Decompress %s, failing at %d of %d: got %v", s.name, at, len(packed), err)
				break
			}
		}
	}
}

func TestEveryCutAndFlipIsDamage(t *testing.T) {
	const magic = 8
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		for at := magic; at < len(packed); at++ {
			for kind, damaged := range map[string][]byte{"cut": packed[:at], "flip": flipped(packed, at)} {
				for _, format := range []string{"", "raw", "npy"} {
					if err := rmimg.Decompress(io.Discard, bytes.NewReader(damaged), rmimg.DecompressOptions{Format: format}); !errors.Is(err, rmimg.ErrDamaged) {
						t.Fatalf("%s to %q, %s at %d: got %v", s.name, format, kind, at, err)
					}
				}
			}
		}
	}
}

func TestKindsOfError(t *testing.T) {
	compressing := func(data string) error {
		_, err := rmimg.Compress(io.Discard, bytes.NewReader([]byte(data)), rmimg.CompressOptions{})
		return err
	}
	decompressing := func(data []byte, format string) error {
		return rmimg.Decompress(io.Discard, bytes.NewReader(data), rmimg.DecompressOptions{Format: format})
	}
	withHeaderByte := func(at int, v byte) []byte {
		packed := encode(t, gray(1))
		packed[at] = v
		binary.LittleEndian.PutUint32(packed[12:], crc32.Checksum(packed[:12], crc32.MakeTable(crc32.Castagnoli)))
		return packed
	}
	kinds := []error{rmimg.ErrDamaged, rmimg.ErrUnsupported, rmimg.ErrTooLarge, rmimg.ErrNotImage, rmimg.ErrNotRmimg}
	const damaged, unsupported, tooLarge, notImage, notRmimg = 1, 2, 4, 8, 16
	for name, c := range map[string]struct {
		err  error
		want int
	}{
		"an empty source":  {compressing(""), unsupported | notImage},
		"text":             {compressing("no image at all"), unsupported | notImage},
		"a cut source":     {compressing("P5 4 4 255\nab"), damaged},
		"a huge row":       {compressing("P6 2000000000 1 255\nab"), tooLarge},
		"an empty file":    {decompressing(nil, ""), unsupported | notRmimg},
		"a PGM file":       {decompressing(pgm(gray(1)), ""), unsupported | notRmimg},
		"a later version":  {decompressing(withHeaderByte(8, 200), "raw"), unsupported},
		"a later flag":     {decompressing(withHeaderByte(10, 128), "raw"), unsupported},
		"a later source":   {decompressing(withHeaderByte(9, 77), ""), unsupported},
		"floats as PNG":    {decompressing(encode(t, testimages.Frame("calibrated", 3, 3, 1)), "png"), unsupported},
		"bytes at the end": {decompressing(append(encode(t, gray(1)), 0), "raw"), damaged},
	} {
		for i, kind := range kinds {
			if want := c.want>>i&1 != 0; errors.Is(c.err, kind) != want {
				t.Errorf("%s: errors.Is(%q, %q) is not %v", name, c.err, kind, want)
			}
		}
	}

	packed := encode(t, gray(1), testimages.Frame("white-noise", 64, 64, 1))
	damage, ok := errors.AsType[rmimg.Damage](decompressing(flipped(packed, len(packed)/2), "raw"))
	if !ok || damage.Frame != 1 || damage.Area.Dx() != 64 {
		t.Errorf("damage to samples is reported as %+v", damage)
	}
}

type panickingWriter struct{}

func (panickingWriter) Write([]byte) (int, error) { panic(errDevice) }

func TestAPanicReachesTheCallerAndSpoilsNoLaterCall(t *testing.T) {
	f := testimages.Frame("thermal", 1024, 256, 1)
	s := source{data: bytes.Repeat(f.Pix, 8), raw: &f.Info}
	packed := s.packed(t)
	panics := func(call func() error) (did bool) {
		defer func() { did = recover() != nil }()
		t.Errorf("the call returns %v", call())
		return false
	}
	for _, threads := range []int{1, 4} {
		opt := s.options()
		opt.Threads = threads
		if !panics(func() error {
			_, err := rmimg.Compress(panickingWriter{}, bytes.NewReader(s.data), opt)
			return err
		}) || !panics(func() error {
			return rmimg.Decompress(panickingWriter{}, bytes.NewReader(packed), rmimg.DecompressOptions{Threads: threads})
		}) {
			t.Errorf("%d threads: the panic is lost", threads)
		}
		must(t, compare(s.packed(t), s.data))
	}
}
