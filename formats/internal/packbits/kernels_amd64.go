//go:build !noasm

package packbits

import "github.com/rmimg/rmimg/internal/kernel/cpu"

func findPairs(pairs []uint64, data []byte) {
	if cpu.Active == cpu.Go || len(pairs) == 0 {
		findPairsGo(pairs, data)
		return
	}
	findPairsAVX2(pairs, &data[:64*len(pairs)+1][0])
}
