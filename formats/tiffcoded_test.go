package formats

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func appending(more string) func([]byte) []byte {
	return func(p []byte) []byte { return append(p, more...) }
}

func dropping(n int) func([]byte) []byte {
	return func(p []byte) []byte { return p[:len(p)-n] }
}

// packedExtras returns about what the Extras take in a .rmimg file.
func (p *parsed) packedExtras() (n int) {
	for _, p := range p.pieces {
		if !p.isFrame() {
			n += len(testZstd.EncodeAll(p.data, nil))
		}
	}
	return n
}

func TestTIFFReplaysCostLittle(t *testing.T) {
	t.Parallel()
	f := noise(seeded(1), frame.Info{Width: 300, Height: 200, Channels: 2, Type: frame.Uint16})
	for name, s := range map[string]storage{
		"one strip":             {},
		"strips":                {lines: 4, reversed: true},
		"planes":                {lines: 16, planar: true},
		"tiles":                 {tileWidth: 128, lines: 128},
		"stale tiles":           {tileWidth: 128, lines: 128, stale: true, planar: true},
		"swapped stale tiles":   {tileWidth: 128, lines: 128, stale: true, swapped: true},
		"shuffled":              {lines: 16, scatter: seeded(2)},
		"bytes after a stream":  {lines: 16, after: appending("time stamps")},
		"rows after the frame":  {lines: 16, before: appending("surplus")},
		"tile without its foot": {tileWidth: 304, lines: 256, before: dropping(56 * 304 * 4)},
	} {
		for _, s.compression = range []int{withLZW, withOldLZW, withPackBits} {
			file := append(onePage(f, s), "a trailer"...)
			p, _ := roundTrip(t, file)
			if !p.exact || !bytes.Equal(values(p.frames()), f.data) || p.packedExtras() > len(file)/200 {
				t.Errorf("%s, compression %d: not exact, wrong samples, or %d bytes besides them", name, s.compression, p.packedExtras())
			}
		}
	}
}

func TestTIFFStripThatCannotBeReplayedCostsItself(t *testing.T) {
	f, strips := noise(seeded(1), gray(200, 100, frame.Uint8)), 0
	var plain []byte
	s := storage{lines: 10, compression: withOldLZW, before: func(p []byte) []byte { plain = p; return p }}
	s.after = func(coded []byte) []byte {
		if strips++; strips != 4 {
			return coded
		}
		// A writer that is not greedy: a code for each byte, and a clear code
		// before they would widen.
		var bits, fill uint
		coded = nil
		for piece := range slices.Chunk(plain, 250) {
			for i := -1; i < len(piece); i++ {
				code := uint(256)
				if i >= 0 {
					code = uint(piece[i])
				}
				for bits, fill = bits|code<<fill, fill+9; fill >= 8; bits, fill = bits>>8, fill-8 {
					coded = append(coded, byte(bits))
				}
			}
		}
		return append(coded, byte(bits))
	}
	p, _ := roundTrip(t, onePage(f, s))
	if n := p.extraBytes(); !p.exact || !bytes.Equal(values(p.frames()), f.data) || n < 2000 || n > 2800 {
		t.Errorf("not exact, wrong samples, or %d bytes besides them", n)
	}
}

// Byte counts that run on over other pages, as some writers' do.
func TestTIFFReplaysWithOverlappingCounts(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(100, 100, frame.Uint8))
	var pages [][]tag
	for _, compression := range []int{withLZW, none, withPackBits, withLZW} {
		pages = append(pages, b.blocks(f, storage{compression: compression}))
	}
	end := b.add([]byte("time stamps")) + 11
	for _, i := range []int{3, 0, 1, 2} {
		at := int(binary.LittleEndian.Uint32(pages[i][slices.IndexFunc(pages[i], func(t tag) bool { return t.id == 273 })].value))
		b.chain(pages[i], b.long(279, end-at))
	}
	if p, _ := roundTrip(t, b.bytes); !p.exact || !bytes.Equal(values(p.frames()), bytes.Repeat(f.data, 4)) || p.extraBytes() > 1000 {
		t.Errorf("not exact, wrong samples, or %d bytes besides them", p.extraBytes())
	}
}

func TestTIFFReplaysInManyBatches(t *testing.T) {
	t.Parallel()
	b, f := newTIFF(false, false), noise(seeded(1), gray(9, 2, frame.Uint8))
	var pages [][]tag
	for i := range 9000 {
		pages = append(pages, b.blocks(f, storage{compression: []int{withPackBits, none}[i%3/2]}))
	}
	slices.Reverse(pages[2000:7000])
	for _, tags := range pages {
		b.chain(tags)
	}
	if p, _ := roundTrip(t, b.bytes); !p.exact || len(p.frames()) != 9000 || len(p.pieces) > 9020 {
		t.Errorf("not exact, or %d frames in %d parts", len(p.frames()), len(p.pieces))
	}
}

