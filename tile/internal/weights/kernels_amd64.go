//go:build !noasm

package weights

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

func multiply(m *products, s *sample, terms, n int) {
	if cpu.Active == cpu.Go {
		multiplyGo(m, s, terms, n)
		return
	}
	for top := 0; top <= terms; top += block {
		for first := 0; first <= top; first += block {
			multiplyAsm(&m[top:][:block][0][first:][:block][0], &s[top][:n][0], &s[first][0], n)
		}
	}
}

// x86 needs none of arm64's narrow kernels: one instruction adds two wide products.

func subtractNarrow(_ *predict.Residuals, _, _ *predict.Plane, _ *Weights) bool { return false }
func (*wavefront) dealNarrow(*predict.Plane, *predict.Residuals, *Weights) bool { return false }
func (*wavefront) finishNarrow(_, _ *predict.Plane, _ *Weights, _ int) bool     { return false }
func (*wavefront) noteSpread(*predict.Plane)                                    {}
