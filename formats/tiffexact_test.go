package formats

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/tifftest"
)

// restoreTIFF restores a TIFF on so many threads.
func restoreTIFF(dst io.Writer, pieces []piece, threads int) error {
	w := tiff.Restore(dst)
	defer w.Close()
	w.(stream.Threaded).UseThreads(threads)
	if err := sendPieces(w, pieces); err != nil {
		return err
	}
	return w.Finish()
}

func sendPieces(sink frame.Sink, pieces []piece) error {
	for _, p := range pieces {
		var err error
		if !p.isFrame() {
			err = sink.Extra(bytes.Clone(p.data))
		} else if err = sink.Frame(p.info); err == nil {
			err = sink.Rows(bytes.Clone(p.data))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// exactTIFF checks that a file comes back byte for byte, whatever the threads, with the
// frames that are read without recipes. It returns the file's parts.
func exactTIFF(t testing.TB, file []byte) *parsed {
	t.Helper()
	var first *parsed
	for _, threads := range []int{1, 3} {
		p, err := parseWith(bytes.NewReader(file), Options{Exact: true, Threads: threads}, 1<<30)
		if err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = p
		}
		if !p.exact || !reflect.DeepEqual(p, first) {
			t.Fatal("the parts are not exact, or depend on the threads")
		}
		var back bytes.Buffer
		if err := restoreTIFF(&back, p.pieces, threads); err != nil || !bytes.Equal(back.Bytes(), file) {
			t.Fatalf("not restored byte for byte on %d threads (error %v)", threads, err)
		}
	}
	if err := compareMap(TIFF, first.pieces, true); err != nil {
		t.Fatal(err)
	}
	if p, err := parse(file); err == nil && !reflect.DeepEqual(first.frames(), p.frames()) {
		t.Fatal("reading for recipes gives other frames")
	}
	return first
}

// skeletonSize returns how many of the file's own bytes the Extras hold.
func skeletonSize(p *parsed) (n int) {
	for _, part := range p.pieces {
		if part.isFrame() {
			continue
		}
		record.Each(part.data, func(kind byte, body []byte) error {
			if kind == record.Bytes {
				n += len(body)
			}
			return nil
		})
	}
	return n
}

func TestTIFFDeflateOfEveryKindIsReplayed(t *testing.T) {
	t.Parallel()
	for seed := range uint64(150) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(seed)
			b := newTIFF(rng.IntN(2) == 0, rng.IntN(2) == 0)
			var want []piece
			for page := range 1 + rng.IntN(3) {
				f, s := randomPage(rng, page == 0 || rng.IntN(2) == 0)
				if page == 0 || s.compression == withZstd {
					s.compression = withDeflate
				}
				b.chain(b.blocks(f, s))
				want = append(want, f)
			}
			if !bytes.Equal(values(exactTIFF(t, b.bytes).frames()), values(want)) {
				t.Error("wrong samples")
			}
		})
	}
}

func TestTIFFOddDeflateStreams(t *testing.T) {
	f := noise(seeded(1), gray(100, 90, frame.Uint16))
	for name, c := range map[string]struct {
		s      storage
		stored bool // the streams cannot be replayed
	}{
		"bytes after each stream": {s: storage{after: appending("more")}},
		"no checksum":             {s: storage{after: dropping(4)}},
		"half a checksum":         {s: storage{after: dropping(2)}},
		"rows outside the frame":  {s: storage{before: appending("surplus")}},
		"a tile that ends early":  {s: storage{tileWidth: 112, lines: 96, before: dropping(300)}},
		"a stream without an end": {s: storage{before: appending("a few more bytes"), after: dropping(6)}, stored: true},
		"a huge surplus":          {s: storage{before: appending(string(make([]byte, 5<<20)))}, stored: true},
	} {
		t.Run(name, func(t *testing.T) {
			c.s.compression = withDeflate
			if size := skeletonSize(exactTIFF(t, onePage(f, c.s))); size > 1000 != c.stored {
				t.Errorf("the skeleton holds %d bytes", size)
			}
		})
	}
}

func TestTIFFDeflateWithAWrongChecksumIsDamaged(t *testing.T) {
	spoil := func(p []byte) []byte {
		p[len(p)-1]++
		return p
	}
	file := onePage(noise(seeded(1), gray(30, 30, frame.Uint8)), storage{compression: withDeflate, after: spoil})
	_, err := parseWith(bytes.NewReader(file), Options{Exact: true}, 1<<30)
	wantError(t, err, frame.ErrDamaged, "checksum")
}

