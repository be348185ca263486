package container

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/testimages"
)

func stillFrames(n, width, height int) (c capture) {
	for i := range n {
		c = append(c, testimages.Frame("still-camera", width, height, uint64(i)))
	}
	return c
}

// stream writes the capture as parts.
func (c capture) stream(t testing.TB, opt Options) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := (&Encoder{Options: opt}).Encode(&file, Header{Source: 1}, c.parts(), func() Trailer { return Trailer{99, true} }); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// referring lists the frames that have a tile that refers to the frame before.
func referring(t *testing.T, file []byte) (numbers []int) {
	r := open(t, file)
	for i := range r.Len() {
		refers := false
		if err := r.Tiles(i, func(tile Tile) { refers = refers || tile.Previous }); err != nil {
			t.Fatal(err)
		}
		if refers {
			numbers = append(numbers, i)
		}
	}
	return numbers
}

// vandal is a sink that spoils the bytes that it is given, as a sink may.
type vandal struct{ joiner }

func (v *vandal) Extra([]byte) error { return nil }

func (v *vandal) Rows(p []byte) error {
	v.Write(p)
	clear(p)
	return nil
}

// placer is a sink with memory of its own for two frames in three.
type placer struct {
	vandal
	places []frame.Frame
}

func (p *placer) Place(number int, info frame.Info) (f frame.Frame) {
	if number%3 > 0 {
		f = frame.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		p.places = append(p.places, f)
	}
	return f
}

// pixels returns a region of some frames, end to end.
func (c capture) pixels(region image.Rectangle) (pix []byte) {
	for _, f := range c {
		if !region.Empty() {
			f = chain.Crop(f, region)
		}
		for y := range f.Height {
			pix = append(pix, f.Row(y)...)
		}
	}
	return pix
}

func randomRegion(r *rand.Rand, f frame.Frame) image.Rectangle {
	x, y := r.IntN(f.Width), r.IntN(f.Height)
	return image.Rect(x, y, x+1+r.IntN(min(f.Width-x, 200)), y+1+r.IntN(min(f.Height-y, 200)))
}

func readRegion(r *Reader, f frame.Frame, i int, region image.Rectangle) (frame.Frame, error) {
	f.Width, f.Height = region.Dx(), region.Dy()
	f.Pix = make([]byte, f.Bytes())
	return f, r.ReadRegion(f, i, region.Min.X, region.Min.Y, 2)
}

// readsBack checks every way of reading a file of c.
func (c capture) readsBack(t *testing.T, file []byte, random *rand.Rand) {
	t.Helper()
	for _, threads := range []int{1, 4} {
		d, sink := Decoder{Threads: threads}, new(vandal)
		if err := d.Decode(bytes.NewReader(file), func(Header) (Output, error) { return Output{Sink: sink}, nil }); err != nil || !bytes.Equal(sink.Bytes(), c.pixels(image.Rectangle{})) {
			t.Fatalf("Decode on %d threads: %v", threads, err)
		}
		var offered []frame.Frame
		for _, f := range c {
			offered = append(offered, frame.Frame{Info: f.Info, Pix: make([]byte, f.Bytes())})
		}
		if frames, err := d.DecodeFrames(offered, file); err != nil || !slices.EqualFunc(frames, c, samePixels) {
			t.Fatalf("DecodeFrames on %d threads: %v", threads, err)
		}
		var placed, passed capture
		for i, f := range c {
			if i%3 > 0 {
				placed = append(placed, f)
			} else {
				passed = append(passed, f)
			}
		}
		places := new(placer)
		err := d.Decode(inplace.NewFile(file), func(Header) (Output, error) { return Output{Sink: places}, nil })
		if err != nil || !slices.EqualFunc(places.places, placed, samePixels) || !bytes.Equal(places.Bytes(), passed.pixels(image.Rectangle{})) {
			t.Fatalf("Decode in place on %d threads: %v", threads, err)
		}
		if damage, err := Verify(bytes.NewReader(file), int64(len(file)), threads); err != nil || len(damage) > 0 {
			t.Fatalf("Verify: %v, %v", damage, err)
		}
	}
	r, smallest := open(t, file), slices.MinFunc(c, func(a, b frame.Frame) int { return a.Width - b.Width })
	for i := range 12 {
		sel, sink := Selection{First: random.IntN(len(c))}, new(vandal)
		if sel.End = sel.First + 1 + random.IntN(len(c)-sel.First); i > 2 {
			sel.Region = randomRegion(random, smallest)
		}
		if err := r.Stream(Output{Sink: sink}, sel, 1+i%4); err != nil || !bytes.Equal(sink.Bytes(), c[sel.First:sel.End].pixels(sel.Region)) {
			t.Fatalf("Stream of %v: %v", sel, err)
		}
	}
	var readers sync.WaitGroup
	for i, f := range c {
		region := randomRegion(random, f)
		readers.Go(func() {
			if got, err := readRegion(r, f, i, region); err != nil || !samePixels(got, chain.Crop(f, region)) {
				t.Errorf("region %v of frame %d: %v", region, i, err)
			}
		})
	}
	readers.Wait()
}

