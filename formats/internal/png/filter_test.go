package png

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// slowPaeth is the specification's predictor.
func slowPaeth(left, up, corner int) int {
	far := func(v int) int { return max(left+up-corner-v, v-left-up+corner) }
	switch {
	case far(left) <= far(up) && far(left) <= far(corner):
		return left
	case far(up) <= far(corner):
		return up
	}
	return corner
}

func TestPaethOnAllBytes(t *testing.T) {
	for n := range 1 << 21 {
		up, corner, first := n&255, n>>8&255, n>>16*8
		got := paethWord(uint64(first)*lowBits+0x0706050403020100, uint64(up)*lowBits, uint64(corner)*lowBits)
		for i := range 8 {
			want := slowPaeth(first+i, up, corner)
			if int(byte(got>>(8*i))) != want || paeth(first+i, up, corner) != want {
				t.Fatalf("wrong for %d, %d, %d", first+i, up, corner)
			}
		}
	}
}

func TestFiltersFollowTheSpecification(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 5000 {
		step, kind := []int{1, 2, 3, 4, 6, 8}[rng.IntN(6)], byte(rng.IntN(filters))
		n, spread := step*(1+rng.IntN(70)), 1<<rng.IntN(9)
		row, above, want := make([]byte, step+n), make([]byte, step+n), []byte{kind}
		for i := step; i < len(row); i++ {
			row[i], above[i] = byte(rng.IntN(spread)), byte(rng.IntN(spread))
			left, up, corner := int(row[i-step]), int(above[i]), int(above[i-step])
			want = append(want, row[i]-byte([]int{0, left, up, (left + up) / 2, slowPaeth(left, up, corner)}[kind]))
		}
		line := make([]byte, 1+n)
		filter(kind, line, row[step:], above[step:], step)
		if !bytes.Equal(line, want) {
			t.Fatalf("filter %d is wrong for %d bytes with a step of %d", kind, n, step)
		}
		if err := unfilter(kind, line[1:], above[step:], step); err != nil || !bytes.Equal(line[1:], row[step:]) {
			t.Fatalf("filter %d is not undone for %d bytes with a step of %d (error %v)", kind, n, step, err)
		}
	}
}
