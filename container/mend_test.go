package container

import (
	"bytes"
	"errors"
	"image"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

// expectWhole checks that all damage in bad is reported as mendable, and that Recover gives file.
func expectWhole(t *testing.T, bad, file []byte, where int) {
	t.Helper()
	var out bytes.Buffer
	report, err := Recover(&out, bytes.NewReader(bad), int64(len(bad)), RecoverOptions{Threads: 1})
	lasting := slices.ContainsFunc(report.Damage, func(d Damage) bool { return !d.Mendable })
	if err != nil || len(report.Damage) == 0 || lasting || !bytes.Equal(out.Bytes(), file) {
		t.Fatalf("damage at %d of %d: %v, %v", where, len(file), report.Damage, err)
	}
}

func TestAnyFlippedBitIsMended(t *testing.T) {
	file := smallCapture(2).file(t)
	for bit := range 8 * len(file) {
		bad := bytes.Clone(file)
		bad[bit/8] ^= 1 << (bit % 8)
		expectWhole(t, bad, file, bit/8)
	}
}

func TestBitsAreMendedInManyRecordsAtOnce(t *testing.T) {
	file := capture{testimages.Frame("depth", 900, 700, 1), testimages.Frame("bayer", 700, 300, 1)}.file(t)
	bad := bytes.Clone(file)
	for at := 3; at < len(bad); at += 13001 { // further apart than a run is long
		bad[at] ^= 1 << (at % 8)
	}
	expectWhole(t, bad, file, 3)
}

func TestALongExtraIsMendedOnlyWithASecondCheck(t *testing.T) {
	noise := make([]byte, frame.MaxExtra)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	packed := new(record.ExtraEncoder).Append(nil, noise)
	for _, head := range [][]byte{packed, append([]byte{record.ExtraPlain}, noise...)} {
		var w record.Writer
		if err := errors.Join(w.Start(record.ToMemory{}, nil, record.VersionedHeader{Version: Version}), w.Record(record.KindExtra, head, nil), w.Finish(record.Trailer{})); err != nil {
			t.Fatal(err)
		}
		w.Pending[100000] ^= 8
		if damage, err := verify(w.Pending); err != nil || len(damage) != 1 || damage[0].Mendable != (head[0] == record.ExtraZstd) {
			t.Errorf("coding %d: %v, %v", head[0], damage, err)
		}
	}
}

func TestLostDescriptionsComeFromTheIndex(t *testing.T) {
	c := append(smallCapture(3), smallCapture(3)[2], smallCapture(1)[0])
	file := c.file(t)
	r, all := open(t, file), bytes.Clone(file)
	for _, records := range r.frames {
		start, end := r.starts[records.first], r.starts[records.first+1]
		for _, from := range []int64{start, end - 8} { // with its label, and without
			bad := bytes.Clone(file)
			clear(bad[from:end])
			expectWhole(t, bad, file, int(from))
		}
		clear(all[start:end])
	}
	expectWhole(t, all, file, 0)
}

func TestAnOverwrittenStartLosesOnlyTheTilesInIt(t *testing.T) {
	for _, sensor := range testimages.Names() {
		f := testimages.Frame(sensor, 512, 384, 1)
		file := encode(t, Options{}, f, f)
		r := open(t, file)
		if r.StoredBytes(0) <= 2*record.StartBytes { // no run of its tiles is spared
			continue
		}
		// A run ends within 4,096 bytes and a tile of where the damage does.
		var reached []image.Rectangle
		offset := 0
		if err := r.Tiles(0, func(tile Tile) {
			if offset < 2*record.StartBytes {
				reached = append(reached, tile.Block)
			}
			offset += tile.Size
		}); err != nil {
			t.Fatal(err)
		}
		_, _ = rand.NewChaCha8([32]byte{}).Read(file[:record.StartBytes])
		saved, report, err := rescue(t, file, RecoverOptions{Fill: true})
		if err != nil || len(report.Kept) != 2 {
			t.Fatalf("%s: %+v, %v", sensor, report, err)
		}
		frames, err := new(Decoder).DecodeFrames(nil, saved)
		if err != nil || !samePixels(frames[1], f) {
			t.Fatalf("%s: the second frame is changed: %v", sensor, err)
		}
		for _, block := range reached {
			for y := block.Min.Y; y < block.Max.Y; y++ {
				copy(frames[0].Row(y)[block.Min.X*f.PixelBytes():block.Max.X*f.PixelBytes()], f.Row(y)[block.Min.X*f.PixelBytes():])
			}
		}
		if !samePixels(frames[0], f) {
			t.Errorf("%s: more is lost than the first runs: %v", sensor, report.Damage)
		}
	}
}

func TestADamagedStartIsToldFromAnotherKindOfFile(t *testing.T) {
	file := encode(t, Options{}, testimages.Frame("bias", 300, 200, 1))
	with := func(start []byte) []byte { return append(bytes.Clone(start), file[len(start):]...) }
	zeroed := with(make([]byte, record.StartBytes))
	for name, c := range map[string]struct {
		data       []byte
		file, pipe error
	}{
		"zeroed":          {zeroed, frame.ErrDamaged, frame.ErrDamaged},
		"zeroed and cut":  {zeroed[:len(zeroed)-3], frame.ErrDamaged, frame.ErrDamaged},
		"a flipped bit":   {with([]byte{0x88}), frame.ErrDamaged, frame.ErrDamaged},
		"overwritten":     {with([]byte("some other text")), frame.ErrDamaged, ErrNotRmimg},
		"only zeros":      {make([]byte, 9000), ErrNotRmimg, ErrNotRmimg},
		"in a disk image": {append(make([]byte, 512), file...), ErrNotRmimg, ErrNotRmimg},
	} {
		_, inMemory := new(Decoder).DecodeFrames(nil, c.data)
		_, opened := Open(bytes.NewReader(c.data), int64(len(c.data)))
		_, streamed := join(bytes.NewReader(c.data), 1)
		_, piped := join(io.MultiReader(bytes.NewReader(c.data)), 1)
		if !errors.Is(inMemory, c.file) || !errors.Is(opened, c.file) || !errors.Is(streamed, c.file) || !errors.Is(piped, c.pipe) {
			t.Errorf("%s: %v; %v; %v; %v", name, inMemory, opened, streamed, piped)
		}
	}
}

func TestAnIndexWithFalseCopiesIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(*record.Index){
		"description": func(x *record.Index) { x.Descriptions[2]++ },
		"early head":  func(x *record.Index) { x.Early[3]++ },
		"flags":       func(x *record.Index) { x.Header.Lossy = true },
	} {
		file := encode(t, Options{}, testimages.Frame("bias", 300, 200, 1))
		r := open(t, file)
		indexAt := r.starts[len(r.starts)-1]
		l, head, _, readErr := record.Read(r.from, indexAt, r.size-record.TailSize, new([]byte))
		x, err := record.ParseIndex(head)
		if err := errors.Join(readErr, err); err != nil {
			t.Fatal(err)
		}
		spoil(&x)
		file = record.AppendTail(record.Append(file[:indexAt], l, x.Append(nil)), indexAt)
		_, err = new(Decoder).DecodeFrames(nil, file)
		if damage, _ := verify(file); !errors.Is(err, record.ErrIndex) || len(damage) != 1 {
			t.Errorf("%s: decoding gives %v, and verifying %v", name, err, damage)
		}
	}
}

