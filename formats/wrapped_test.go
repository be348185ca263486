package formats

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/wrapped"
	"github.com/rmimg/rmimg/frame"
)

func bareStream(text []byte, level int) []byte {
	var coded bytes.Buffer
	w, _ := flate.NewWriter(&coded, level)
	w.Write(text)
	w.Close()
	return coded.Bytes()
}

const (
	shortGzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"
	fullGzipHeader  = "\x1f\x8b\x08\x1f1234\x02\x03\x06\x00BC\x02\x00abname\x00comment\x00??"
)

func gzipMember(header string, text []byte, level int) []byte {
	member := append([]byte(header), bareStream(text, level)...)
	member = binary.LittleEndian.AppendUint32(member, crc32.ChecksumIEEE(text))
	return binary.LittleEndian.AppendUint32(member, uint32(len(text)))
}

func gzipOf(text []byte) []byte { return gzipMember(shortGzipHeader, text, 6) }

// gzipsOf wraps a content in every way that gzip allows.
func gzipsOf(content []byte) map[string][]byte {
	var blocks []byte
	for piece := range slices.Chunk(content, len(content)/7+1) {
		blocks = slices.Concat(blocks, gzipMember(fullGzipHeader, piece, 1), gzipOf(nil))
	}
	longName := "\x1f\x8b\x08\x08\x00\x00\x00\x00\x00\x03" + strings.Repeat("n", 150_000) + "\x00"
	return map[string][]byte{
		"one member":   gzipOf(content),
		"stored":       gzipMember(fullGzipHeader, content, 0),
		"many members": blocks,
		"long name":    gzipMember(longName, content, 9),
		"one more":     append(gzipOf(content), 0x1f),
		"padded":       append(gzipOf(content), make([]byte, 300_000)...),
		"twice":        gzipOf(gzipOf(content)),
	}
}

