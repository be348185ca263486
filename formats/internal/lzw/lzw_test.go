package lzw

import (
	"bytes"
	gif "compress/lzw"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	peer "golang.org/x/image/tiff/lzw"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

func encode(data []byte) []byte {
	var (
		out bytes.Buffer
		w   Writer
	)
	w.Reset(&out)
	w.Write(data[:len(data)/3])
	w.Write(data[len(data)/3:])
	w.Close()
	return out.Bytes()
}

// Both are used over and over, as they are for the strips of a file.
var (
	reader Reader
	writer Writer
)

// decode reads up to size bytes of a stream, and checks what its recipe promises.
func decode(t *testing.T, src io.Reader, coded []byte, size int) ([]byte, *recipe.Recipe, error) {
	t.Helper()
	reader.Reset(src, int64(size))
	data, err := io.ReadAll(&reader)
	r, taken := reader.Finish()
	var out bytes.Buffer
	writer.Replay(&out, r)
	for piece := range slices.Chunk(slices.Concat(data, make([]byte, size-len(data))), 1000) {
		writer.Write(piece)
	}
	writer.Close()
	if r.Length > taken || taken > int64(len(coded)) || !bytes.HasPrefix(out.Bytes(), coded[:r.Length]) || r.Whole && int64(out.Len()) != r.Length {
		t.Fatalf("a replay of %d bytes does not give %d of the %d taken (whole: %v)", out.Len(), r.Length, taken, r.Whole)
	}
	return data, r, err
}

func sample(rng *rand.Rand, size, values int) []byte {
	data := make([]byte, size)
	for j := range data {
		data[j] = byte(rng.IntN(values))
	}
	return data
}

func TestAgainstPeers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	inputs := [][]byte{nil, make([]byte, 9<<20)} // the second fills the table with the longest words
	for i := range 200 {
		// Random bytes take about a code each, so these end at each change of width.
		size, values := []int{240, 750, 1790, 3900}[i%4]+i/4, 256
		if i%10 == 0 {
			size, values = rng.IntN(200_000), 1+rng.IntN(20)
		}
		inputs = append(inputs, sample(rng, size, values))
	}
	for i, data := range inputs {
		var old bytes.Buffer
		w := gif.NewWriter(&old, gif.LSB, 8)
		w.Write(data)
		w.Close()
		coded := encode(data)
		if got, err := io.ReadAll(peer.NewReader(bytes.NewReader(coded), peer.MSB, 8)); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("input %d: x/image reads other bytes (error %v)", i, err)
		}
		for _, coded := range [][]byte{coded, old.Bytes()} {
			for _, src := range []io.Reader{bytes.NewReader(coded), iotest.OneByteReader(bytes.NewReader(coded))} {
				if got, r, err := decode(t, src, coded, len(data)); err != nil || !bytes.Equal(got, data) || !r.Whole {
					t.Fatalf("input %d: other bytes from %T, or no whole replay (error %v)", i, src, err)
				}
			}
		}
	}
}

// habits describe a writer for slowEncode.
type habits struct {
	clearAfter int  // codes; 0 for never
	clearEvery int  // bytes, whatever word that cuts short; 0 for never
	clears     int  // at the start
	longest    int  // word; 0 for any
	noEnd      bool // the end code is left out
	fill       byte // of the last byte
}

// slowEncode follows TIFF 6.0 with a map and single bits.
func slowEncode(data []byte, h habits) (coded []byte) {
	table, n, used := map[string]int{}, 0, 0
	put := func(code int) {
		width := 9
		for width < 12 && 258+n >= 1<<width {
			width++
		}
		for ; width > 0; width, used = width-1, used+1 {
			if used%8 == 0 {
				coded = append(coded, 0)
			}
			coded[used/8] |= byte(code>>(width-1)&1) << (7 - used%8)
		}
	}
	for range h.clears {
		put(clearCode)
	}
	for at := 0; at < len(data); {
		code, end, cut := int(data[at]), at+1, false
		for ; end < len(data) && end-at != h.longest; end++ {
			longer, ok := table[string(data[at:end+1])]
			if cut = h.clearEvery > 0 && end%h.clearEvery == 0; cut || !ok {
				break
			}
			code = longer
		}
		if put(code); end < len(data) && 258+n < codes {
			table[string(data[at:end+1])] = 258 + n
		}
		if at, n = end, n+1; n == h.clearAfter || cut {
			put(clearCode)
			table, n = map[string]int{}, 0
		}
	}
	if !h.noEnd {
		put(endCode)
	}
	coded[len(coded)-1] |= h.fill & (1<<(-used&7) - 1)
	return coded
}

