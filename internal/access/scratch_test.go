package access

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"testing"
)

func TestScratchLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	data, rng := make([]byte, 3*ScratchMemory), rand.New(rand.NewPCG(1, 0))
	rand.NewChaCha8([32]byte{}).Read(data)
	var s Scratch
	for _, size := range []int{len(data), 10, ScratchMemory + 1} {
		s.Reset()
		for rest := data[:size]; len(rest) > 0; {
			n, err := s.Write(rest[:min(len(rest), rng.IntN(1<<rng.IntN(24)))])
			if rest = rest[n:]; err != nil || cap(s.tail) > ScratchMemory {
				t.Fatalf("%d bytes in memory, error %v", cap(s.tail), err)
			}
		}
		if got, err := io.ReadAll(s.Reader()); err != nil || !bytes.Equal(got, data[:size]) {
			t.Errorf("%d bytes come back differently (error %v)", size, err)
		}
	}
	s.Close()
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Error("left behind:", left)
	}
}
