package atomicfile

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// runs returns zeros and other bytes by turns, in runs of all sizes.
func runs(random *rand.Rand) (p []byte) {
	for range random.IntN(5) {
		value := byte(random.IntN(2) * (1 + random.IntN(255)))
		p = append(p, bytes.Repeat([]byte{value}, random.IntN(2<<random.IntN(17)))...)
	}
	return p
}

// Whatever is written where, the file holds what a plain one does.
func TestHolesChangeNoByte(t *testing.T) {
	type writer interface {
		io.WriteSeeker
		io.WriterAt
		Truncate(int64) error
	}
	check := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	for seed := range uint64(100) {
		dir := t.TempDir()
		plain, err := os.Create(filepath.Join(dir, "plain"))
		check(nil, err)
		sparse, err := new(Set).Create(filepath.Join(dir, "sparse"), Options{})
		check(nil, err)
		for _, w := range []writer{plain, sparse} {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 12 {
				switch offset := random.Int64N(300_000); random.IntN(8) {
				case 0:
					check(nil, w.Truncate(offset))
				case 1:
					check(w.Seek(offset, io.SeekStart))
				case 2, 3:
					check(w.WriteAt(runs(random), offset))
				default:
					check(io.Copy(struct{ io.Writer }{w}, bytes.NewReader(runs(random))))
				}
			}
		}
		check(nil, plain.Close())
		check(nil, sparse.Commit())
		want, _ := os.ReadFile(plain.Name())
		got, err := os.ReadFile(filepath.Join(dir, "sparse"))
		if err != nil || !bytes.Equal(got, want) {
			t.Fatalf("seed %d: %d bytes differ from the %d of a plain file: %v", seed, len(got), len(want), err)
		}
	}
}

func TestNextHole(t *testing.T) {
	for _, c := range []struct{ before, zeros, after, start, end int }{
		{0, 7, 0, 0, 7},
		{1, 7, 0, 8, 8},
		{0, probeSize, 9, 0, probeSize},
		{probeSize, probeSize, 0, probeSize, 2 * probeSize},
		{5, minHole, 3, 5, 5 + minHole},
		{5, minHole - 1, 1, 5 + minHole, 5 + minHole},
		{probeSize + 1, 3 * minHole, 0, probeSize + 1, probeSize + 1 + 3*minHole},
	} {
		p := bytes.Repeat([]byte{1}, c.before+c.zeros+c.after)
		clear(p[c.before:][:c.zeros])
		if start, end := nextHole(p); start != c.start || end != c.end {
			t.Errorf("%+v: got %d to %d", c, start, end)
		}
	}
}
