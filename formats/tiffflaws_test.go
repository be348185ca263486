package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// wantTaken checks that file comes back byte for byte, with these frames and a
// warning that holds the given text, or with no warning if that is empty.
func wantTaken(t *testing.T, file []byte, frames []piece, warning string) {
	t.Helper()
	p, back := roundTrip(t, file)
	if !bytes.Equal(back, file) {
		t.Error("not restored byte for byte")
	}
	if len(p.frames()) != len(frames) || !bytes.Equal(values(p.frames()), values(frames)) {
		t.Errorf("%d frames for %d, or wrong samples", len(p.frames()), len(frames))
	}
	if all := strings.Join(p.warnings, "\n"); !strings.Contains(all, warning) || warning == "" && all != "" {
		t.Errorf("warnings %q, want %q", all, warning)
	}
}

func noiseFrames(n int, info frame.Info) (frames []piece) {
	for i := range n {
		frames = append(frames, noise(seeded(uint64(i)), info))
	}
	return frames
}

// pageBeforeSamples writes a directory of the main chain, then its one strip.
func (b *tiffBuilder) pageBeforeSamples(f piece, s storage, more ...tag) {
	aside := &tiffBuilder{bigEndian: b.bigEndian, word: b.word}
	tags := append(aside.blocks(f, s), more...)
	trial := *b
	trial.bytes = bytes.Clone(b.bytes)
	b.chain(tags, b.long(273, len(trial.chain(tags).bytes))).add(aside.bytes)
}

func TestTIFFCutAnywhere(t *testing.T) {
	t.Parallel()
	frames := noiseFrames(3, gray(6, 5, frame.Uint16))
	for i, compression := range []int{none, withLZW, withDeflate, withPackBits, none, withDeflate} {
		b, directoryFirst := newTIFF(i%2 == 0, i%3 == 0), i < 4
		var ends []int
		for _, f := range frames {
			if s := (storage{compression: compression}); directoryFirst {
				b.pageBeforeSamples(f, s)
			} else {
				b.chain(b.blocks(f, s))
			}
			ends = append(ends, len(b.bytes))
		}
		for n := 8; n < len(b.bytes); n++ {
			whole, _ := slices.BinarySearch(ends, n+1)
			p, err := parse(b.bytes[:n])
			if err != nil && whole == 0 {
				wantError(t, err, frame.ErrDamaged, "truncated")
				continue
			} else if err != nil {
				t.Fatalf("case %d cut to %d bytes: %v", i, n, err)
			}
			// A page can do without its link, or the end mark of its stream.
			if len(p.frames()) > whole && ends[whole]-n <= 10 {
				whole++
			}
			wantTaken(t, b.bytes[:n], frames[:whole], "every byte is kept")
		}
	}
}

func TestTIFFLastLinkToNowhere(t *testing.T) {
	frames := noiseFrames(2, gray(30, 20, frame.Uint8))
	for i, compression := range []int{none, withLZW, withDeflate, withZstd} {
		b := newTIFF(i%2 == 0, i >= 2)
		zeros, ones, junk := b.add(make([]byte, 40)), b.add(bytes.Repeat([]byte{0xff}, 40)), b.add(bytes.Repeat(b.numbers(2, 3, 0, 0, 0), 20))
		for _, f := range frames {
			b.chain(b.blocks(f, storage{compression: compression}))
		}
		first := bytes.Clone(b.bytes[b.word:][:b.word])
		for _, at := range []int{1, zeros, ones, junk, len(b.bytes) - 1, len(b.bytes), math.MaxInt32, -1} {
			copy(b.bytes[b.link:], b.numbers(b.word, at))
			wantTaken(t, b.bytes, frames, "no whole directory")
		}
		copy(b.bytes[b.link:], first)
		wantTaken(t, b.bytes, frames, "loop")
	}
	b := newTIFF(false, false)
	wantTaken(t, onePage(frames[0], storage{}, b.long(330, 1<<20)), frames[:1], "no whole directory")
	wantTaken(t, onePage(frames[0], storage{}, b.long(330, valueAt(t, onePage(frames[0], storage{})))), frames[:1], "loop")
}

