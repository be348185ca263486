package deflate

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	other "github.com/klauspost/compress/flate"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// textOf returns a text of runs, repeats and noise, like the filtered rows of an image.
func textOf(seed uint64, size int) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	text := []byte{0}
	for len(text) < size {
		switch random.IntN(8) {
		case 0:
			text = append(text, make([]byte, random.IntN(40)*random.IntN(12))...)
		case 1, 2:
			from := len(text) - 1 - random.IntN(min(len(text), 40000))
			text = append(text, text[from:min(from+random.IntN(30), len(text))]...)
		default:
			for range random.IntN(30) {
				text = append(text, byte(int(random.NormFloat64()*2)))
			}
		}
	}
	return text[:size]
}

type flusher interface {
	io.WriteCloser
	Flush() error
}

// writers returns Go's and another library's, at all their kinds of level.
func writers() map[string]func(io.Writer) (flusher, error) {
	all := map[string]func(io.Writer) (flusher, error){}
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, 1, 3, 6, 9} {
		all[fmt.Sprint("go ", level)] = func(w io.Writer) (flusher, error) { return flate.NewWriter(w, level) }
		all[fmt.Sprint("other ", level)] = func(w io.Writer) (flusher, error) { return other.NewWriter(w, level) }
	}
	return all
}

func deflated(t testing.TB, writer string, text []byte, flushEvery int) []byte {
	var coded bytes.Buffer
	w, err := writers()[writer](&coded)
	if err != nil {
		t.Fatal(err)
	}
	for ; len(text) > flushEvery; text = text[flushEvery:] {
		w.Write(text[:flushEvery])
		w.Flush()
	}
	w.Write(text)
	w.Close()
	return coded.Bytes()
}

func learnFrom(in *stream.Input, threads int) (text, recipe []byte, err error) {
	var written bytes.Buffer
	l := Learner{Threads: threads}
	defer l.Close()
	l.Start(in, &written)
	text, err = io.ReadAll(&l)
	if err == nil {
		err = l.Flush()
	}
	return text, written.Bytes(), err
}

func makeFrom(text, recipe []byte, threads int) ([]byte, error) {
	var coded bytes.Buffer
	m := Maker{Threads: threads}
	defer m.Close()
	m.Start(&coded, bytes.NewReader(recipe))
	_, err := m.Write(text)
	if err == nil {
		err = m.Finish()
	}
	if err == nil {
		err = m.Flush()
	}
	return coded.Bytes(), err
}

// roundTrip returns the recipe of a stream, once it has made the stream again.
func roundTrip(t testing.TB, coded, text []byte) []byte {
	t.Helper()
	in := stream.InputOf(append(bytes.Clone(coded), "after"...))
	got, recipe, err := learnFrom(in, 1)
	if err != nil || !bytes.Equal(got, text) || string(in.Peek(1)) != "after" {
		t.Fatalf("inflated %d of %d bytes, up to byte %d of %d: %v", len(got), len(text), in.Pos(), len(coded), err)
	}
	if made, err := makeFrom(text, recipe, 1); err != nil || !bytes.Equal(made, coded) {
		t.Fatalf("made %d of %d bytes: %v", len(made), len(coded), err)
	}
	return recipe
}

func TestEveryWritersStreamComesBack(t *testing.T) {
	for writer := range writers() {
		for _, size := range []int{0, 1, 5, 6, 300, 70000} {
			text := textOf(uint64(size), size)
			roundTrip(t, deflated(t, writer, text, size), text)
			roundTrip(t, deflated(t, writer, text, 777), text)
		}
	}
}

func TestRecipeIsSmall(t *testing.T) {
	text := textOf(1, 300000)
	for writer, percent := range map[string]int{"go 0": 1, "go -2": 1, "go 6": 6, "go 9": 6, "other 1": 20} {
		coded := deflated(t, writer, text, len(text))
		if recipe := roundTrip(t, coded, text); 100*len(recipe) > percent*len(coded) {
			t.Errorf("%s: a recipe of %d bytes for a stream of %d", writer, len(recipe), len(coded))
		}
	}
}

func TestStretchesAreMadeAloneAndWhateverTheThreads(t *testing.T) {
	text := textOf(2, 2*textRoom+5000)
	for _, writer := range []string{"go 0", "go 3", "other -2"} {
		coded := deflated(t, writer, text, len(text))
		recipe := roundTrip(t, coded, text)
		pipe, _ := stream.NewInput(iotest.HalfReader(bytes.NewBuffer(coded)))
		if _, again, err := learnFrom(pipe, 3); err != nil || !bytes.Equal(again, recipe) {
			t.Errorf("%s: another recipe from a pipe, with three threads: %v", writer, err)
		}
		if made, err := makeFrom(text, recipe, 3); err != nil || !bytes.Equal(made, coded) {
			t.Errorf("%s: three threads made another stream: %v", writer, err)
		}

		var textAt, codedAt, count int
		for r := bytes.NewReader(recipe); r.Len() > 0; count++ {
			var s Stretch
			if err := s.Read(r); err != nil {
				t.Fatal(err)
			}
			made, err := s.Make(nil, text[max(0, textAt-Window):textAt+s.TextSize])
			if err != nil || !bytes.Equal(made, coded[codedAt:][:s.CodedSize]) {
				t.Errorf("%s: stretch %d alone: %v", writer, count, err)
			}
			textAt += s.TextSize
			codedAt += s.CodedSize
		}
		if count != 3 {
			t.Errorf("%s: %d stretches", writer, count)
		}
	}
}

