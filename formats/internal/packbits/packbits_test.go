package packbits

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

func encode(data []byte, stride int, r *recipe.Recipe) []byte {
	var (
		out bytes.Buffer
		w   Writer
	)
	w.Replay(&out, stride, r)
	for piece := range slices.Chunk(data, 77) {
		w.Write(piece)
	}
	w.Close()
	return out.Bytes()
}

// decode reads up to size bytes of a stream, and checks what its recipe promises.
func decode(t *testing.T, reader *Reader, src io.Reader, coded []byte, size, stride int) ([]byte, *recipe.Recipe) {
	t.Helper()
	reader.Reset(src, int64(size), stride)
	data, err := io.ReadAll(reader)
	r, taken := reader.Finish()
	again := encode(slices.Concat(data, make([]byte, size-len(data))), stride, r)
	if err != nil || r.Length > taken || taken > int64(len(coded)) || !bytes.HasPrefix(again, coded[:r.Length]) || r.Whole && int64(len(again)) != r.Length {
		t.Fatalf("a replay of %d bytes does not give %d of the %d taken (whole: %v, error %v)", len(again), r.Length, taken, r.Whole, err)
	}
	return data, r
}

func slowDecode(coded []byte) (data []byte) {
	for len(coded) > 1 {
		switch n := int(int8(coded[0])); {
		case n >= 0:
			end := min(n+2, len(coded))
			data, coded = append(data, coded[1:end]...), coded[end:]
		case n > -128:
			data, coded = append(data, bytes.Repeat(coded[1:2], 1-n)...), coded[2:]
		default:
			coded = coded[1:]
		}
	}
	return data
}

func TestKnownCodes(t *testing.T) {
	const data = "aabccdeeffggg" + "ghh"
	for variant, want := range map[int]string{
		pairsBridge:             "\xffa\x03bccd\xffe\xfff\xfeg" + "\x00g\xffh",
		pairsJoin:               "\xffa\x07bccdeeff\xfeg" + "\x02ghh",
		pairsOnce:               "\xffa\x03bccd\xffe\xfff\xfeg" + "\x00g\xffh",
		noRuns:                  "\x0caabccdeeffggg" + "\x02ghh",
		pairsRun:                "\xffa\x00b\xffc\x00d\xffe\xfff\xfeg" + "\x00g\xffh",
		pairsCopy:               "\x09aabccdeeff\xfeg" + "\x02ghh",
		pairsCopy + acrossLines: "\x09aabccdeeff\xfdg\x01hh",
	} {
		if got := string(encode([]byte(data), 13, &recipe.Recipe{Variant: variant})); got != want {
			t.Errorf("variant %d gives %q", variant, got)
		}
	}
}

func runs(rng *rand.Rand, size int) (data []byte) {
	for len(data) < size {
		longest := 1 << rng.IntN(10)
		for range rng.IntN(300) / longest {
			data = append(data, bytes.Repeat([]byte{byte(rng.Uint32())}, 1+rng.IntN(longest))...)
		}
	}
	return data[:size]
}

func TestUsualWritersNeedFewNotes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var reader Reader
	for i := range 10 * Variants {
		stride := 1 + rng.IntN(700)
		data := runs(rng, stride*(1+rng.IntN(200)))
		coded := encode(data, stride, &recipe.Recipe{Variant: i % Variants})
		if !bytes.Equal(slowDecode(coded), data) {
			t.Fatalf("case %d is encoded wrongly", i)
		}
		for _, src := range []io.Reader{bytes.NewReader(coded), iotest.OneByteReader(bytes.NewReader(coded))} {
			if got, r := decode(t, &reader, src, coded, len(data), stride); !bytes.Equal(got, data) || !r.Whole || len(r.Notes) > 2*Variants {
				t.Fatalf("case %d: other bytes, or %d notes (whole: %v)", i, len(r.Notes), r.Whole)
			}
		}
	}
}

// Any bytes are a stream, if an unusual one.
func TestReplaysAnyStream(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	var reader Reader
	for range 200 {
		coded := runs(rng, 1+rng.IntN(1<<rng.IntN(16)))
		want := slowDecode(coded)
		for _, size := range []int{len(want), len(want) / 2, len(want) + 5} {
			got, r := decode(t, &reader, bytes.NewReader(coded), coded, size, 1+rng.IntN(300))
			if !bytes.Equal(got, want[:min(size, len(want))]) || len(want)-len(slowDecode(coded[:r.Length])) > max(0, len(want)-size)+lookahead+maxRun {
				t.Fatalf("other bytes, or only %d of %d replayed", r.Length, len(coded))
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add([]byte("\xffa\x03bccd\x80\xffe\xfff\xfeg"), uint16(13), byte(5))
	f.Fuzz(func(t *testing.T, coded []byte, size uint16, stride byte) {
		size %= 4096
		got, _ := decode(t, new(Reader), bytes.NewReader(coded), coded, int(size), int(stride)+1)
		if want := slowDecode(coded); !bytes.Equal(got, want[:min(len(want), int(size))]) {
			t.Error("other bytes")
		}
	})
}

// slowHead follows docs/source-records.md for the code that starts line.
func slowHead(line []byte, rule int) byte {
	pair := func(i int) bool { return i+1 < len(line) && line[i] == line[i+1] }
	limit, run := min(len(line), maxRun), 1
	for run < limit && pair(run-1) {
		run++
	}
	if rule != noRuns && (run > 2 || run == 2 && rule != pairsCopy) {
		return byte(257 - run)
	}
	n := 1
	for seen := false; n < limit; n++ {
		if !pair(n) || rule == noRuns {
			continue
		}
		bridged := n+2 < len(line) && !pair(n+2) && n < 127
		if pair(n+1) || rule == pairsRun || rule == pairsBridge && !bridged || rule == pairsOnce && (!bridged || seen) {
			break
		}
		seen = true
	}
	return byte(n - 1)
}

func TestModelFollowsItsDescription(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	var m model
	for range 300 {
		data, odds := make([]byte, 1+rng.IntN(400)), 1+rng.IntN(1<<rng.IntN(8))
		for i := 1; i < len(data); i++ {
			if data[i] = data[i-1]; rng.IntN(odds) > 0 {
				data[i]++
			}
		}
		m.stride, m.column = 1+rng.IntN(400), 0
		for m.load(data); m.at < len(data); m.advance(1) {
			for m.variant = range Variants {
				line := data[m.at:]
				if m.variant < acrossLines {
					line = line[:min(len(line), m.stride-m.column)]
				}
				if got, want := m.predict(), slowHead(line, m.variant%acrossLines); got != want {
					t.Fatalf("variant %d predicts %d, not %d, for %v", m.variant, got, want, line)
				}
			}
		}
	}
}
