//go:build !noasm

package narrow

import (
	"unsafe"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

// HasKernels reports whether this package is quicker than package predict.
func HasKernels() bool { return cpu.Active != cpu.Go }

func restore(pix []byte, stride int, t *Tile, target int) {
	const cacheLine = 64
	rows := len(t.Deltas) / side
	if cpu.Active == cpu.Go || rows < 2 {
		restoreGo(pix, stride, t)
		return
	}
	first := &pix[:len(pix):len(pix)][:(rows-1)*stride+side][0]
	if target == pastCaches && (uintptr(unsafe.Pointer(first))|uintptr(stride))%cacheLine != 0 {
		target = toFrame
	}
	variant := target*(int(predict.Smooth)+1) + int(min(t.Predictor, predict.Smooth))
	if cpu.Active == cpu.AVX512 {
		restoreAVX512(first, stride, &t.Deltas[0], rows, variant, t.Base)
	} else {
		restoreAVX2(first, stride, &t.Deltas[0], rows, variant, t.Base)
	}
}

func interleave(pix []byte, stride int, p *Planes, links *[MaxPlanes]uint8, rows, planes int) {
	first := &pix[:len(pix):len(pix)][:(rows-1)*stride+planes*side][0]
	samples := &p[:planes][0][:rows*side][0]
	switch cpu.Active {
	case cpu.AVX512:
		interleaveAVX512(first, stride, samples, links, rows, planes-2)
	case cpu.AVX2:
		interleaveAVX2(first, stride, samples, links, rows, planes-2)
	default:
		interleaveGo(pix, stride, p, links, rows, planes)
	}
}
