//go:build !noasm

package checksum

import (
	"sync"

	syscpu "golang.org/x/sys/cpu"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// The CRC instructions are optional in ARMv8.0, and each waits for the one before.
// So the kernel sums three stripes of this many bytes side by side, the later two
// from a state of 0.
const stripe = 1024

// A skipper advances a CRC state over a stripe of zeros, with one table for each
// byte of the state. The checksum is linear, so that suffices to join the stripes' sums.
type skipper [4][256]uint32

var stripeSkipper = sync.OnceValue(func() *skipper {
	s := new(skipper)
	zeros := new([3 * stripe]byte)
	for i := range s {
		for bit := 1; bit < 256; bit *= 2 {
			skipped, _, _ := sumStripesARM64(uint32(bit)<<(8*i), &zeros[0])
			for lower := range bit {
				s[i][bit+lower] = skipped ^ s[i][lower]
			}
		}
	}
	return s
})

func (s *skipper) skip(state uint32) uint32 {
	return s[0][byte(state)] ^ s[1][byte(state>>8)] ^ s[2][byte(state>>16)] ^ s[3][state>>24]
}

// Update returns the checksum of the bytes that gave sum, followed by data.
// That of no bytes is 0.
func Update(sum uint32, data []byte) uint32 {
	if cpu.Active != cpu.Go && syscpu.ARM64.HasCRC32 && len(data) >= 3*stripe {
		for s := stripeSkipper(); len(data) >= 3*stripe; data = data[3*stripe:] {
			a, b, c := sumStripesARM64(^sum, &data[0])
			sum = ^(s.skip(s.skip(a)^b) ^ c)
		}
	}
	return updateGo(sum, data)
}
