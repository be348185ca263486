package strided

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// scattered lays out random bytes with the axes reordered, and some padded or reversed.
func scattered(r *rand.Rand, lengths []int64, size int64) View {
	v := View{Strides: make([]int64, len(lengths))}
	step := size
	for _, axis := range r.Perm(len(lengths)) {
		if r.IntN(4) == 0 {
			step += r.Int64N(5)
		}
		v.Strides[axis] = step
		if r.IntN(4) == 0 {
			v.Strides[axis] = -step
			v.Origin += (lengths[axis] - 1) * step
		}
		step *= lengths[axis]
	}
	v.Memory = make([]byte, step)
	for i := range v.Memory {
		v.Memory[i] = byte(r.Uint32())
	}
	return v
}

func copySlowly(dst, src View, axis int, lengths []int64, size int64) {
	if axis == len(lengths) {
		copy(dst.Memory[dst.Origin:][:size], src.Memory[src.Origin:])
		return
	}
	for i := range lengths[axis] {
		copySlowly(dst.From(axis, i), src.From(axis, i), axis+1, lengths, size)
	}
}

func TestCopyMovesItsElementsAndNothingElse(t *testing.T) {
	forward := func(dst []byte, dstStride int, src []byte, srcStride, size, n int) {
		Line(dst, 0, dstStride, src, 0, srcStride, size, n)
	}
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		size := []int64{1, 2, 3, 4, 8, 16}[r.IntN(6)]
		lengths := make([]int64, r.IntN(5))
		for i := range lengths {
			lengths[i] = 1 + r.Int64N([]int64{1: 300, 120, 25, 10}[len(lengths)])
		}
		dst, src := scattered(r, lengths, size), scattered(r, lengths, size)
		want := dst
		want.Memory = bytes.Clone(dst.Memory)
		copySlowly(want, src, 0, lengths, size)

		before := slices.Clone(lengths)
		[]Copier{{}, {Forward: forward}}[seed%2].Copy(dst, src, lengths, size)
		if !bytes.Equal(dst.Memory, want.Memory) || !slices.Equal(lengths, before) {
			t.Errorf("seed %d: lengths %v of %d bytes, from strides %v to %v", seed, before, size, src.Strides, dst.Strides)
		}
	}
}
