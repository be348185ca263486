//go:build !noasm

package predict

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/quad"
)

// The kernels reach as far as those for x86: see kernels_amd64.go.

func subtract(out []uint16, p *Plane, k Predictor, y, count int, constant uint16) {
	if cpu.Active == cpu.Go {
		subtractGo(out, p, k, y, count, constant)
		return
	}
	subtractNEON(&out[:(count-1)*p.Width+Side][0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
}

func restore(p *Plane, in []uint16, k Predictor, y, count int, constant uint16) {
	if cpu.Active == cpu.Go {
		restoreGo(p, in, k, y, count, constant)
		return
	}
	restoreNEON(&in[:(count-1)*p.Width+Side][0], &p.rows[y+1][0], int(k), p.Width, count, quad.FirstColumns(p.Width-1), constant)
}

func columnMedians(medians *[Side]uint16, p *Plane, step int) {
	if cpu.Active == cpu.Go {
		columnMediansGo(medians, p, step)
		return
	}
	columnMediansNEON(medians, &p.rows[1][0], step)
}

func estimate(costs *[predictors]uint32, p *Plane, constant uint16, step int) {
	if cpu.Active == cpu.Go {
		estimateGo(costs, p, constant, step)
		return
	}
	estimateNEON(costs, &p.rows[2][0], (p.Height-2+step)/step, step, quad.FirstColumns(p.Width-1), constant)
}

func varying(p *Plane) uint16 {
	if cpu.Active == cpu.Go {
		return varyingGo(p)
	}
	return varyingNEON(&p.rows[1][0], p.Height, quad.FirstColumns(p.Width))
}

func rescale(p, src *Plane, down, up int, low uint16) {
	if cpu.Active == cpu.Go {
		rescaleGo(p, src, down, up, low)
		return
	}
	rescaleNEON(&p.rows[1][0], &src.rows[1][0], p.Height, down, up, low)
}

func mix(p, src, ref *Plane, down int, factor, offset uint16) {
	if cpu.Active == cpu.Go {
		mixGo(p, src, ref, down, factor, offset)
		return
	}
	mixNEON(&p.rows[1][0], &src.rows[1][0], &ref.rows[1][0], p.Height, down, factor, offset)
}

func sumMedians(values *[Side]uint16, third int) int { return sumMediansGo(values, third) }
