package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

// largeSource is a file of at least eight frames, or of one that is as large.
type largeSource struct {
	name string
	file []byte
	opt  Options
}

func (s largeSource) parse(t testing.TB) *parsed {
	t.Helper()
	s.opt.Exact = true
	p, err := parseWith(bytes.NewReader(s.file), s.opt, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// largeSources returns a file for each way of making bytes, with frames of several pieces.
func largeSources() []largeSource {
	const count, width, height = 8, 1001, 601
	rng := seeded(21)
	junk := func(size int) []byte { return noise(rng, gray(size, 1, frame.Uint8)).data }
	var graymaps, bitmaps, lines []byte
	for range count {
		graymaps = append(fmt.Appendf(graymaps, "P5 %d %d 255\n", width, height), junk(width*height)...)
		bitmaps = append(fmt.Appendf(bitmaps, "P4 %d %d\n", 2*width, height), junk((2*width+7)/8*height)...)
	}
	for y := range count * height {
		lines = append(append(lines, byte(y/3%5)), junk(width)...)
	}
	deep := gray(width, height/2, frame.Uint16)
	layout := RawLayout{Packing: "mono10packed", Stride: 1536, Offset: 9, FrameHeader: 40}
	counters := func(n, y, i int) byte { return byte(3*n + y + i) }
	packed := rawtest.File(rawspec.Layout(layout), counters, noisyFrames(rng, deep, layout.Packing, count)...)
	colour := frame.Info{Width: width, Height: height / 3, Channels: 3, Type: frame.Uint8}
	planes := dicomImage{frames: noiseFrames(count+1, colour), photometric: "RGB ", planar: true, words: true, spare: 7}
	return []largeSource{
		{name: "pgm", file: graymaps},
		{name: "pbm", file: bitmaps},
		{name: "raw", file: packed, opt: Options{Raw: &deep, RawLayout: layout}},
		{name: "gzip", file: gzipMember(fullGzipHeader, graymaps, 1)},
		{name: "png", file: pngFile(ihdr(2*width-1, count*height, 4, 0, 0), idats(zlibOf(lines, 1), 8192))},
		{name: "dicom", file: explicitBE.file(planes)},
		{name: "mrc", file: mrcFile(binary.LittleEndian, width, height, count, 101, nil, string(junk((width+1)/2*height*count)))},
		{name: "ser", file: serFile(101, 0, colour.Width, colour.Height, 8, count, string(junk(int(colour.Bytes())*count)))},
		{name: "cbf", file: cbfFile(noiseFrames(count, deep), 32)},
	}
}

func TestMapsOfLargeSources(t *testing.T) {
	t.Parallel()
	for _, source := range largeSources() {
		t.Run(source.name, func(t *testing.T) {
			p := source.parse(t)
			store := &pieceStore{pieces: p.pieces}
			m, err := store.locate(p.format)
			if err != nil || m.End() != int64(len(source.file)) {
				t.Fatalf("%d of %d bytes are placed (error %v)", m.End(), len(source.file), err)
			}
			if read := store.sampleRead.Swap(0); read > 0 && p.format != CBF {
				t.Errorf("placing read %d bytes of samples", read)
			}
			if _, err := m.ReadAt(make([]byte, 100), m.End()*4/7); err != nil {
				t.Fatal(err)
			}
			if read, all := store.sampleRead.Load(), len(values(p.frames())); read > int64(all/3) {
				t.Errorf("100 bytes took %d of the %d bytes of samples", read, all)
			}
			if err := compareRanges(m, source.file); err != nil {
				t.Error(err)
			}
			if frames := len(p.frames()); frames > 1 && p.format != CBF {
				wantLossConfined(t, p, source.file)
			}
		})
	}
}

// wantLossConfined checks that losing the fourth frame costs only bytes near its own.
func wantLossConfined(t *testing.T, p *parsed, file []byte) {
	var frames []int
	for number, part := range p.pieces {
		if part.isFrame() {
			frames = append(frames, number)
		}
	}
	m, err := (&pieceStore{pieces: p.pieces, lost: map[int]bool{frames[3]: true}}).locate(p.format)
	if err != nil {
		t.Fatal(err)
	}
	lost, offset := 0, int64(0)
	for want := range slices.Chunk(file, 32<<10) {
		got := make([]byte, len(want))
		if _, err := m.ReadAt(got, offset); errors.Is(err, frame.ErrDamaged) {
			lost += len(want)
		} else if err != nil || !bytes.Equal(got, want) {
			t.Fatalf("other bytes at %d (error %v)", offset, err)
		}
		offset += int64(len(want))
	}
	if lost == 0 || lost > len(file)*2/5 {
		t.Errorf("one frame of %d costs %d of %d bytes", len(frames), lost, len(file))
	}
}

func TestMapsGiveNoWrongByteWhateverPartIsLost(t *testing.T) {
	t.Parallel()
	animated, _ := animatedPNG()
	files := slices.Concat(smallDICOMs(), smallCBFs(), [][]byte{animated, gzipOf(animated)})
	for _, file := range specimens() {
		files = append(files, file, gzipOf(file))
	}
	for _, file := range files {
		p, err := parseWith(bytes.NewReader(file), Options{Exact: true}, 1<<30)
		if err != nil || !p.exact {
			continue
		}
		for number := range p.pieces {
			m, err := (&pieceStore{pieces: p.pieces, lost: map[int]bool{number: true}}).locate(p.format)
			if err != nil {
				continue
			}
			for offset := 0; offset < len(file); offset += 1 + len(file)/50 {
				var got [1]byte
				if _, err := m.ReadAt(got[:], int64(offset)); err == nil && got[0] != file[offset] {
					t.Fatalf("%v without part %d has another byte at %d", p.format, number, offset)
				}
			}
		}
	}
}

// The headers are so large that the checkpoints of their track are thinned out.
func TestRawHeadersAreReadBackwards(t *testing.T) {
	t.Parallel()
	info, layout := gray(4, 2, frame.Uint16), RawLayout{Packing: "mipi10", FrameHeader: 200_000}
	counters := func(n, _, i int) byte { return byte(n*(i%3) + n/7) }
	file := rawtest.File(rawspec.Layout(layout), counters, noisyFrames(seeded(1), info, layout.Packing, 45)...)
	p := largeSource{file: file, opt: Options{Raw: &info, RawLayout: layout}}.parse(t)
	m, err := (&pieceStore{pieces: p.pieces}).locate(Raw)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 1000)
	for offset := len(file) - len(got); offset >= 0; offset -= 150_001 {
		if _, err := m.ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, file[offset:][:len(got)]) {
			t.Fatalf("other bytes at %d (error %v)", offset, err)
		}
	}
}

// BenchmarkMapInOrder reads each source through its map, on one thread and from samples in
// memory. It reports that speed over the restorer's.
func BenchmarkMapInOrder(b *testing.B) {
	for _, source := range largeSources() {
		b.Run(source.name, func(b *testing.B) {
			p := source.parse(b)
			b.SetBytes(int64(len(source.file)))
			var restoring time.Duration
			for range b.N {
				m, err := (&pieceStore{pieces: p.pieces}).locate(p.format)
				if err == nil {
					_, err = io.Copy(io.Discard, io.NewSectionReader(m, 0, m.End()))
				}
				b.StopTimer()
				start := time.Now()
				w, _ := Restore(io.Discard, p.format)
				if err := errors.Join(err, feed(w, p.pieces, 64)); err != nil {
					b.Fatal(err)
				}
				restoring += time.Since(start)
				b.StartTimer()
			}
			b.ReportMetric(restoring.Seconds()/b.Elapsed().Seconds(), "x-restorer")
		})
	}
}
