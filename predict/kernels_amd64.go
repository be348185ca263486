//go:build !noasm

package predict

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/quad"
)

// The kernels work on whole rows of Side samples, and reach one sample to
// either side. Plane.check, a plane's margins and the slack of Residuals keep
// that within bounds. Each Go twin's comment is the contract of both.

func subtract(out []uint16, p *Plane, k Predictor, y, count int, constant uint16) {
	out = out[:(count-1)*p.Width+Side]
	switch cpu.Active {
	case cpu.AVX512:
		subtractAVX512(&out[0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
	case cpu.AVX2:
		subtractAVX2(&out[0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
	default:
		subtractGo(out, p, k, y, count, constant)
	}
}

func restore(p *Plane, in []uint16, k Predictor, y, count int, constant uint16) {
	in = in[:(count-1)*p.Width+Side]
	switch cpu.Active {
	case cpu.AVX512:
		restoreAVX512(&in[0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
	case cpu.AVX2:
		restoreAVX2(&in[0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
	default:
		restoreGo(p, in, k, y, count, constant)
	}
}

func columnMedians(medians *[Side]uint16, p *Plane, step int) {
	if cpu.Active == cpu.Go {
		columnMediansGo(medians, p, step)
		return
	}
	columnMediansAVX2(medians, &p.rows[1][0], step)
}

// The kernel takes a third of 16 to 32 values as two vectors that may overlap.
func sumMedians(values *[Side]uint16, third int) int {
	if cpu.Active == cpu.Go || third < 16 {
		return sumMediansGo(values, third)
	}
	return sumMediansAVX2(&values[:3*third][0], third)
}

func estimate(costs *[predictors]uint32, p *Plane, constant uint16, step int) {
	rows := (p.Height - 2 + step) / step
	switch cpu.Active {
	case cpu.AVX512:
		estimateAVX512(costs, &p.rows[2][0], rows, step, quad.FirstColumns(p.Width-1), constant)
	case cpu.AVX2:
		estimateAVX2(costs, &p.rows[2][0], rows, step, quad.FirstColumns(p.Width-1), constant)
	default:
		estimateGo(costs, p, constant, step)
	}
}

func varying(p *Plane) uint16 {
	if cpu.Active == cpu.Go {
		return varyingGo(p)
	}
	return varyingAVX2(&p.rows[1][0], p.Height, quad.FirstColumns(p.Width))
}

func rescale(p, src *Plane, down, up int, low uint16) {
	switch cpu.Active {
	case cpu.AVX512:
		rescaleAVX512(&p.rows[1][0], &src.rows[1][0], p.Height, down, up, low)
	case cpu.AVX2:
		rescaleAVX2(&p.rows[1][0], &src.rows[1][0], p.Height, down, up, low)
	default:
		rescaleGo(p, src, down, up, low)
	}
}

func mix(p, src, ref *Plane, down int, factor, offset uint16) {
	switch cpu.Active {
	case cpu.AVX512:
		mixAVX512(&p.rows[1][0], &src.rows[1][0], &ref.rows[1][0], p.Height, down, factor, offset)
	case cpu.AVX2:
		mixAVX2(&p.rows[1][0], &src.rows[1][0], &ref.rows[1][0], p.Height, down, factor, offset)
	default:
		mixGo(p, src, ref, down, factor, offset)
	}
}