// These need several stretches in a block, several groups in a page, and a recipe that
// is larger than a record.
func TestTIFFDeflateInLargeAndManyBlocks(t *testing.T) {
	t.Parallel()
	rng := seeded(2)
	exactTIFF(t, onePage(noise(rng, gray(1000, 800, frame.Uint16)), storage{compression: withDeflate}))
	exactTIFF(t, onePage(noise(rng, gray(4, 17000, frame.Uint8)), storage{compression: withPackBits, lines: 1}))
	exactTIFF(t, onePage(noise(rng, gray(40, 300, frame.Uint8)), storage{compression: withDeflate, lines: 1}))
	exactTIFF(t, onePage(noise(rng, gray(10, 10, frame.Uint8)), storage{compression: withDeflate, tileWidth: 1104, lines: 1104, junk: rng}))
}

func TestTIFFZstdIsExactOnlyAsTheLesserPart(t *testing.T) {
	large := noise(seeded(1), gray(60, 60, frame.Uint8))
	small := noise(seeded(2), gray(9, 9, frame.Uint8))
	file := func(zstd, deflate piece) []byte {
		b := newTIFF(false, false)
		b.chain(b.blocks(zstd, storage{compression: withZstd}))
		return b.chain(b.blocks(deflate, storage{compression: withDeflate})).bytes
	}
	exactTIFF(t, file(small, large))
	_, err := parseWith(bytes.NewReader(file(large, small)), Options{Exact: true}, 1<<30)
	wantError(t, err, ErrUnaccounted, "Zstd")
}

// wantPatched zeroes the first rows of a file's last frame, and checks that the patched
// file has those zeros and all other samples.
func wantPatched(t *testing.T, file []byte, rows int) {
	t.Helper()
	p := exactTIFF(t, file)
	frames := p.frames()
	last := frames[len(frames)-1]
	clear(last.data[:rows*last.info.RowBytes()])
	if err := restoreTIFF(io.Discard, p.pieces, 1); !errors.Is(err, frame.ErrDamaged) {
		t.Errorf("other samples restore with the error %v", err)
	}
	var patched stream.Scratch
	defer patched.Close()
	lost := map[int][]image.Rectangle{len(frames) - 1: {image.Rect(0, 0, last.info.Width, rows)}}
	if err := tiff.Patch(&patched, func(sink frame.Sink) error { return sendPieces(sink, p.pieces) }, lost); err != nil {
		t.Fatal(err)
	}
	got, err := parseFrom(patched.Reader(), nil, 1<<30)
	if err != nil || !reflect.DeepEqual(got.frames(), frames) {
		t.Errorf("the patched file has other frames (error %v)", err)
	}
}

func TestTIFFDeflateIsPatched(t *testing.T) {
	f := noise(seeded(3), gray(50, 70, frame.Uint16))
	for _, s := range []storage{{lines: 8, predictor: 2}, {tileWidth: 16, lines: 16, stale: true, reversed: true}} {
		s.compression = withDeflate
		b := newTIFF(false, false)
		b.chain(b.blocks(f, storage{}))
		wantPatched(t, b.chain(b.blocks(f, s)).bytes, 20)
	}
}

func TestTIFFExtrasSayWhereTheyTakeUp(t *testing.T) {
	b := newTIFF(false, false)
	b.add(make([]byte, 100<<10))
	b.chain(b.blocks(noise(seeded(1), gray(20, 20, frame.Uint8)), storage{}))
	pieces := exactTIFF(t, b.bytes).pieces
	if pieces[0].data[0] != record.Ahead || len(pieces[1].data) > 101<<10 || pieces[2].data[0] != record.Position {
		t.Fatal("the bulky bytes are not announced and alone, or the next Extra has no position")
	}
	wantError(t, restoreTIFF(io.Discard, pieces[2:], 1), frame.ErrDamaged, "take up")
	wantError(t, restoreTIFF(io.Discard, slices.Delete(pieces, 1, 2), 1), frame.ErrDamaged, "announced")
}

// FuzzExactTIFF checks that any file is refused with a cause, or comes back byte for
// byte. It then changes a byte of the Extras, which may only give an error.
func FuzzExactTIFF(f *testing.F) {
	rng := seeded(4)
	for range 30 {
		page, s := randomPage(rng, true)
		f.Add(onePage(page, s), rng.Uint32())
	}
	for _, s := range tifftest.Specimens() {
		f.Add(s.Bytes, rng.Uint32())
	}
	f.Fuzz(func(t *testing.T, file []byte, change uint32) {
		p, err := parseWith(bytes.NewReader(file), Options{Exact: true}, fuzzLimit)
		if err != nil && err != errTooBig && !isRefusal(err) && !errors.Is(err, ErrUnaccounted) {
			t.Fatal(err)
		}
		if err != nil || p.format != TIFF {
			return
		}
		exactTIFF(t, file)
		extras := slices.DeleteFunc(slices.Clone(p.pieces), piece.isFrame)
		extra := extras[len(extras)-1].data
		extra[int(change>>8)%len(extra)] ^= byte(change)
		if err := restoreTo(&smallDisk{16 << 20}, TIFF, p.pieces, 3); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