// strangeStream returns a stream that no sensible writer would make, and its text. It has
// random matches, both spellings of the longest, and padding that is not zero.
func strangeStream(seed uint64, blocks, tokens int) (coded, text []byte) {
	random := rand.New(rand.NewPCG(seed, 1))
	w := blockWriter{out: make([]byte, blocks*(16+5*tokens)+16)}
	pad := func() {
		count := -w.count & 7
		w.put(random.Uint64N(1<<count), count)
	}
	for i := range blocks {
		final := uint64((i + 1) / blocks)
		if random.IntN(4) == 0 && blocks > 1 {
			w.put(final|storedBlock<<1, 3)
			pad()
			w.put(0xFFFD0002, 32)
			w.put(0x0201, 16)
			text = append(text, 1, 2)
			continue
		}
		w.put(final|fixedBlock<<1, 3)
		w.takeCodes([]byte{fixedBlock << 1})
		for range tokens {
			if len(text) == 0 || random.IntN(2) == 0 {
				text = append(text, byte(random.IntN(3)))
				w.writeLiterals(text[len(text)-1:])
				continue
			}
			lengths := [...]uint16{3, 4, 5, 9, 100, 257, 258, 258 | longWayRound}
			m := match{distance: uint16(min(1+random.IntN(Window+9999), Window, len(text))), length: lengths[random.IntN(len(lengths))]}
			w.writeMatch(m)
			for range m.size() {
				text = append(text, text[len(text)-int(m.distance)])
			}
		}
		w.put(0, 7)
	}
	pad()
	return w.out[:w.n], text
}

func TestStrangeStreamsComeBack(t *testing.T) {
	for seed, shape := range [][2]int{{1, 9000}, {30, 40}, {maxBlocks + 9, 0}, {maxBlocks, 1}} {
		coded, text := strangeStream(uint64(seed), shape[0], shape[1])
		if got, err := io.ReadAll(flate.NewReader(bytes.NewReader(coded))); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("Go does not read stream %d: %v", seed, err)
		}
		roundTrip(t, coded, text)
	}
}

func TestCutStreamIsCalledCut(t *testing.T) {
	for _, writer := range []string{"go 0", "go 6"} {
		coded := deflated(t, writer, textOf(3, 700), 400)
		for size := range coded {
			if _, _, err := learnFrom(stream.InputOf(coded[:size]), 1); err != io.ErrUnexpectedEOF {
				t.Fatalf("%s, cut at %d of %d: %v", writer, size, len(coded), err)
			}
		}
	}
}

func TestOtherTextOrRecipeIsRefused(t *testing.T) {
	text := textOf(4, 3000)
	coded := deflated(t, "go 6", text, len(text))
	recipe := roundTrip(t, coded, text)
	changed := bytes.Clone(text)
	changed[0]++
	for _, wrong := range [][]byte{changed, text[:len(text)-1], append(bytes.Clone(text), 0)} {
		if _, err := makeFrom(wrong, recipe, 1); err != ErrMismatch {
			t.Errorf("another text of %d bytes gave %v", len(wrong), err)
		}
	}
	for i := range recipe {
		wrong := bytes.Clone(recipe)
		wrong[i] ^= 0x10
		if made, err := makeFrom(text, wrong, 1); !errors.Is(err, frame.ErrDamaged) && !bytes.Equal(made, coded) {
			t.Errorf("a flip in byte %d of the recipe gave another stream, with %v", i, err)
		}
	}
}

// FuzzStream checks that whatever inflates comes back, and that Go's reader agrees.
func FuzzStream(f *testing.F) {
	for writer := range writers() {
		f.Add(deflated(f, writer, textOf(5, 900), 500))
	}
	strange, _ := strangeStream(1, 5, 20)
	f.Add(strange)
	f.Fuzz(func(t *testing.T, coded []byte) {
		in := stream.InputOf(coded)
		text, recipe, err := learnFrom(in, 1)
		want, goErr := io.ReadAll(flate.NewReader(bytes.NewReader(coded)))
		if goErr == nil && (err != nil || !bytes.Equal(text, want)) {
			t.Fatalf("Go reads %d bytes, and we %d: %v", len(want), len(text), err)
		}
		if err != nil {
			return
		}
		if made, err := makeFrom(text, recipe, 1); err != nil || !bytes.Equal(made, coded[:in.Pos()]) {
			t.Fatalf("not made again: %v", err)
		}
	})
}

// FuzzRecipe checks that any recipe gives a stream or damage.
func FuzzRecipe(f *testing.F) {
	text := textOf(6, 900)
	for writer := range writers() {
		f.Add(text, roundTrip(f, deflated(f, writer, text, 500), text))
	}
	strange, text := strangeStream(2, 5, 20)
	f.Add(text, roundTrip(f, strange, text))
	f.Fuzz(func(t *testing.T, text, recipe []byte) {
		if _, err := makeFrom(text, recipe, 1); err != nil && !errors.Is(err, frame.ErrDamaged) {
			t.Fatal(err)
		}
	})
}
