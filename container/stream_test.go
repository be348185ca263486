package container

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func smallCapture(frames int) (c capture) {
	for i := range frames {
		c = append(c, testimages.Frame([]string{"microscope", "depth", "bayer"}[i%3], 21, 12, uint64(i)))
	}
	return c
}

var errFull = errors.New("the disk is full")

type failingWriter struct{ room int }

func (w *failingWriter) Write(p []byte) (int, error) {
	n := min(len(p), w.room)
	if w.room -= n; n < len(p) {
		return n, errFull
	}
	return n, nil
}

func TestAWriterThatFailsAtEveryOffset(t *testing.T) {
	small, large := smallCapture(2), capture{testimages.Frame("bias", 1000, 1000, 1)}
	for c, step := range map[*capture]int{&small: 1, &large: 50021} {
		for room, size := 0, len(c.file(t)); room < size; room += step {
			if err := c.write(&failingWriter{room}, 3); !errors.Is(err, errFull) {
				t.Fatalf("room for %d bytes of %d: %v", room, size, err)
			}
		}
	}
}

func TestACallerThatIsLockedToItsThread(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	f := testimages.Frame("bias", 1000, 600, 1)
	for _, threads := range []int{1, 4} {
		if err := (capture{f, f, f, f, f, f}).write(io.Discard, threads); err != nil {
			t.Error(err)
		}
	}
}

type panickingWriter struct{ calls int }

func (w *panickingWriter) Write(p []byte) (int, error) {
	if w.calls--; w.calls < 0 {
		panic(errFull)
	}
	return len(p), nil
}

func TestAPanicReachesTheCallerAndSpoilsNothing(t *testing.T) {
	f := testimages.Frame("bias", 1000, 600, 1)
	c, none := capture{f, f, f}, func() Trailer { return Trailer{} }
	for _, threads := range []int{1, 4} {
		e := Encoder{Options: Options{Threads: threads}}
		func() {
			defer func() {
				if got := recover(); got != errFull {
					t.Errorf("recovered %v", got)
				}
			}()
			_ = e.Encode(&panickingWriter{5}, Header{}, c.parts(), none)
		}()
		if err := e.Encode(io.Discard, Header{}, c.parts(), none); err != nil {
			t.Error(err)
		}
	}
}

func TestReadersThatTrickleOrFail(t *testing.T) {
	c := smallCapture(2)
	file := c.file(t)
	if got, err := join(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(file))), 2); err != nil || !bytes.HasPrefix(got, c.source(0, 1)) {
		t.Errorf("byte by byte: %v", err)
	}
	for n := range len(file) + 1 {
		if _, err := join(io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(errFull)), 2); !errors.Is(err, errFull) {
			t.Fatalf("a read error at %d became %v", n, err)
		}
	}
}

// The source gives a frame only once the one before it has come out at the far
// end, so this deadlocks if either side holds a finished frame back.
func TestEachFramePassesThroughPipesAsItCompletes(t *testing.T) {
	for _, opt := range []Options{{Threads: 1}, {Threads: 4}, {Threads: 1, Keyframes: 3}, {Threads: 4, Keyframes: 3}} {
		f, arrived := testimages.Frame("bias", 640, 900, 1), make(chan int, 100)
		from, to := io.Pipe()
		go func() {
			parts := func(yield func(frame.Part, error) bool) {
				for i := 0; i < 3 && yield(frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix)}, nil); i++ {
					for missing := len(f.Pix); missing > 0; {
						missing -= <-arrived
					}
				}
			}
			e := Encoder{Options: opt}
			to.CloseWithError(e.Encode(to, Header{}, parts, func() Trailer { return Trailer{} }))
		}()
		d := Decoder{Threads: opt.Threads}
		if err := d.Decode(from, func(Header) (Output, error) { return Output{Sink: &notifier{arrived: arrived}}, nil }); err != nil {
			t.Fatal(err)
		}
	}
}

type notifier struct {
	joiner
	arrived chan<- int
}

func (n *notifier) Rows(p []byte) error {
	n.arrived <- len(p)
	return nil
}

func TestAFrameThatEndsEarlyIsKeptButNotCounted(t *testing.T) {
	f := testimages.Frame("bias", 2100, 200, 1)
	bandBytes := 128 * f.RowBytes()
	for _, n := range []int{0, 1, f.RowBytes(), bandBytes - 1, bandBytes, bandBytes + 3, len(f.Pix) - 1} {
		write := func(w io.Writer, mayEnd bool) error {
			return new(Encoder).Encode(w, Header{}, func(yield func(frame.Part, error) bool) {
				_ = yield(frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix)}, nil) &&
					yield(frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix[:n]), MayEnd: mayEnd}, nil)
			}, func() Trailer { return Trailer{} })
		}
		if err := write(io.Discard, false); !errors.Is(err, frame.ErrDamaged) {
			t.Errorf("%d bytes, where a frame may not end: %v", n, err)
		}
		var buffer, copied bytes.Buffer
		if err := write(&buffer, true); err != nil {
			t.Fatal(err)
		}
		file := buffer.Bytes()
		if got, err := join(bytes.NewReader(file), 2); err != nil || !bytes.Equal(got[len(f.Pix):], f.Pix[:n]) {
			t.Errorf("%d bytes did not come back: %v", n, err)
		}
		frames, err := new(Decoder).DecodeFrames(nil, file)
		if r := open(t, file); err != nil || len(frames) != 1 || r.Len() != 1 || !r.EndsCut() {
			t.Errorf("%d bytes count as a frame: %v", n, err)
		}
		report, err := Recover(&copied, bytes.NewReader(file), int64(len(file)), RecoverOptions{})
		if err != nil || len(report.Damage) > 0 || !bytes.Equal(copied.Bytes(), file) {
			t.Errorf("%d bytes: recovering changes the file: %v, %v", n, report.Damage, err)
		}
	}
}