func restoredFrom(t testing.TB, p *parsed, threads int) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := RestoreOn(&out, p.format, threads)
	if err == nil {
		defer w.Close()
		err = feed(w, p.pieces, 3)
	}
	if err == nil {
		err = compareMap(p.format, p.pieces, true)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// checkWrapped checks that a file has the content's frames, and comes back.
func checkWrapped(t *testing.T, file, content []byte, format Format) {
	t.Helper()
	p, err := parseWith(bytes.NewReader(file), Options{Strict: true, Threads: 1}, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	if p.format != format || !p.exact || !reflect.DeepEqual(p.frames(), mustParse(t, content).frames()) {
		t.Errorf("read as %v, exact %v, or with other frames", p.format, p.exact)
	}
	piped, err := parseWith(struct{ io.Reader }{bytes.NewReader(file)}, Options{Exact: true, Threads: 3}, 1<<30)
	if err != nil || !reflect.DeepEqual(piped.pieces, p.pieces) {
		t.Errorf("a pipe and threads give other parts (%v)", err)
	}
	for _, threads := range []int{1, 3} {
		if !bytes.Equal(restoredFrom(t, p, threads), file) {
			t.Errorf("other bytes come back on %d threads", threads)
		}
	}
}

func TestGzipAroundEverySpecimen(t *testing.T) {
	for name, content := range specimens() {
		t.Run(name, func(t *testing.T) {
			if _, err := parseWith(bytes.NewReader(content), Options{Exact: true}, 1<<30); err != nil {
				_, err := parseWith(bytes.NewReader(gzipOf(content)), Options{Strict: true}, 1<<30)
				wantError(t, err, ErrUnaccounted, "")
				return
			}
			checkWrapped(t, gzipOf(content), content, Gzip)
		})
	}
}

func TestGzipWrappings(t *testing.T) {
	for _, format := range []Format{FITS, NPY, TIFF} {
		content := mustConvert(t, format, noise(seeded(1), gray(300, 150, frame.Uint16)))
		for name, file := range gzipsOf(content) {
			t.Run(format.String()+" "+name, func(t *testing.T) { checkWrapped(t, file, content, Gzip) })
		}
	}
}

func TestGzipOfAnExtraThatFillsARecord(t *testing.T) {
	extra := bytes.Repeat([]byte("12345678"), frame.MaxExtra/8)
	read := func(in *stream.Input, out *stream.Emitter) error { return out.Extra(extra) }
	reader := wrapped.Reader{Envelope: wrapped.Gzip{}, Backlog: gzipWrapper.backlog, Recognise: func(*stream.Input) (wrapped.Content, error) {
		return wrapped.Content{Read: read, Leads: true}, nil
	}}
	file := gzipOf(extra)
	in, _ := stream.NewInput(bytes.NewReader(file))
	p := &parsed{format: Gzip}
	err := reader.Read(in, &stream.Emitter{Strict: true, Yield: func(part frame.Part) bool {
		p.pieces = append(p.pieces, piece{data: bytes.Clone(part.Extra)})
		return true
	}})
	if err != nil || !bytes.Equal(restoredFrom(t, p, 1), file) {
		t.Errorf("the file does not come back (%v)", err)
	}
}

func TestGzipWithoutStrictIsRecoded(t *testing.T) {
	content := mustConvert(t, FITS, noise(seeded(1), gray(70, 45, frame.Uint16)))
	p := mustParse(t, gzipMember("\x1f\x8b\x08\x08\x00\x00\x00\x00\x00\x03a.fits\x00", content, 1))
	z, err := gzip.NewReader(bytes.NewReader(restoredFrom(t, p, 1)))
	if err != nil {
		t.Fatal(err)
	}
	got, err := io.ReadAll(z)
	if err != nil || p.exact || z.Name != "a.fits" || !bytes.Equal(got, content) {
		t.Errorf("exact %v, name %q, error %v, or another content", p.exact, z.Name, err)
	}
}

func TestPlainGzip(t *testing.T) {
	for _, content := range [][]byte{nil, []byte("a"), bytes.Repeat([]byte("12,345\n"), 620_000)} {
		for name, file := range gzipsOf(content) {
			if len(file) == 0 {
				continue
			}
			_, err := parse(file)
			wantError(t, err, ErrNotImage, "")
			p, err := parseWith(bytes.NewReader(file), Options{Plain: true, Strict: true}, 0)
			if err != nil || !p.exact || !bytes.Equal(restoredFrom(t, p, 2), file) {
				t.Errorf("%s, of %d bytes, does not come back (%v)", name, len(content), err)
			}
		}
	}
}

func TestBadGzipIsRefused(t *testing.T) {
	content := mustConvert(t, FITS, noise(seeded(1), gray(9, 5, frame.Uint16)))
	file := gzipMember(fullGzipHeader, content, 6)
	for _, opt := range []Options{{}, {Strict: true}, {Strict: true, Plain: true}} {
		for size := len(wrapped.GzipMagic); size < len(file); size++ {
			_, err := parseWith(bytes.NewReader(file[:size]), opt, 1<<20)
			wantError(t, err, frame.ErrDamaged, "truncated")
		}
		for at, cause := range map[int]string{len(file) - 1: "stated size", len(file) - 5: "checksum", len(fullGzipHeader): "malformed", 3: "flags"} {
			bad := bytes.Clone(file)
			bad[at] |= 0xE6
			_, err := parseWith(bytes.NewReader(bad), opt, 1<<20)
			wantError(t, err, frame.ErrDamaged, cause)
		}
	}
	_, err := parse(gzipOf(gzipOf(gzipOf(content))))
	wantError(t, err, ErrNotImage, "too deep")
}

func TestGzipSetsAsideNoMoreThanItsBacklog(t *testing.T) {
	reader := wrapped.Reader{Envelope: wrapped.Gzip{}, Recognise: gzipWrapper.contentReader, Backlog: func(int64) int64 { return 1 << 20 }}
	blank := piece{gray(2000, 2000, frame.Uint8), make([]byte, 2000*2000)}
	for format, want := range map[Format]error{TIFF: frame.ErrTooLarge, FITS: nil} {
		in, _ := stream.NewInput(bytes.NewReader(gzipOf(mustConvert(t, format, blank))))
		err := reader.Read(in, &stream.Emitter{Yield: func(frame.Part) bool { return true }})
		if !errors.Is(err, want) {
			t.Errorf("%v: got %v, want %v", format, err, want)
		}
	}
}

// deflatedDICOM returns a file and its data set.
func deflatedDICOM() (file, dataSet []byte) {
	for _, e := range [][2]uint16{{2, 1}, {0x10, 4}, {0x11, 6}, {0x100, 8}, {0x101, 8}, {0x103, 0}} {
		dataSet = binary.LittleEndian.AppendUint16(append(dataSet, 0x28, 0), e[0])
		dataSet = binary.LittleEndian.AppendUint16(append(dataSet, "US\x02\x00"...), e[1])
	}
	dataSet = append(dataSet, "\xe0\x7f\x10\x00OB\x00\x00\x18\x00\x00\x00abcdefghijklmnopqrstuvwx"...)
	meta := "DICM\x02\x00\x10\x00UI\x16\x001.2.840.10008.1.2.1.99\x02\x00\x13\x00SH\x02\x00ab"
	return slices.Concat(make([]byte, 128), []byte(meta), bareStream(dataSet, 6), []byte{0}), dataSet
}

func TestDeflatedDICOM(t *testing.T) {
	file, dataSet := deflatedDICOM()
	checkWrapped(t, file, dataSet, DeflatedDICOM)
	checkWrapped(t, gzipOf(file), dataSet, Gzip)
	checkWrapped(t, restoredFrom(t, mustParse(t, file), 1), dataSet, DeflatedDICOM)
	_, err := parse(file[:len(file)-20])
	wantError(t, err, frame.ErrDamaged, "truncated")
	if DeflatedDICOM.String() != "dicom" {
		t.Errorf("the format is called %v", DeflatedDICOM)
	}
}

// FuzzWrapped takes its input as a file and as a content. It then spoils the Extras.
func FuzzWrapped(f *testing.F) {
	dicom, _ := deflatedDICOM()
	f.Add(dicom, uint16(0), byte(0))
	for _, format := range []Format{PNM, NPY, TIFF} {
		content := mustConvert(f, format, noise(seeded(1), gray(5, 4, frame.Uint8)))
		f.Add(content, uint16(1), byte(1))
		f.Add(gzipsOf(content)["many members"], uint16(30), byte(2))
	}
	f.Fuzz(func(t *testing.T, input []byte, at uint16, flip byte) {
		for _, opt := range []Options{{Strict: true}, {Strict: true, Plain: true}} {
			for _, file := range [][]byte{input, gzipMember(shortGzipHeader, input, 0)} {
				p, err := parseWith(bytes.NewReader(file), opt, fuzzLimit)
				if err != nil && err != errTooBig && !isRefusal(err) && !errors.Is(err, ErrUnaccounted) {
					t.Fatal(err)
				}
				if err != nil || p.format.row().wrapper == nil {
					continue
				}
				if !bytes.Equal(restoredFrom(t, p, 1), file) {
					t.Fatal("other bytes come back")
				}
				spoilt := p.pieces[int(at>>12)%len(p.pieces)].data
				if len(spoilt) > 0 {
					spoilt[int(at)%len(spoilt)] ^= flip
				}
				if err := restoreTo(&smallDisk{16 << 20}, p.format, p.pieces, 3); err != nil && !isRefusal(err) {
					t.Fatal(err)
				}
			}
		}
	})
}
