package viewer

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sectionOf(file []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
}

func recovered(file []byte) *Document {
	var sound bytes.Buffer
	report := must(rmimg.Recover(&sound, bytes.NewReader(file), int64(len(file)), rmimg.RecoverOptions{Fill: true}))
	return must(Open(sectionOf(sound.Bytes()), report))
}

// countLost reads a grid, and checks every point that is not lost against f.
func countLost(t *testing.T, d *Document, g Grid, f frame.Frame) (lost int) {
	t.Helper()
	p, size := must(d.Patch(g)), f.Type.Size()
	for i := range g.Columns * g.Rows {
		if p.Lost != nil && p.Lost[i] == 1 {
			lost++
			continue
		}
		pixel := f.Crop(g.X+i%g.Columns*g.Step, g.Y+i/g.Columns*g.Step, 1, 1).Pix
		for c, channel := range g.Channels {
			if !bytes.Equal(p.Samples[(i*len(g.Channels)+c)*size:][:size], pixel[channel*size:][:size]) {
				t.Fatalf("%+v: point %d is wrong", g, i)
			}
		}
	}
	return lost
}

func TestPatchesHoldTheFramesSamplesOrCallThemLost(t *testing.T) {
	const width, height = 333, 290
	random := rand.New(rand.NewPCG(1, 1))
	for _, sensor := range []string{"photograph", "x-trans", "scaled-to-one", "still-camera"} {
		frames := []frame.Frame{testimages.Frame(sensor, width, height, 1), testimages.Frame(sensor, width, height, 2)}
		file := must((&rmimg.Encoder{Options: rmimg.Options{Keyframes: 2}}).Append(nil, frames...))
		holed := slices.Clone(file)
		clear(holed[len(file)/4:][:50])
		for name, d := range map[string]*Document{
			"sound": must(Open(sectionOf(file), rmimg.Recovery{})),
			"holed": must(Open(sectionOf(holed), rmimg.Recovery{})), "recovered": recovered(holed),
		} {
			whole := Grid{Columns: width, Rows: height, Step: 1, Channels: []int{0}}
			if lost := countLost(t, d, whole, frames[0]); (lost == 0) != (name == "sound") || lost == width*height && sensor != "x-trans" {
				t.Errorf("%s, %s: %d pixels are lost", sensor, name, lost)
			}
			for range 12 {
				g := Grid{Frame: random.IntN(2), X: random.IntN(width), Y: random.IntN(height), Step: 1 << random.IntN(8)}
				g.Columns, g.Rows = (width-g.X-1)/g.Step+1, (height-g.Y-1)/g.Step+1
				for range 1 + random.IntN(3) {
					g.Channels = append(g.Channels, random.IntN(frames[0].Channels))
				}
				countLost(t, d, g, frames[g.Frame])
			}
		}
	}
}

func TestZerosFilledIntoAKeptFileAreLost(t *testing.T) {
	f := testimages.Frame("white-noise", 2000, 2000, 1)
	source := append([]byte("P5 2000 2000 255\n"), f.Pix...)
	out := must(os.Create(t.TempDir() + "/kept")) // only a file is rewound when it outgrows its source
	defer out.Close()
	if !must(rmimg.Compress(out, bytes.NewReader(source), rmimg.CompressOptions{})).Kept {
		t.Fatal("noise is not kept as bytes")
	}
	file := must(os.ReadFile(out.Name()))
	clear(file[len(file)/2:][:50])
	g := Grid{Columns: 500, Rows: 500, Step: 4, Channels: []int{0}}
	if lost := countLost(t, recovered(file), g, f); lost == 0 || lost > 500*500*3/4 {
		t.Errorf("%d points are lost", lost)
	}
}

func TestGridsOutsideTheFrameAreRefused(t *testing.T) {
	d := must(Open(sectionOf(must(new(rmimg.Encoder).Append(nil, testimages.Frame("bias", 9, 9, 1)))), rmimg.Recovery{}))
	for _, g := range []Grid{{}, {Columns: 4, Rows: 1, Step: 3, Channels: []int{0}}, {Columns: 1, Rows: 1, Step: 1, Channels: []int{1}}} {
		if _, err := d.Patch(g); err == nil {
			t.Errorf("%+v is taken", g)
		}
	}
}

func TestSamplesThatJavaScriptLacks(t *testing.T) {
	for _, c := range []struct {
		Patch
		text, number string
	}{
		{Patch{Type: frame.Float16, Samples: []byte{0, 0xc1}}, "-2.5", "-2.5"},
		{Patch{Type: frame.Float16, Samples: []byte{1, 0}}, "5.9604645e-08", "5.9604645e-08"},
		{Patch{Type: frame.Float16, Samples: []byte{0, 0xfc}}, "-Inf", "-Inf"},
		{Patch{Type: frame.Float16, Samples: []byte{1, 0x7c}}, "NaN", "NaN"},
		{Patch{Type: frame.Int64, Samples: bytes.Repeat([]byte{255}, 8)}, "-1", "-1"},
		{Patch{Type: frame.Uint64, Samples: bytes.Repeat([]byte{255}, 8)}, "18446744073709551615", "1.8446744073709552e+19"},
	} {
		if text, number := c.Text()[0], c.Numbers().Text()[0]; text != c.text || number != c.number {
			t.Errorf("%v %x is %s, and as a number %s", c.Type, c.Samples, text, number)
		}
	}
}

type countedFile struct {
	*bytes.Reader
	reads, bytes int
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.reads++
	f.bytes += len(p)
	return f.Reader.ReadAt(p, offset)
}

func TestCacheGivesTheFilesBytesAndSavesReads(t *testing.T) {
	content := make([]byte, cacheBytes+Large+5)
	rand.NewChaCha8([32]byte{}).Read(content)
	file, random := &countedFile{Reader: bytes.NewReader(content)}, rand.New(rand.NewPCG(1, 1))
	cached := Cached(file, int64(len(content)), Small)
	for range 300 {
		p, at := make([]byte, random.IntN(1<<random.IntN(21))), random.IntN(len(content))
		n, _ := cached.ReadAt(p, int64(at))
		if !bytes.Equal(p[:n], content[at:min(at+len(p), len(content))]) {
			t.Fatalf("%d bytes at %d are wrong", len(p), at)
		}
		reads := file.reads
		if cached.ReadAt(p[:min(n, 1)], int64(at+n-1)); file.reads != reads {
			t.Fatal("the block that was read last is not kept")
		}
	}
	if !bytes.Equal(must(io.ReadAll(cached)), content) {
		t.Error("the whole file is wrong")
	}
}

func TestCacheMergesReadsThatGoThroughAFileAndNoOthers(t *testing.T) {
	content := make([]byte, 8<<20)
	for stride, mostReads := range map[int]int{100: 12, 60 << 10: 12, 200 << 10: 12, 1 << 20: 8} {
		file := &countedFile{Reader: bytes.NewReader(content)}
		cached := Cached(file, int64(len(content)), Small)
		for at := 0; at < len(content); at += stride {
			must(cached.ReadAt(make([]byte, 4), int64(at)))
		}
		if file.reads > mostReads {
			t.Errorf("reads that are %d bytes apart made %d fetches", stride, file.reads)
		}
		if stride > runGap && file.bytes != file.reads*Small {
			t.Errorf("reads that are far apart fetched %d bytes", file.bytes)
		}
	}
}