func TestKeyFramesComeAsOftenAsAsked(t *testing.T) {
	c := stillFrames(18, 70, 64)
	for _, want := range []struct {
		Options
		keys []int
	}{
		{Options{Keyframes: 7}, []int{0, 7, 14}}, {Options{Level: LevelFast, Keyframes: 9}, []int{0, 9}}, {Options{Level: LevelBest}, []int{0, 16}},
		{Options{Level: LevelMax}, []int{0, 16}},
		{Options{Predictor: PredictAbove, Keyframes: 1 << 30}, []int{0}},
	} {
		for _, file := range [][]byte{encode(t, want.Options, c...), c.stream(t, want.Options)} {
			got := referring(t, file)
			if len(got)+len(want.keys) != len(c) || slices.ContainsFunc(got, func(n int) bool { return slices.Contains(want.keys, n) }) {
				t.Errorf("%+v: frames %v refer back", want.Options, got)
			}
		}
	}
	for _, opt := range []Options{{}, {Level: LevelFast}, {Level: LevelBest, Keyframes: 1}, {Level: LevelMax, Keyframes: 1}} {
		if file := c.stream(t, opt); referring(t, file) != nil || isChained(t, file, 0) {
			t.Errorf("%+v chains frames", opt)
		}
	}
}

func isChained(t *testing.T, file []byte, i int) bool {
	s, err := open(t, file).shape(i, new([]byte))
	if err != nil {
		t.Fatal(err)
	}
	return s.Chained
}

func TestChainedFramesComeBackInEveryWay(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	large, small := stillFrames(5, 2100, 300), stillFrames(3, 150, 300)
	swapped := frameOf(frame.Uint16, 2100, 300, 1, func(x, y, _ int) int64 { return int64(large[1].Row(y)[2*x])<<8 | int64(large[1].Row(y)[2*x+1]) })
	swapped.BigEndian = true
	c := slices.Concat(large[:1], capture{swapped}, large[2:], small[:1], large[:1], small)
	for _, opt := range []Options{{Keyframes: 4}, {Level: LevelBest, Keyframes: 4}, {Level: LevelMax, Keyframes: 4}} {
		opt.Threads = 1
		file, streamed := encode(t, opt, c...), c.stream(t, opt)
		if opt.Threads = 5; !bytes.Equal(encode(t, opt, c...), file) || !bytes.Equal(c.stream(t, opt), streamed) {
			t.Error("the bytes depend on the threads")
		}
		for _, file := range [][]byte{file, streamed} {
			if got := referring(t, file); !slices.Equal(got, []int{1, 2, 3, 8, 9}) {
				t.Errorf("frames %v refer back", got)
			}
			c.readsBack(t, file, random)
		}
		if isChained(t, file, 5) {
			t.Error("a frame with no like neighbour is chained")
		}
	}
}

// craftChain writes frames of one shape, each of which may refer to the one before. It codes the
// bands with the settings that it is given, which are the same for a whole file in an Encoder.
func craftChain(t testing.TB, c capture, bandRows int, settings func(number int) (effort.Settings, record.Shape)) []byte {
	var w record.Writer
	var e band.Encoder
	err := w.Start(record.ToMemory{}, nil, record.VersionedHeader{Version: Version})
	for i, f := range c {
		chosen, s := settings(i)
		s.Info, s.BandRows = f.Info, bandRows
		err = errors.Join(err, w.Frame(s))
		for bandNumber := range s.Bands() {
			head, body := e.AppendAfter(nil, nil, chain.Crop(f, s.Area(bandNumber)), chain.Crop(c[max(i-1, 0)], s.Area(bandNumber)), chosen)
			if i == 0 && s.Chained {
				head, body = e.Append(nil, nil, chain.Crop(f, s.Area(bandNumber)), chosen)
			}
			err = errors.Join(err, w.Record(record.KindBand, head, body))
		}
	}
	if err = errors.Join(err, w.Finish(record.Trailer{})); err != nil {
		t.Fatal(err)
	}
	return w.Pending
}

