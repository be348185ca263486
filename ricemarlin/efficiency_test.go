package ricemarlin_test

import (
	"testing"

	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/ricemarlin/internal/source"
)

// The figures are those of the paper's authors' coder with K=8 and O=4.
func TestEfficiencyMatchesTheAuthors(t *testing.T) {
	shares := []float64{.05, .1, .2, .3, .4, .5, .6, .7, .8, .9}
	for _, c := range []struct {
		name   string
		family source.Family
		theirs []float64
	}{
		{"Laplacian", source.Laplacian, []float64{.878, .944, .975, .968, .967, .967, .973, .977, .983, .984}},
		{"Poisson", source.Poisson, []float64{.902, .952, .975, .974, .973, .975, .977, .983, .985, .988}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for i, share := range shares {
				ours, err := source.Efficiency(c.family.WithEntropy(share), ricemarlin.DefaultParams(), 64)
				t.Logf("%2.0f%%: %.3f, theirs %.3f", 100*share, ours, c.theirs[i])
				if err != nil || ours < c.theirs[i]-0.005 {
					t.Errorf("entropy %.0f%%: efficiency %.4f (%v), theirs %.3f", 100*share, ours, err, c.theirs[i])
				}
			}
		})
	}
}