func TestTIFFOnlyLastPagesMayBeUnfinished(t *testing.T) {
	b, f := newTIFF(false, false), noise(seeded(1), gray(8, 8, frame.Uint8))
	tags := b.blocks(f, storage{})
	wantTaken(t, b.chain(tags).chain(tags, b.long(273, 0)).bytes, []piece{f}, "not counted as a frame")
	_, err := parse(b.chain(tags).bytes)
	wantError(t, err, frame.ErrDamaged, "inside the header")
}

// shrunk claims to be longer than it is.
type shrunk struct{ *bytes.Reader }

func (s shrunk) ReadAt(p []byte, off int64) (int, error) {
	return io.NewSectionReader(s.Reader, 0, s.Size()/2+1000).ReadAt(p, off)
}

func TestTIFFThatShrinksIsNoCutStack(t *testing.T) {
	b := newTIFF(false, false)
	for _, f := range noiseFrames(2, gray(300, 300, frame.Uint8)) {
		b.pageBeforeSamples(f, storage{})
		b.add(make([]byte, 20000))
	}
	_, err := parseFrom(shrunk{bytes.NewReader(b.bytes)}, nil, 1<<20)
	wantError(t, err, frame.ErrDamaged, "longer when it was opened")
}

const omeXML = `<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image><Pixels ID="0" SizeC="1" SizeT="5" SizeZ="1">%s</Pixels></Image></OME>`

func TestTIFFWithFewerFramesThanDescribed(t *testing.T) {
	frames, long := noiseFrames(5, gray(4, 3, frame.Uint8)), strings.Repeat("x", 5000)
	for _, more := range []tag{
		ascii(270, "ImageJ=1.53\nnote="+long+"\nimages=5\n"),
		ascii(270, `{"note": "`+long+`", "gain": NaN, "Shape": "round", "shape": [5, 3, 4], "truncated": true}`),
		ascii(270, `{"shape": [5, 3, 4]}`),
		{33629, 5, 5, make([]byte, 120)},
	} {
		wantTaken(t, stackTIFF(values(frames), more), frames, "")
		wantTaken(t, stackTIFF(values(frames)[:36], more), frames[:3], "3 of the 5 frames")
		wantTaken(t, stackTIFF(values(frames)[:47], more), frames[:3], "3 of the 5 frames")
	}
	for _, compression := range []int{none, withDeflate} {
		for _, description := range []string{"ImageJ=1\nimages=5\n", `{"shape": [5, 3, 4]}`, fmt.Sprintf(omeXML, "")} {
			b := newTIFF(false, false)
			for _, f := range frames[:2] {
				b.chain(b.blocks(f, storage{compression: compression}), ascii(270, description))
			}
			wantTaken(t, b.bytes, frames[:2], "2 of the 5 frames")
		}
	}
	elsewhere := fmt.Sprintf(omeXML, `<TiffData><UUID FileName="b.ome.tif"/></TiffData>`)
	wantTaken(t, onePage(frames[0], storage{}, ascii(270, elsewhere)), frames[:1], "")
}

// ImageJ and tifffile write the first directory, all frames, then the other
// directories.
func TestTIFFStackThatLostItsDirectories(t *testing.T) {
	frames := noiseFrames(5, gray(20, 15, frame.Uint8))
	for _, description := range []string{"ImageJ=1\nimages=5\n", fmt.Sprintf(omeXML, ""), "nothing"} {
		b := newTIFF(false, false)
		b.pageBeforeSamples(frames[0], storage{}, ascii(270, description))
		start, tags := b.add(values(frames[1:])), newTIFF(false, false).blocks(frames[0], storage{})
		end := len(b.bytes)
		for i := range 4 {
			b.chain(tags, b.long(273, start+300*i))
		}
		wantTaken(t, b.bytes, frames, "")
		wantTaken(t, b.bytes[:end-301], frames[:3], "no whole directory")
		wantTaken(t, b.bytes[:end], frames, "no whole directory")
		wantTaken(t, b.bytes[:(end+len(b.bytes))/2], frames, "no whole directory")
	}
}