// flicker makes every second frame a mosaic, so that its blocks are larger.
func flicker(number int) (effort.Settings, record.Shape) {
	s := effort.Default
	s.MustMosaic = number%2 == 1
	return s, record.Shape{Chained: true}
}

// meter counts the bytes that are read.
type meter struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (m *meter) ReadAt(p []byte, at int64) (int, error) {
	m.bytes.Add(int64(len(p)))
	return m.ReaderAt.ReadAt(p, at)
}

// bytesRead returns how much of a file read takes, once the file is open.
func bytesRead(t *testing.T, file []byte, read func(*Reader) error) int {
	t.Helper()
	m := &meter{ReaderAt: bytes.NewReader(file)}
	r, err := Open(m, int64(len(file)))
	if m.bytes.Store(0); err == nil {
		err = read(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return int(m.bytes.Load())
}

func TestARegionReadsOnlyWhatItDependsOn(t *testing.T) {
	c := stillFrames(8, 2048, 256)
	file := encode(t, Options{Keyframes: 4}, c...)
	cost := func(i int) int {
		return bytesRead(t, file, func(r *Reader) error {
			_, err := readRegion(r, c[i], i, image.Rect(640, 64, 704, 128))
			return err
		})
	}
	// A tile comes with the rest of its run, and with its band's head.
	const eachFrame = 2*4096 + 1024
	for i := range c {
		if got := cost(i); got > (i%4+1)*eachFrame {
			t.Errorf("a tile of frame %d takes %d bytes", i, got)
		}
	}
}

func TestStreamIsLinear(t *testing.T) {
	c := stillFrames(60, 256, 128)
	for name, file := range map[string][]byte{"steady": encode(t, Options{Keyframes: 1000}, c...), "flickering": craftChain(t, c, 128, flicker)} {
		if got := referring(t, file); len(got) != len(c)-1 {
			t.Fatalf("%s: only frames %v refer back", name, got)
		}
		for _, sel := range []Selection{{End: 60}, {First: 30, End: 60}, {End: 60, Region: image.Rect(70, 70, 80, 80)}} {
			if got := bytesRead(t, file, func(r *Reader) error { return r.Stream(Output{}, sel, 3) }); got > 2*len(file) { // a run that spans two rows of blocks is read twice
				t.Errorf("%s: %v reads %d bytes of a file of %d", name, sel, got, len(file))
			}
		}
		c.readsBack(t, file, rand.New(rand.NewPCG(2, 2)))
	}
}

func TestALongChainNeedsNoStack(t *testing.T) {
	c := slices.Repeat(stillFrames(1, 8, 8), 30_000)
	file := encode(t, Options{Keyframes: len(c)}, c...)
	read := bytesRead(t, file, func(r *Reader) error {
		got, err := readRegion(r, c[0], len(c)-1, image.Rect(0, 0, 8, 8))
		if !samePixels(got, c[0]) {
			t.Error("the last frame is changed")
		}
		return err
	})
	if read < len(file)/2 || read > 4*len(file) {
		t.Errorf("%d bytes of %d are read", read, len(file))
	}
}

func TestReferringOutsideAChainIsDamage(t *testing.T) {
	c := stillFrames(3, 70, 64)
	for unchained, want := range [][]int{{0, 1, 2}, {1, 2}, {2}} {
		file := craftChain(t, c, 64, func(number int) (effort.Settings, record.Shape) {
			return effort.Default, record.Shape{Chained: number != unchained}
		})
		agree(t, file)
		if _, err := join(bytes.NewReader(file), 2); !errors.Is(err, frame.ErrDamaged) {
			t.Errorf("Decode: %v", err)
		}
		if _, err := readRegion(open(t, file), c[2], 2, image.Rect(0, 0, 9, 9)); !errors.Is(err, frame.ErrDamaged) {
			t.Errorf("ReadRegion: %v", err)
		}
		if damage, err := verify(file); err != nil || !slices.Equal(framesOf(damage), want) {
			t.Errorf("with frame %d unchained, Verify gives %v, %v", unchained, damage, err)
		}
	}
}

func TestFramesTooLargeToHoldAreCodedAlone(t *testing.T) {
	for extraRows, want := range []bool{true, false} {
		f := frame.Frame{Info: frame.Info{Width: 8192, Height: 4096 + extraRows, Channels: 1, Type: frame.Uint16}}
		f.Pix = make([]byte, f.Bytes())
		if got := isChained(t, encode(t, Options{Level: LevelFast, Keyframes: 2}, f, f), 0); got != want {
			t.Errorf("frames of %d bytes: chained is %v", f.Bytes(), got)
		}
		if _, err := record.ParseShape(record.Shape{Info: f.Info, BandRows: 128, Chained: true}.Append(nil)); errors.Is(err, frame.ErrTooLarge) == want {
			t.Errorf("a chained frame of %d bytes: %v", f.Bytes(), err)
		}
	}
	thin := record.Shape{Info: frame.Info{Width: 1, Height: record.MaxChainedBands + 1, Channels: 1, Type: frame.Uint8}, BandRows: 1, Chained: true}
	if _, err := record.ParseShape(thin.Append(nil)); !errors.Is(err, frame.ErrTooLarge) {
		t.Errorf("a chained frame of too many bands: %v", err)
	}
}

func TestTheHeldFrameCountsAgainstTheLimit(t *testing.T) {
	c := stillFrames(2, 2048, 1024) // bands of 512 KiB
	chained, single := c.stream(t, Options{Keyframes: 2}), c[:1].stream(t, Options{Keyframes: 2})
	for limit, want := range map[int64]error{2 << 20: frame.ErrTooLarge, 6 << 20: nil} {
		d, r := Decoder{MaxMemory: limit}, open(t, chained)
		r.MaxMemory = limit
		for name, err := range map[string]error{"Decode": d.Decode(bytes.NewReader(chained), nil), "Stream": r.Stream(Output{}, Selection{End: 2}, 0)} {
			if !errors.Is(err, want) {
				t.Errorf("%s within %d bytes: %v", name, limit, err)
			}
		}
		if err := d.Decode(bytes.NewReader(single), nil); err != nil {
			t.Errorf("a frame that none refers to, within %d bytes: %v", limit, err)
		}
		if _, err := d.DecodeFrames(stillFrames(2, 2048, 1024), chained); err != nil {
			t.Errorf("into the caller's frames, within %d bytes: %v", limit, err)
		}
	}
	r := open(t, chained)
	r.MaxMemory = 400 << 10
	for i, want := range []error{nil, frame.ErrTooLarge} {
		if _, err := readRegion(r, c[i], i, image.Rect(0, 0, 9, 9)); !errors.Is(err, want) {
			t.Errorf("a region of frame %d: %v", i, err)
		}
	}
}

func TestACutBandDoesNotRefer(t *testing.T) {
	c := stillFrames(2, 2100, 256)
	var file bytes.Buffer
	err := (&Encoder{Options: Options{Keyframes: 2}}).Encode(&file, Header{}, func(yield func(frame.Part, error) bool) {
		_ = yield(frame.Part{Info: c[0].Info, Rows: bytes.NewReader(c[0].Pix)}, nil) &&
			yield(frame.Part{Info: c[1].Info, Rows: bytes.NewReader(c[1].Pix[:len(c[1].Pix)-1]), MayEnd: true}, nil)
	}, func() Trailer { return Trailer{} })
	got, joinErr := join(bytes.NewReader(file.Bytes()), 2)
	if want := c.pixels(image.Rectangle{}); err != nil || joinErr != nil || !bytes.Equal(got, want[:len(want)-1]) {
		t.Fatal(err, joinErr)
	}
	agree(t, file.Bytes())
}

// faultyReader panics at one offset, as a caller's reader might.
type faultyReader struct {
	io.ReaderAt
	at int64
}

func (f faultyReader) ReadAt(p []byte, at int64) (int, error) {
	if at == f.at {
		panic(errFull)
	}
	return f.ReaderAt.ReadAt(p, at)
}

func TestAPanicInAChainHoldsUpNoOtherJob(t *testing.T) {
	file := encode(t, Options{Keyframes: 99}, stillFrames(9, 512, 256)...)
	r := open(t, file)
	r.from = faultyReader{r.from, r.starts[r.frames[3].first+1]}
	defer func() {
		if got := recover(); got != errFull {
			t.Errorf("recovered %v", got)
		}
	}()
	_ = r.Stream(Output{}, Selection{End: 9}, 4)
}

func BenchmarkChain(b *testing.B) {
	c := stillFrames(16, 2048, 1024)
	for _, keyframes := range []int{1, 16} {
		file, d := c.stream(b, Options{Keyframes: keyframes}), Decoder{Threads: 1}
		b.Run(fmt.Sprint("keyframes=", keyframes), func(b *testing.B) {
			b.SetBytes(int64(len(c)) * c[0].Bytes())
			b.ReportAllocs()
			for b.Loop() {
				if err := d.Decode(bytes.NewReader(file), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
