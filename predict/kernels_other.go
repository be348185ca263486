//go:build !(amd64 || arm64) || noasm

package predict

func subtract(out []uint16, p *Plane, k Predictor, y, count int, constant uint16) {
	subtractGo(out, p, k, y, count, constant)
}

func restore(p *Plane, in []uint16, k Predictor, y, count int, constant uint16) {
	restoreGo(p, in, k, y, count, constant)
}

func columnMedians(medians *[Side]uint16, p *Plane, step int) { columnMediansGo(medians, p, step) }

func estimate(costs *[predictors]uint32, p *Plane, constant uint16, step int) {
	estimateGo(costs, p, constant, step)
}

func varying(p *Plane) uint16 { return varyingGo(p) }

func rescale(p, src *Plane, down, up int, low uint16) { rescaleGo(p, src, down, up, low) }

func mix(p, src, ref *Plane, down int, factor, offset uint16) {
	mixGo(p, src, ref, down, factor, offset)
}

func sumMedians(values *[Side]uint16, third int) int { return sumMediansGo(values, third) }