func TestTIFFWithSeveralTruncatedSeries(t *testing.T) {
	b, frames := newTIFF(false, false), noiseFrames(6, gray(4, 3, frame.Uint8))
	for series := range slices.Chunk(frames, 3) {
		b.pageBeforeSamples(series[0], storage{}, ascii(270, `{"shape": [3, 3, 4], "truncated": true}`))
		b.add(values(series[1:]))
	}
	wantTaken(t, b.bytes, frames, "")
}

func TestTIFFSamplesInWholeWords(t *testing.T) {
	for i, c := range []struct {
		t    frame.Type
		bits int
	}{{frame.Uint16, 14}, {frame.Uint16, 10}, {frame.Int16, 12}, {frame.Uint8, 6}, {frame.Uint8, 1}, {frame.Uint32, 24}, {frame.Uint32, 18}} {
		for _, s := range []storage{{}, {lines: 1}, {lines: 7}, {tileWidth: 16, lines: 16}, {compression: withLZW}, {lines: 4, compression: withDeflate}} {
			info := gray(40, 20, c.t)
			words := noise(seeded(1), info)
			info.Bits = c.bits
			for _, f := range []piece{words, noise(seeded(1), info)} {
				if c.bits < 8 && s.compression != none {
					continue
				}
				b := newTIFF(i%2 == 1, false)
				if p, _ := roundTrip(t, b.chain(b.blocks(f, s), b.short(258, c.bits)).bytes); !bytes.Equal(values(p.frames()), f.data) {
					t.Errorf("%d bits stored as %+v in %+v: wrong samples", c.bits, f.info, s)
				}
			}
		}
	}
	// A packed strip that is filled up to RowsPerStrip has the size of words here.
	b, f := newTIFF(false, false), noise(seeded(1), frame.Info{Width: 8, Height: 12, Channels: 1, Type: frame.Uint16, Bits: 12})
	tags := b.blocks(f, storage{})
	b.add(make([]byte, 48))
	wantTaken(t, b.chain(tags, b.long(278, 16), b.long(279, 192)).bytes, []piece{f}, "")
}

func TestTIFFNoDataOfEveryType(t *testing.T) {
	for _, c := range []struct {
		t          frame.Type
		bits       int
		text, want string
	}{
		{frame.Uint16, 12, "4095", "0fff"}, {frame.Uint16, 12, "65535", "ffff"}, {frame.Uint8, 1, "1", "01"}, {frame.Uint8, 4, "255", "ff"},
		{frame.Int16, 11, "-999", "fc19"}, {frame.Uint32, 24, "70000", "00011170"},
		{frame.Int16, 0, "-9999.0", "d8f1"}, {frame.Uint8, 0, "-9999", "00"}, {frame.Uint8, 0, "2.55e2", "ff"}, {frame.Int8, 0, "-1e30", "80"},
		{frame.Uint64, 0, "18446744073709551614", "fffffffffffffffe"}, {frame.Int32, 0, "nan", "00000000"}, {frame.Int32, 0, "none", "00000000"},
		{frame.Float16, 0, "-9999", "f0e2"}, {frame.Float16, 0, "nan", "7e00"}, {frame.Float16, 0, "65504", "7bff"}, {frame.Float16, 0, "-1e9", "fc00"},
		{frame.Float16, 0, "6e-8", "0001"}, {frame.Float16, 0, "0", "0000"}, {frame.Float16, 0, "2047.6", "6800"}, {frame.Float16, 0, "1,5", "3e00"},
		{frame.Float32, 0, "-3.4028234663852886e+38", "ff7fffff"}, {frame.Float32, 0, "0.1", "3dcccccd"}, {frame.Float32, 0, "-1.#INF", "ff800000"},
		{frame.Float64, 0, "1.#QNAN", "7ff8000000000000"},
	} {
		for i, compression := range []int{none, withDeflate, withLZW} {
			b, tile := newTIFF(i == 1, false), noise(seeded(1), frame.Info{Width: 16, Height: 16, Channels: 1, Type: c.t, Bits: c.bits})
			tags := b.blocks(tile, storage{tileWidth: 16, lines: 16, compression: compression})
			p, _ := roundTrip(t, b.chain(tags, b.long(257, 32), b.long(324, 8, 0), b.long(325, len(b.bytes)-8, 0), ascii(42113, c.text)).bytes)
			if got := fmt.Sprintf("%x", values(p.frames())[len(tile.data):]); got != strings.Repeat(c.want, 256) {
				t.Errorf("%q as %v of %d bits gives %.16s, want %s", c.text, c.t, c.bits, got, c.want)
			}
		}
	}
}

