package cpu

import "testing"

func TestTheVariableOnlyLowersTheLevel(t *testing.T) {
	for _, c := range []struct {
		best Level
		name string
		want Level
		bad  bool
	}{
		{AVX512, "", AVX512, false}, {AVX512, "AVX2", AVX2, false}, {AVX2, "go", Go, false},
		{AVX2, "avx512", AVX2, false}, {AVX2, "sse", AVX2, true},
		{NEON, "neon", NEON, false}, {NEON, "go", Go, false}, {NEON, "avx2", Go, false}, {AVX512, "neon", Go, false},
	} {
		if got, err := capped(c.best, c.name); got != c.want || (err != nil) != c.bad {
			t.Errorf("%v capped by %q: %v, %v", c.best, c.name, got, err)
		}
	}
}
