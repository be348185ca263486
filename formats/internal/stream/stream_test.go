package stream

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func randomBytes(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

func TestInputInAnyMix(t *testing.T) {
	data, rng := randomBytes(4<<20), rand.New(rand.NewPCG(1, 0))
	for _, r := range []io.Reader{bytes.NewReader(data), bytes.NewBuffer(data)} {
		in, err := NewInput(r)
		if err != nil {
			t.Fatal(err)
		}
		for rest := data; len(rest) > 0; {
			n, skip := 1+rng.IntN(1<<rng.IntN(18)), rng.IntN(1<<rng.IntN(18))
			got, want := make([]byte, n), rest[:min(n, len(rest))]
			switch rng.IntN(3) {
			case 0:
				got = in.Peek(n)[:len(want)]
				in.Discard(len(want) / 2)
				rest = rest[len(want)/2:]
			case 1:
				n, _ = io.ReadFull(in, got)
				got, rest = got[:n], rest[n:]
			default:
				want = rest[min(skip, len(rest)):min(skip+n, len(rest))]
				n, err = in.ReadAhead(got, int64(skip))
				got = got[:n]
			}
			if err != nil || !bytes.Equal(got, want) {
				t.Fatalf("%T: wrong bytes with %d left (error %v)", r, len(rest), err)
			}
		}
		in.Close()
	}
}

func TestOutputInAnyOrder(t *testing.T) {
	data, rng := randomBytes(1<<20), rand.New(rand.NewPCG(1, 0))
	for round := range 20 {
		var pieces [][2]int
		for at := 0; at < len(data); at = pieces[len(pieces)-1][1] {
			pieces = append(pieces, [2]int{max(0, at-rng.IntN(2)*50), min(len(data), at+1+rng.IntN(1<<rng.IntN(17)))})
		}
		for range 1 << (round / 2) {
			i, j := rng.IntN(len(pieces)), rng.IntN(len(pieces))
			pieces[i], pieces[j] = pieces[j], pieces[i]
		}
		file, err := os.Create(filepath.Join(t.TempDir(), "out"))
		if err != nil {
			t.Fatal(err)
		}
		o := NewOutput(file)
		if round%2 == 0 {
			o = NewOutput(struct{ io.Writer }{file})
		}
		for _, p := range pieces {
			err = errors.Join(err, o.Put(data[p[0]:p[1]], int64(p[0])))
		}
		err = errors.Join(err, o.Finish(int64(len(data))), file.Close())
		if got, _ := os.ReadFile(file.Name()); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("round %d: wrong bytes (error %v)", round, err)
		}
		o.Close()
	}
}

func TestOutputNoticesAGap(t *testing.T) {
	o := NewOutput(io.Discard)
	defer o.Close()
	if err := errors.Join(o.Put([]byte("a"), 0), o.Put([]byte("c"), 2), o.Finish(3)); !errors.Is(err, frame.ErrDamaged) {
		t.Error("got error", err)
	}
}