func TestTIFFUnaccountedBytes(t *testing.T) {
	t.Parallel()
	f := noise(seeded(1), gray(33, 21, frame.Uint16))
	const block = "a vendor's block, with offsets"
	for _, compression := range []int{withDeflate, withZstd} {
		page := func(s storage, more ...tag) []byte {
			s.compression = compression
			return onePage(f, s, more...)
		}
		withBlock := func(block string, tags func(b *tiffBuilder, at int) []tag) []byte {
			b := newTIFF(false, false)
			at := b.add([]byte(block))
			return b.chain(b.blocks(f, storage{compression: compression}), tags(b, at)...).bytes
		}
		noTags, b := func(*tiffBuilder, int) []tag { return nil }, newTIFF(false, false)
		size := valueAt(t, page(storage{}), 279)
		mixed := newTIFF(false, false)
		mixed.chain(mixed.blocks(f, storage{compression: compression})).chain(mixed.blocks(noise(seeded(2), gray(3, 3, frame.Uint8)), storage{}))
		zerosAfter := page(storage{after: appending("\x00\x00\x00\x00\x00")})
		type kind struct {
			file  []byte
			cause string // "" if the file is recoded
		}
		cases := []kind{
			{page(storage{lines: 8}), ""},
			{page(storage{tileWidth: 16, lines: 16}), ""},
			{page(storage{lines: 8, scatter: seeded(2), zeroGaps: true}), ""},
			{page(storage{lines: 8, before: appending("\x00\x00\x00")}), ""},
			{page(storage{tileWidth: 48, lines: 32, before: dropping(11 * 96)}), ""},
			{append(page(storage{}), 0), ""},
			{page(storage{after: appending("more")}), "bytes follow the stream"},
			{zerosAfter, "bytes follow the stream"},
			{page(storage{before: appending("\x00\x00\x01")}), "rows outside"},
			{page(storage{before: appending(strings.Repeat("\x00", 9000) + "x")}), "rows outside"},
			{page(storage{tileWidth: 16, lines: 16, junk: seeded(2)}), "padding"},
			{page(storage{tileWidth: 33, lines: 16, stale: true}), "padding"},
			{append(page(storage{}), 1), "trailer"},
			{append(page(storage{}), make([]byte, 100)...), "trailer"},
			{withBlock("\x00\x00II*\x00\x10\x20\x00\x00", noTags), ""},
			{withBlock("II*\x00\x10\x20\x00\x00x", noTags), "between its parts"},
			{withBlock("x", noTags), "between its parts"},
			{withBlock("GDAL_STRUCTURAL_METADATA_SIZE=000000 bytes\n", noTags), "Cloud Optimized"},
			{exifTIFF(compression, tag{37500, 7, len(block), []byte(block)}), "tag 37500"},
			{withBlock(block, func(b *tiffBuilder, at int) []tag { return []tag{b.long(65000, at)} }), "tag 65000"},
			{withBlock(block, func(b *tiffBuilder, at int) []tag { return []tag{b.long(513, at), b.long(514, len(block))} }), "tag 513"},
			{page(storage{}, b.long(273, 8, 8), b.long(279, size, size)), "lists more"},
			{page(storage{}, b.long(257, 42), b.long(273, 8, 8), b.long(279, size, size)), "share"},
			{page(storage{}, tag{270, 2, 20, b.numbers(4, 10)}), "overlaps"},
			{page(storage{}, b.long(34665, 1<<30)), "irregular"},
			{mixed.bytes, "mixes"},
		}
		if skippable := "\x50\x2a\x4d\x18\x02\x00\x00\x00hi"; compression == withZstd {
			cases = append(cases, kind{page(storage{after: appending(skippable)}), "skippable"},
				kind{page(storage{after: func(p []byte) []byte { return append([]byte(skippable), p...) }}), "skippable"})
		} else {
			cases = append(cases, kind{page(storage{after: dropping(2)}), "lacks its end"})
		}
		for i, c := range cases {
			p, back := roundTrip(t, c.file)
			if !bytes.HasPrefix(values(p.frames()), f.data) {
				t.Errorf("compression %d, case %d: wrong samples", compression, i)
			}
			cause := unaccounted(c.file)
			if (cause == nil) != (c.cause == "") || !strings.Contains(fmt.Sprint(cause), c.cause) || cause == nil && p.exact {
				t.Errorf("compression %d, case %d: unaccounted for is %v, not %q", compression, i, cause, c.cause)
			}
			// Where reading on regardless loses more than zeros, the fingerprint tells.
			if lost := cause != nil && !p.exact && !bytes.Equal(c.file, zerosAfter); lost && fingerprint(t, back) == fingerprint(t, c.file) {
				t.Errorf("compression %d, case %d: the fingerprint misses the loss", compression, i)
			}
		}
	}
}

