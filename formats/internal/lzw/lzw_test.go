package lzw

import (
	"bytes"
	gif "compress/lzw"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	peer "golang.org/x/image/tiff/lzw"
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

func TestAgainstPeers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	inputs := [][]byte{nil, make([]byte, 9<<20)} // the second fills the table with the longest words
	for i := range 200 {
		// Random bytes take about a code each, so these end at each change of width.
		data, values := make([]byte, []int{240, 750, 1790, 3900}[i%4]+i/4), 256
		if i%10 == 0 {
			data, values = make([]byte, rng.IntN(200_000)), 1+rng.IntN(20)
		}
		for j := range data {
			data[j] = byte(rng.IntN(values))
		}
		inputs = append(inputs, data)
	}
	var r Reader
	for i, data := range inputs {
		var old bytes.Buffer
		w := gif.NewWriter(&old, gif.LSB, 8)
		w.Write(data)
		w.Close()
		coded := encode(data)
		if got, err := io.ReadAll(peer.NewReader(bytes.NewReader(coded), peer.MSB, 8)); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("input %d: x/image reads other bytes (error %v)", i, err)
		}
		for _, src := range []io.Reader{bytes.NewReader(coded), iotest.OneByteReader(bytes.NewReader(coded)), &old} {
			r.Reset(src)
			if got, err := io.ReadAll(&r); err != nil || !bytes.Equal(got, data) {
				t.Fatalf("input %d: other bytes from %T (error %v)", i, src, err)
			}
		}
	}
}

// Some writers go on with a full table rather than clear it.
func TestFullTable(t *testing.T) {
	var (
		coded bytes.Buffer
		w     Writer
		want  []byte
	)
	w.Reset(&coded)
	for i := range codes - endCode {
		w.put(uint32(i % 251))
		want = append(want, byte(i%251))
		if w.next++; w.next == 1<<w.width && w.width < maxWidth {
			w.width++
		}
	}
	for range 3 * batch {
		w.put(codes - 1)
		want = append(want, want[codes-1-firstCode:][:2]...)
	}
	w.Close()
	var r Reader
	r.Reset(&coded)
	if got, err := io.ReadAll(&r); err != nil || !bytes.Equal(got, want) || len(r.window) > 3*batch {
		t.Errorf("other bytes, or a window of %d (error %v)", len(r.window), err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(encode([]byte("abababababcabcabcaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa")))
	f.Fuzz(func(t *testing.T, coded []byte) {
		var r Reader
		r.Reset(bytes.NewReader(coded))
		got, err := io.ReadAll(&r)
		want, peerErr := io.ReadAll(peer.NewReader(bytes.NewReader(coded), peer.MSB, 8))
		if !r.old && peerErr == nil && (err != nil || !bytes.Equal(got, want)) {
			t.Errorf("x/image reads other bytes (error %v)", err)
		}
	})
}
