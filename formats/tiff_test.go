package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func TestTIFFOfEveryKind(t *testing.T) {
	t.Parallel()
	for seed := range uint64(400) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(seed)
			b := newTIFF(rng.IntN(2) == 0, rng.IntN(2) == 0)
			var want []piece
			exact := true
			for range 1 + rng.IntN(3) {
				f, s := randomPage(rng, seed%3 == 1 || seed%3 == 2 && rng.IntN(2) == 0)
				b.chain(b.blocks(f, s), ascii(270, "a description"))
				want, exact = append(want, f), exact && s.compression != withDeflate && s.compression != withZstd
			}
			p, _ := roundTrip(t, b.bytes)
			if !bytes.Equal(values(p.frames()), values(want)) {
				t.Error("wrong samples")
			}
			if exact && !p.exact {
				t.Error("a file without Deflate or Zstd is not exact")
			}
		})
	}
}

// Rows of blocks that are too large for memory take other paths.
func TestTIFFWithLargeBlocks(t *testing.T) {
	t.Parallel()
	f := noise(seeded(1), frame.Info{Width: 500, Height: 1030, Channels: 2, Type: frame.Uint64})
	for _, s := range []storage{
		{tileWidth: 496, lines: 1100, planar: true, junk: seeded(2)},
		{tileWidth: 16, lines: 2200, stale: true},
		{tileWidth: 496, lines: 1100, compression: withPackBits},
		{tileWidth: 496, lines: 1100, compression: withPackBits, junk: seeded(3)},
		{tileWidth: 496, lines: 1100, compression: withZstd, planar: true},
	} {
		if p, _ := roundTrip(t, onePage(f, s)); !bytes.Equal(values(p.frames()), f.data) {
			t.Errorf("wrong samples for %+v", s)
		}
	}
}

func TestTIFFLayoutCostsLittle(t *testing.T) {
	f := noise(seeded(1), gray(200, 300, frame.Uint16))
	for _, s := range []storage{{}, {lines: 16}, {tileWidth: 128, lines: 128}, {tileWidth: 128, lines: 128, stale: true}, {lines: 1, compression: withDeflate, predictor: 2}} {
		p := mustParse(t, onePage(f, s))
		if frames := p.frames(); len(frames) != 1 || frames[0].info != gray(200, 300, frame.Uint16) || p.extraBytes() > 500 {
			t.Errorf("%+v gives %d frames and %d bytes of Extras", s, len(frames), p.extraBytes())
		}
	}
}

func TestTIFFOffsetTablesCompress(t *testing.T) {
	p, _ := roundTrip(t, onePage(noise(seeded(1), gray(3, 5000, frame.Uint8)), storage{lines: 1}))
	if size := len(testZstd.EncodeAll(p.pieces[len(p.pieces)-1].data, nil)); size > 300 || p.extraBytes() < 40000 {
		t.Errorf("%d bytes of Extras compress to %d", p.extraBytes(), size)
	}
}

func TestTIFFSmallPagesShareExtras(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(3, 2, frame.Uint8))
	for range 5000 {
		b.chain(b.blocks(f, storage{}))
	}
	if p, _ := roundTrip(t, b.bytes); len(p.frames()) != 5000 || len(p.pieces) > 5005 {
		t.Errorf("%d frames in %d parts", len(p.frames()), len(p.pieces))
	}
}

// exifTIFF returns a compressed file with a tree of directories after its blocks.
func exifTIFF(compression int, exif ...tag) []byte {
	b := newTIFF(false, false)
	s := storage{lines: 8, compression: compression}
	main, sub := b.blocks(noise(seeded(1), gray(33, 21, frame.Uint16)), s), b.blocks(noise(seeded(2), gray(9, 9, frame.Uint8)), s)
	interop := b.directory(ascii(1, "R98"))
	exifAt := b.directory(append(exif, ascii(36867, "2020:01:02 03:04:05"), b.long(40965, interop))...)
	gps := b.directory(ascii(18, "WGS-84 datum"))
	subAt := b.directory(append(sub, b.long(254, 1), ascii(270, "the small one"))...)
	return b.chain(main, ascii(270, "the main one"), b.long(330, subAt), b.long(34665, exifAt), b.long(34853, gps)).bytes
}