func TestWiderDamageChangesOnlyWhatIsReported(t *testing.T) {
	c := append(smallCapture(4), testimages.Frame("white-noise", 200, 150, 1), testimages.Frame("depth", 300, 200, 1))
	file, source := c.file(t), rand.NewChaCha8([32]byte{1})
	random := rand.New(source)
	for range 300 {
		bad := bytes.Clone(file)
		for range 1 + random.IntN(3) {
			at := random.IntN(len(bad) >> random.IntN(6))
			switch span := bad[at:min(at+1<<random.IntN(12), len(bad))]; random.IntN(4) {
			case 0:
				clear(span)
			case 1:
				_, _ = source.Read(span)
			case 2:
				span[0] ^= 1 << random.IntN(8)
			default:
				bad = slices.Delete(bad, at, at+len(span))
			}
		}
		saved, report, err := rescue(t, bad, RecoverOptions{Threads: 2, Fill: true})
		if err != nil {
			t.Fatal(err)
		}
		frames, _ := sharedDecoder.DecodeFrames(nil, saved)
		for i, number := range report.Kept {
			want := c[number]
			want.Pix = bytes.Clone(want.Pix)
			for _, d := range report.Damage {
				for y := d.Area.Min.Y; y < d.Area.Max.Y && d.Frame == number && !d.Mendable; y++ {
					clear(want.Row(y)[d.Area.Min.X*want.PixelBytes() : d.Area.Max.X*want.PixelBytes()])
				}
			}
			if !samePixels(frames[i], want) {
				t.Fatalf("frame %d is not its source less the areas in %v", number, report.Damage)
			}
		}
	}
}

func TestASmallFileHasLittleBesideItsTiles(t *testing.T) {
	for side, most := range map[int]int{16: 135, 256: 270} {
		file := encode(t, Options{}, testimages.Frame("microscope", side, side, 1))
		rest := len(file)
		if err := open(t, file).Tiles(0, func(tile Tile) { rest -= tile.Size }); err != nil || rest > most {
			t.Errorf("%d of %d bytes are no tiles (%v)", rest, len(file), err)
		}
	}
}
