package formats

import (
	"bytes"
	"compress/zlib"
	"errors"
	"image"
	"image/png"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// replayed checks that the exact parts of a file give it back, whatever the threads and
// from a pipe too, and that they have the frames of any other reading.
func replayed(t testing.TB, file []byte) *parsed {
	t.Helper()
	p, err := parseWith(bytes.NewReader(file), Options{Exact: true, Threads: 1}, 1<<30)
	if err != nil || !p.exact {
		t.Fatalf("not read exactly (error %v)", err)
	}
	if piped, err := parseWith(&pipe{rest: file}, Options{Exact: true, Threads: 3}, 1<<30); err != nil || !reflect.DeepEqual(p, piped) {
		t.Fatalf("a pipe on three threads gives other parts (error %v)", err)
	}
	if !reflect.DeepEqual(p.frames(), mustParse(t, file).frames()) {
		t.Fatal("an exact reading gives other frames")
	}
	for _, threads := range []int{1, 3} {
		var back bytes.Buffer
		w, _ := RestoreOn(&back, p.format, threads)
		if err := feed(w, p.pieces, 7); err != nil || !bytes.Equal(back.Bytes(), file) {
			t.Fatalf("not restored byte for byte on %d threads (error %v)", threads, err)
		}
	}
	if err := compareMap(p.format, p.pieces, true); err != nil {
		t.Fatal(err)
	}
	return p
}

func zlibOf(text []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := zlib.NewWriterLevel(&out, level)
	w.Write(text)
	w.Close()
	return out.Bytes()
}

func idats(data []byte, size int) (chunks []byte) {
	for p := range slices.Chunk(data, size) {
		chunks = append(chunks, chunk("IDAT", p)...)
	}
	return chunks
}

func oddPNGs() map[string][]byte {
	text := []byte("\x00abcde\x01fghij\x04klmno\x03pqrst")
	head, data := ihdr(5, 4, 8, 0, 0), zlibOf(text, 6)
	bare := data[:len(data)-4]
	animated, _ := animatedPNG()
	return map[string][]byte{
		"animated":         animated,
		"empty chunks":     pngFile(head, chunk("IDAT"), chunk("IDAT"), idats(data, 1), chunk("IDAT")),
		"iDOT":             pngFile(head, chunk("iDOT", be32(2, 0, 2, 40, 2, 2, 60)), idats(data, 20), chunk("prVt", be32(1<<20))),
		"after the stream": pngFile(head, chunk("IDAT", data, []byte("more")), chunk("IDAT", []byte("and more"))),
		"after IEND":       append(pngFile(head, chunk("IDAT", data)), "\x00\x01more"...),
		"surplus":          pngFile(head, chunk("IDAT", zlibOf(append(text, "\x09surplus"...), 6))),
		"spare bits":       pngFile(ihdr(33, 4, 1, 0, 0), chunk("IDAT", data)),
		"spare, in passes": pngFile(ihdr(2, 2, 2, 0, 1), chunk("IDAT", zlibOf([]byte("\x00\xff\x01\x55\x04\x77"), 6))),
		"no sum":           pngFile(head, chunk("IDAT", bare)),
		"half a sum":       pngFile(head, chunk("IDAT", data[:len(data)-2])),
		"wrong sum":        pngFile(head, chunk("IDAT", bare, be32(1))),
	}
}

func TestOddPNGsAreReplayed(t *testing.T) {
	for name, file := range oddPNGs() {
		t.Run(name, func(t *testing.T) {
			p := replayed(t, file)
			if badSum := name[len(name)-3:] == "sum"; badSum != (len(p.warnings) == 1) || badSum && unaccounted(file) == nil {
				t.Errorf("the warnings are %q", p.warnings)
			}
		})
	}
}

func TestPNGThatCannotBeReplayed(t *testing.T) {
	head := ihdr(1, 1, 8, 0, 0)
	long := zlibOf(noise(seeded(1), gray(300, 300, frame.Uint8)).data[:80000], 0)
	long[7] = 0 // the first filter type
	for name, file := range map[string][]byte{
		"endless surplus": pngFile(head, chunk("IDAT", zlibOf(make([]byte, 5<<20), 1))),
		"cut surplus":     pngFile(head, chunk("IDAT", long[:70000])),
		"no IEND":         slices.Concat([]byte("\x89PNG\r\n\x1a\n"), head, chunk("IDAT", zlibOf([]byte{0, 1}, 1))),
	} {
		if _, err := parseWith(bytes.NewReader(file), Options{Exact: true}, 1<<30); !errors.Is(err, ErrUnaccounted) {
			t.Errorf("%s: got error %v", name, err)
		}
	}
}

func TestLargePNGsAreReplayed(t *testing.T) {
	for _, c := range []struct{ height, level, chunk int }{{600, 0, 1<<20 + 1}, {600, 0, 8192}, {8200, 1, 8192}} {
		line := append([]byte{2}, bytes.Repeat([]byte{1, 2, 3, 5}, 1024)...)
		file := pngFile(ihdr(2048, c.height, 16, 0, 0), idats(zlibOf(bytes.Repeat(line, c.height), c.level), c.chunk))
		for _, p := range replayed(t, file).pieces {
			if !p.isFrame() && p.data[0] == 2 && len(p.data) > 40 {
				t.Errorf("%+v: the filters and chunk sizes take %d bytes", c, len(p.data))
			}
		}
	}
}

// patched returns the file that Patch makes of p with zeros for its first frame.
func patched(t *testing.T, p *parsed) *parsed {
	t.Helper()
	if !slices.ContainsFunc(p.pieces, func(e piece) bool { return !e.isFrame() && p.format.NeedsSamples(e.data) }) {
		t.Fatal("no Extra needs the samples")
	}
	clear(p.frames()[0].data)
	var file bytes.Buffer
	if err := restoreTo(io.Discard, p.format, p.pieces, 3); !errors.Is(err, frame.ErrDamaged) {
		t.Errorf("restoring with other samples gives the error %v", err)
	}
	send := func(sink frame.Sink) error { return feed(borrowedSink{sink}, p.pieces, 3) }
	err := Patch(p.format, send, map[int][]image.Rectangle{0: {image.Rect(0, 0, 1, 1)}}, func(s *Source) error {
		_, err := io.Copy(&file, s.in)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if p.format == PNG {
		if _, err := png.Decode(bytes.NewReader(file.Bytes())); err != nil {
			t.Error("image/png:", err)
		}
	}
	return mustParse(t, file.Bytes())
}

func TestPNGIsPatched(t *testing.T) {
	for name, file := range oddPNGs() {
		t.Run(name, func(t *testing.T) {
			p := replayed(t, file)
			got := patched(t, p)
			if !reflect.DeepEqual(got.frames(), p.frames()) || bytes.Contains(got.pieces[0].data, []byte("iDOT")) {
				t.Error("the patched file has other frames, or a stale chunk")
			}
		})
	}
}

// fuzzReplay checks that any input is refused, is left to be kept as bytes, or is replayed.
func fuzzReplay(t *testing.T, file []byte) {
	_, err := parseWith(bytes.NewReader(file), Options{Exact: true, Threads: 1}, fuzzLimit)
	if err == nil {
		replayed(t, file)
	} else if err != errTooBig && !isRefusal(err) && !errors.Is(err, ErrUnaccounted) {
		t.Fatal(err)
	}
}

// FuzzExactPNG makes a file of any shape from any image data.
func FuzzExactPNG(f *testing.F) {
	f.Add([]byte{5, 4, 8, 0, 0, 7}, zlibOf([]byte("\x00abcde\x01abcde\x04klmno\x03pqrst"), 6))
	f.Add([]byte{2, 2, 2, 0, 1, 0}, zlibOf([]byte("\x00\xff\x01\x55\x04\x77"), 0))
	f.Add([]byte{9, 9, 16, 2, 1, 99}, zlibOf(make([]byte, 600), 9))
	f.Fuzz(func(t *testing.T, shape, data []byte) {
		if s := shape; len(s) >= 6 {
			fuzzReplay(t, pngFile(ihdr(int(s[0]), int(s[1]), s[2], s[3], s[4]), idats(data, 1+int(s[5]))))
		}
	})
}

// fuzzExtras replaces one Extra among the exact parts of one of the files.
func fuzzExtras(f *testing.F, files [][]byte) {
	var all []*parsed
	for i, file := range files {
		all = append(all, replayed(f, file))
		for j, p := range all[i].pieces {
			if !p.isFrame() {
				f.Add(uint(i), uint(j), p.data)
			}
		}
	}
	f.Fuzz(func(t *testing.T, i, j uint, extra []byte) {
		p := all[i%uint(len(all))]
		pieces := slices.Clone(p.pieces)
		pieces[j%uint(len(pieces))] = piece{data: extra}
		if err := restoreTo(&smallDisk{16 << 20}, p.format, pieces, 3); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}

func FuzzPNGPlan(f *testing.F) {
	odd := oddPNGs()
	fuzzExtras(f, [][]byte{odd["animated"], odd["empty chunks"], odd["surplus"], odd["spare bits"], odd["spare, in passes"]})
}
