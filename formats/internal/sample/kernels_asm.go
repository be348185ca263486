//go:build (amd64 || arm64) && !noasm

package sample

import (
	"math/bits"
	"sync"
	"unsafe"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/rawspec"
)

const (
	unit         = 16 // bytes of a plane that a kernel moves at once
	mostChannels = 8
)

// shuffles holds byte shuffles, by log2 of the item size and by channels. One unit of
// a plane is spread over as many 16-byte pieces of pixels as there are channels.
// extract takes the unit's bytes from each piece, and insert puts them there.
type shuffles [4][mostChannels + 1]struct{ extract, insert [mostChannels][unit]byte }

var allShuffles = sync.OnceValue(func() *shuffles {
	all := new(shuffles)
	for log := range all {
		for channels := range all[log] {
			s := &all[log][channels]
			size := 1 << log
			for at := range channels * unit {
				s.extract[at/unit][at%unit] = dropByte
				s.insert[at/unit][at%unit] = dropByte
			}
			for i := range min(channels, 1) * unit {
				at := i/size*size*channels + i%size
				s.extract[at/unit][i] = byte(at % unit)
				s.insert[at/unit][at%unit] = byte(i)
			}
		}
	}
	return all
})

// copyUnits does as much of a Copy as the kernels can, and returns the items
// done. It gives them only whole units whose pieces lie within the slices. They
// write the bytes between dst's items back as they were.
func copyUnits(dst []byte, dstStep int, src []byte, srcStep, size, n int) int {
	step := max(dstStep, srcStep)
	channels := step / size
	log := bits.TrailingZeros(uint(size))
	onePlane := min(dstStep, srcStep) == size
	suitableSize := size == 1<<log && size <= 8
	suitableStep := step%size == 0 && channels <= mostChannels
	if cpu.Active == cpu.Go || !onePlane || !suitableSize || !suitableStep {
		return 0
	}
	s := &allShuffles()[log][channels]
	plane, pixels := src, dst
	if dstStep == size {
		plane, pixels = dst, src
	}
	units := min(n*size/unit, len(pixels)/(unit*channels))
	plane, pixels = plane[:units*unit], pixels[:units*unit*channels]
	switch {
	case units == 0:
	case dstStep == size:
		extractAsm(plane, pixels, s.extract[:channels])
	default:
		insertAsm(plane, pixels, s.insert[:channels])
	}
	return units * unit / size
}

// vectorSamples is how many samples the packing kernels take at once.
const vectorSamples = 16

// unpackVectors unpacks as many samples of 9 to 15 bits as the kernel can, and
// returns their number.
func unpackVectors(family rawspec.Family, bits int, dst, src []byte) int {
	if cpu.Active == cpu.Go {
		return 0
	}
	p := planFor(family, bits)
	n := p.steps(dst, src, vectorSamples) * vectorSamples
	if n > 0 {
		unpackAsm(dst[:2*n], src, (*byte)(unsafe.Pointer(p)))
	}
	return n
}

// packVectors is the reverse, and also reports whether those samples fitted. It
// leaves rubbish in the next few bytes of dst.
func packVectors(family rawspec.Family, bits int, dst, src []byte) (n int, fits bool) {
	if cpu.Active == cpu.Go {
		return 0, true
	}
	p := planFor(family, bits)
	n = p.steps(src, dst, vectorSamples) * vectorSamples
	return n, n == 0 || packAsm(src[:2*n], dst, (*byte)(unsafe.Pointer(p)))
}
