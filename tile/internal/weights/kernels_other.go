//go:build !(amd64 || arm64) || noasm

package weights

import "github.com/rmimg/rmimg/predict"

// wavefront is the kernels' scratch memory, of which pure Go needs none.
type wavefront struct{}

func (*wavefront) restore(p, ref *predict.Plane, r *predict.Residuals, w *Weights) {
	restoreGo(p, ref, r, w)
}

func subtract(r *predict.Residuals, p, ref *predict.Plane, w *Weights) { subtractGo(r, p, ref, w) }

func gather(s *sample, p, ref *predict.Plane, rows, step, down int, limit int16) {
	gatherGo(s, p, ref, rows, step, down, limit)
}

func multiply(m *products, s *sample, terms, n int) { multiplyGo(m, s, terms, n) }