// stripOrder returns the numbers of all strips of a little-endian file, in the
// order in which they lie. Each page has the given number.
func stripOrder(t *testing.T, file []byte, each int) (order []int) {
	le, file := binary.LittleEndian, bytes.Clone(file)
	var offsets []uint32
	for at := le.Uint32(file[4:]); at != 0; le.PutUint32(file[4:], at) {
		for i := range each {
			order, offsets = append(order, len(order)), append(offsets, le.Uint32(file[valueAt(t, file, 273)+4*i:]))
		}
		at = le.Uint32(file[at+2+12*uint32(le.Uint16(file[at:])):])
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(offsets[a], offsets[b]) })
	return order
}

func TestTIFFRecodedStripsKeepTheirOrder(t *testing.T) {
	f := noise(seeded(1), frame.Info{Width: 20, Height: 20, Channels: 3, Type: frame.Uint8})
	for _, s := range []storage{{lines: 5, planar: true}, {lines: 5, planar: true, scatter: seeded(2), zeroGaps: true}} {
		for _, order := range [][]int{{0, 1, 2}, {2, 0, 1}} {
			b := newTIFF(false, false)
			s.compression = withDeflate
			pages := [][]tag{b.blocks(f, s), b.blocks(f, s), b.blocks(f, s)}
			for _, i := range order {
				b.chain(pages[i])
			}
			p, back := roundTrip(t, b.bytes)
			if want, got := stripOrder(t, b.bytes, 12), stripOrder(t, back, 12); p.exact || !slices.Equal(got, want) {
				t.Errorf("not recoded, or strips %v come back as %v", want, got)
			}
		}
	}
}

// Each of these was lost or displaced when format 1 compressed LZW anew.
func TestTIFFFingerprintSeesWhatRecodingLoses(t *testing.T) {
	f, lzw := noise(seeded(1), gray(33, 21, frame.Uint16)), storage{lines: 8, compression: withLZW}
	with := func(change func(*storage)) []byte {
		s := lzw
		change(&s)
		return onePage(f, s)
	}
	trailer := append(onePage(f, lzw), "trailer"...)
	for name, pair := range map[string][2][]byte{
		"bytes after a stream": {onePage(f, lzw), with(func(s *storage) { s.after = appending("stamp") })},
		"rows after the frame": {onePage(f, lzw), with(func(s *storage) { s.before = appending("surplus") })},
		"order":                {onePage(f, lzw), with(func(s *storage) { s.scatter, s.zeroGaps = seeded(2), true })},
		"padding":              {with(func(s *storage) { s.tileWidth = 16 }), with(func(s *storage) { s.tileWidth, s.junk = 16, seeded(2) })},
		"a trailer's place":    {trailer, append(slices.Clone(trailer), 0, 0)},
	} {
		if fingerprint(t, pair[0]) == fingerprint(t, pair[1]) {
			t.Errorf("%s goes unnoticed", name)
		}
	}
}

// tifffile points to an earlier page's value, and still writes it after the directory.
func TestTIFFSpareCopiesOfValuesAreAccountedFor(t *testing.T) {
	const value = "a shared value\x00\x00"
	for spare, accounted := range map[string]bool{value: true, "a shared valuE\x00\x00": false} {
		b, f := newTIFF(false, false), noise(seeded(1), gray(20, 20, frame.Uint8))
		s := storage{lines: 5, compression: withDeflate}
		shared := tag{270, 2, len(value), b.numbers(4, b.add([]byte(value)))}
		b.chain(b.blocks(f, s), shared).add([]byte(spare))
		b.chain(b.blocks(f, s), shared)
		p, back := roundTrip(t, b.bytes)
		if (unaccounted(b.bytes) == nil) != accounted || p.exact == accounted || !bytes.Contains(back[8+len(value):], []byte(spare)) {
			t.Errorf("%q: unaccounted for is %v, exact is %v, or the copy is lost", spare, unaccounted(b.bytes), p.exact)
		}
	}
}