// lsmTIFF returns two images of two channels with their thumbnails, as Zeiss
// writes them, and the frames.
func lsmTIFF(compression int) ([]byte, []piece) {
	b := newTIFF(false, false)
	b.add(make([]byte, 1000)) // room for the directories
	var (
		frames []piece
		pages  [][]tag
	)
	for i, f := range noiseFrames(2, frame.Info{Width: 9, Height: 8, Channels: 2, Type: frame.Uint16}) {
		thumbnail := noise(seeded(uint64(i)), gray(3, 2, frame.Uint8))
		small := append(b.blocks(thumbnail, storage{}), b.long(254, 1))
		page := append(b.blocks(f, storage{planar: true, compression: compression}), b.long(279, 144, 144), tag{258, 3, 2, b.numbers(4, 1000)})
		frames, pages = append(frames, f, thumbnail), append(pages, page, small)
	}
	b.add([]byte("the time stamps"))
	pages[0] = append(pages[0], tag{34412, 1, 40, make([]byte, 40)})
	head := newTIFF(false, false)
	for _, page := range pages {
		head.chain(page)
	}
	copy(b.bytes, head.bytes)
	copy(b.bytes[1000:], b.numbers(2, 16, 16))
	return b.bytes, frames
}

func TestLSMQuirks(t *testing.T) {
	for compression, warning := range map[int]string{none: "depths apart", withLZW: "uncompressed sizes"} {
		file, frames := lsmTIFF(compression)
		wantTaken(t, file, frames, warning)
		wantTaken(t, file[:len(file)-40], slices.Delete(frames, 2, 3), "not counted as a frame")
	}
}

// sparseFile is zeros but for the bytes at some offsets.
type sparseFile map[int64][]byte

func (s sparseFile) ReadAt(p []byte, off int64) (int, error) {
	clear(p)
	for at, data := range s {
		if from := max(at, off); from < min(at+int64(len(data)), off+int64(len(p))) {
			copy(p[from-off:], data[from-at:])
		}
	}
	return len(p), nil
}

func TestLSMOffsetsThatWrap(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 4 GiB of zeros")
	}
	t.Parallel()
	// Two positions at two times: the directories go by position, the strips by time.
	places, frames := []int64{5000, 1<<32 - 30, 3 << 30, 1<<32 + 5000}, noiseFrames(4, gray(8, 8, frame.Uint8))
	info := make([]byte, 272)
	for at, v := range map[int]uint32{4: 272, 24: 2, 264: 2} {
		binary.LittleEndian.PutUint32(info[at:], v)
	}
	b, file := newTIFF(false, false), sparseFile{}
	for i, f := range frames {
		file[places[i]] = f.data
		b.chain(newTIFF(false, false).blocks(f, storage{}), b.long(273, int(int32(places[i]))), tag{34412, 1, 272, info})
	}
	file[0] = b.bytes
	s, err := Open(io.NewSectionReader(file, 0, 1<<32+6000), Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	var got bytes.Buffer
	for part, err := range s.Parts() {
		if err == nil && part.Rows != nil {
			_, err = got.ReadFrom(part.Rows)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(got.Bytes(), values(frames)) {
		t.Error("wrong samples")
	}
}