// valueAt follows tags from the first directory of a little-endian file, and
// returns the offset that the last one holds.
func valueAt(t *testing.T, file []byte, path ...uint16) int {
	t.Helper()
	le := binary.LittleEndian
	at := int(le.Uint32(file[4:]))
next:
	for _, id := range path {
		for e := range slices.Chunk(file[at+2:][:12*int(le.Uint16(file[at:]))], 12) {
			if le.Uint16(e) == id {
				at = int(le.Uint32(e[8:]))
				continue next
			}
		}
		t.Fatalf("no tag %d", id)
	}
	return at
}

func TestTIFFKeepsDirectoryTrees(t *testing.T) {
	file := exifTIFF(withDeflate)
	p, back := roundTrip(t, file)
	if len(p.frames()) != 2 || len(back) > len(file)*11/10 {
		t.Errorf("%d frames; %d bytes are restored as %d", len(p.frames()), len(file), len(back))
	}
	for want, path := range map[string][]uint16{
		"2020:01:02": {34665, 36867}, "WGS-84": {34853, 18}, "the small one": {330, 270}, "the main one": {270},
	} {
		if !bytes.HasPrefix(back[valueAt(t, back, path...):], []byte(want)) {
			t.Errorf("tags %v no longer lead to %q", path, want)
		}
	}
	if valueAt(t, back, 34665, 40965, 1) != valueAt(t, file, 34665, 40965, 1) {
		t.Error("the interoperability directory is lost")
	}
}

func TestTIFFMostlyUncompressedIsExact(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(20, 20, frame.Uint8))
	b.chain(b.blocks(f, storage{tileWidth: 32, lines: 32})).chain(b.blocks(f, storage{compression: withDeflate}))
	if p, _ := roundTrip(t, b.bytes); !p.exact || !bytes.Equal(values(p.frames()), slices.Concat(f.data, f.data)) {
		t.Error("not exact, or wrong samples")
	}
}

// stackTIFF returns a file of one directory, followed by the given frames.
func stackTIFF(frames []byte, more tag) []byte {
	b := newTIFF(false, false)
	tags := append(b.blocks(noise(seeded(1), gray(4, 3, frame.Uint8)), storage{}), more)
	trial := *b
	trial.bytes = bytes.Clone(b.bytes)
	b.chain(tags, b.long(273, len(trial.chain(tags).bytes))).add(frames)
	return b.bytes
}

func TestTIFFStacksBehindOneDirectory(t *testing.T) {
	frames := noise(seeded(2), gray(4, 15, frame.Uint8)).data
	imageJ := ascii(270, "ImageJ=1.53\nimages=5\nslices=5\n")
	for _, more := range []tag{imageJ, ascii(270, `{"shape": [5, 3, 4], "truncated": true}`), {33629, 5, 5, make([]byte, 120)}} {
		if p, _ := roundTrip(t, stackTIFF(frames, more)); len(p.frames()) != 5 || !bytes.Equal(values(p.frames()), frames) {
			t.Errorf("tag %d gives %d frames, or wrong samples", more.id, len(p.frames()))
		}
	}
	if p, _ := roundTrip(t, onePage(noise(seeded(1), gray(4, 3, frame.Uint8)), storage{}, imageJ)); len(p.frames()) != 1 || len(p.warnings) != 1 {
		t.Errorf("a page saved out of a stack gives %d frames and warnings %q", len(p.frames()), p.warnings)
	}
}