func TestReplaysOtherWriters(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for _, values := range []int{1, 3, 256} {
		data := sample(rng, 60_000+rng.IntN(100), values)
		for _, c := range []struct {
			habits
			kept int // the most bytes that a replay may leave to the caller
		}{
			{habits{clears: 1}, 0}, // goes on with a full table
			{habits{clears: 0, clearAfter: 3835}, 0},
			{habits{clears: 3, clearAfter: 3837}, 0},
			{habits{clears: 1, clearAfter: 3838}, 0},
			{habits{clears: 1, clearAfter: 3839}, 0},
			{habits{clears: 1, clearAfter: 254}, 0},
			{habits{clears: 1, clearAfter: 1}, 0},
			{habits{clears: 1, clearEvery: 1000}, 0},
			{habits{clears: 1, clearEvery: 25_000}, 0},
			{habits{clears: 1, clearAfter: 3836, noEnd: true}, 1},
			{habits{clears: 1, clearAfter: 3836, fill: 0xff}, 1},
			{habits{clears: 1, clearAfter: 3836, longest: 2}, 1 << 20},
		} {
			coded := slowEncode(data, c.habits)
			got, r, err := decode(t, bytes.NewReader(coded), coded, len(data))
			if kept := len(coded) - int(r.Length); err != nil || !bytes.Equal(got, data) || kept > c.kept {
				t.Errorf("%d values, %+v: other bytes, or %d not replayed (error %v)", values, c.habits, kept, err)
			}
			// The stream holds more than is wanted of it, then less.
			for _, size := range []int{len(data) - 7, len(data) + 7} {
				got, r, _ := decode(t, bytes.NewReader(coded), coded, size)
				if kept := len(coded) - int(r.Length); !bytes.Equal(got, data[:min(size, len(data))]) || kept > c.kept+20 {
					t.Errorf("%d values, %+v, size %d: other bytes, or %d not replayed", values, c.habits, size, kept)
				}
			}
		}
	}
}

// A changed bit makes a long stream stop being greedy, or valid, at any place.
func TestRecipesOfDamagedStreamsHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	for _, h := range []habits{{clears: 1}, {clears: 1, clearAfter: 3836}, {clears: 1, clearEvery: 777}} {
		data := sample(rng, 40_000, 5)
		sound, parts := slowEncode(data, h), 0
		for range 300 {
			coded := slices.Clone(sound)
			coded[rng.IntN(len(coded))] ^= 1 << rng.IntN(8)
			if _, r, _ := decode(t, bytes.NewReader(coded), coded, len(data)); !r.Whole && r.Length > 0 {
				parts++
			}
		}
		if parts < 200 {
			t.Errorf("%+v: only %d streams are replayed in part", h, parts)
		}
	}
}

func TestFullTableTakesBoundedMemory(t *testing.T) {
	data := sample(rand.New(rand.NewPCG(3, 0)), 20*batch, 256)
	var r Reader
	r.Reset(bytes.NewReader(slowEncode(data, habits{clears: 1})), int64(len(data)))
	if got, err := io.ReadAll(&r); err != nil || !bytes.Equal(got, data) || len(r.window) > 5*batch {
		t.Errorf("other bytes, or a window of %d (error %v)", len(r.window), err)
	}
}

func FuzzReader(f *testing.F) {
	data := []byte("abababababcabcabcaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa")
	f.Add(encode(data), uint16(len(data)))
	f.Add(slowEncode(data, habits{clears: 1, clearEvery: 7}), uint16(len(data)))
	f.Add(encode(sample(rand.New(rand.NewPCG(4, 0)), 900, 4)), uint16(900))
	f.Fuzz(func(t *testing.T, coded []byte, size uint16) {
		size %= 4096
		got, r, err := decode(t, bytes.NewReader(coded), coded, int(size))
		want, peerErr := io.ReadAll(peer.NewReader(bytes.NewReader(coded), peer.MSB, 8))
		if r.Variant == standard && peerErr == nil && (err != nil || !bytes.Equal(got, want[:min(len(want), int(size))])) {
			t.Errorf("x/image reads other bytes (error %v)", err)
		}
	})
}
