package npy

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// inFortranOrder moves one element at a time.
func inFortranOrder(p []byte, shape []int64, size int64) []byte {
	out := make([]byte, len(p))
	for i := range int64(len(p)) / size {
		var to int64
		for rest, axis := i, len(shape)-1; axis >= 0; axis-- {
			to, rest = to*shape[axis]+rest%shape[axis], rest/shape[axis]
		}
		copy(out[to*size:][:size], p[i*size:])
	}
	return out
}

func TestTransposer(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		shape, size := make([]int64, 2+rng.IntN(4)), []int{1, 2, 4, 8, 12, 16}[rng.IntN(6)]
		for i := range shape {
			shape[i] = 1 + rng.Int64N([]int64{2: 150, 25, 10, 6}[len(shape)])
		}
		count := stack.Product(shape...)
		data := make([]byte, count*int64(size))
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		tr := transposerOf(shape, size, 1+count/(1+rng.Int64N(1<<rng.IntN(7))))
		for piece := range slices.Chunk(data, 1+rng.IntN(len(data))) {
			if _, err := tr.Write(piece); err != nil {
				t.Fatal(err)
			}
		}
		got, err := io.ReadAll(stream.Pieces(tr.next))
		if tr.Close(); err != nil || !bytes.Equal(got, inFortranOrder(data, shape, int64(size))) {
			t.Errorf("seed %d, shape %v of %d bytes: wrong order (error %v)", seed, shape, size, err)
		}
	}
}