func TestTIFFSparseAndSharedTiles(t *testing.T) {
	tile := noise(seeded(1), gray(16, 16, frame.Int16))
	want := slices.Concat(tile.data, bytes.Repeat([]byte{0xd8, 0xf1}, 256), tile.data)
	for _, compression := range []int{none, withDeflate, withLZW} {
		b := newTIFF(true, false)
		tags := b.blocks(tile, storage{tileWidth: 16, lines: 16, compression: compression})
		size := len(b.bytes) - 8
		b.chain(tags, b.long(257, 48), b.long(324, 8, 0, 8), b.long(325, size, 0, size), ascii(42113, "-9999"))
		if p, _ := roundTrip(t, b.bytes); !bytes.Equal(values(p.frames()), want) {
			t.Errorf("wrong samples with compression %d", compression)
		}
	}
}

func TestTIFFOddities(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(8, 8, frame.Int16))
	for name, more := range map[string][]tag{
		"no byte counts":        {b.long(279)},
		"wrong byte count":      {b.long(279, 1)},
		"unlimited strip":       {b.long(278, -1)},
		"Exif that is gone":     {b.long(34665, 1<<30)},
		"unknown field type":    {{65000, 99, 7, []byte{1, 2}}},
		"predictor, no codec":   {b.short(317, 2)},
		"complex, as two parts": {b.long(256, 4), b.short(258, 32), b.short(339, 5)},
	} {
		if p, _ := roundTrip(t, onePage(f, storage{}, more...)); !bytes.Equal(values(p.frames()), f.data) {
			t.Errorf("%s: wrong samples", name)
		}
	}
}

func TestTIFFRefusals(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(8, 8, frame.Uint8))
	plain := func(more ...tag) []byte { return onePage(f, storage{}, more...) }
	deflated := func(more ...tag) []byte { return onePage(f, storage{compression: withDeflate}, more...) }
	badSum := deflated()
	badSum[8+valueAt(t, badSum, 279)-1]++
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{[]byte("II*\x00\x00\x00\x00\x00"), frame.ErrDamaged, "no directory"},
		{plain(b.long(256, 60000), b.long(257, 60000), b.long(278, 60000)), frame.ErrDamaged, "truncated"},
		{deflated(b.long(256, 60000), b.long(257, 60000), b.long(278, 60000)), frame.ErrDamaged, "cannot hold"},
		{plain(b.long(256, 60000), b.long(257, 60000), b.long(278, 60000), b.long(273, 0), b.long(279, 0)), frame.ErrTooLarge, "absent"},
		{plain(b.long(256, 1<<30)), frame.ErrTooLarge, "a row"},
		{plain(b.long(257, 1<<30), b.long(278, 1)), frame.ErrTooLarge, "strips or tiles"},
		{plain(b.long(322, 1<<20), b.long(323, 1<<20)), frame.ErrTooLarge, "tiles of"},
		{plain(b.long(322, 0), b.long(323, 0)), frame.ErrDamaged, "tiles of 0×0"},
		{plain(b.long(278, 2)), frame.ErrDamaged, "lists 1"},
		{plain(b.long(256, 0)), frame.ErrDamaged, "0×8"},
		{deflated(b.long(256, 9)), frame.ErrDamaged, "ends before"},
		{badSum, frame.ErrDamaged, "checksum"},
		{plain(b.short(259, 7)), frame.ErrUnsupported, "JPEG"},
		{plain(b.short(259, 7), b.long(254, 1)), frame.ErrUnsupported, "JPEG"},
		{plain(b.short(259, 4)), frame.ErrUnsupported, "fax"},
		{plain(b.short(262, 6)), frame.ErrUnsupported, "YCbCr"},
		{plain(b.short(277, 3), b.short(258, 5, 6, 5)), frame.ErrUnsupported, "differ in depth"},
		{plain(b.short(339, 3)), frame.ErrUnsupported, "8 bits in SampleFormat 3"},
		{deflated(b.short(317, 3)), frame.ErrUnsupported, "predictor 3"},
	} {
		_, err := parse(c.file)
		if wantError(t, err, c.kind, c.cause); err != nil && strings.Contains(err.Error(), ErrNotImage.Error()) {
			t.Errorf("%q counts as no image", err)
		}
	}
}
