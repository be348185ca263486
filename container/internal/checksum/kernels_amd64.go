//go:build !noasm

package checksum

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// Update returns the checksum of the bytes that gave sum, followed by data.
// That of no bytes is 0.
func Update(sum uint32, data []byte) uint32 {
	switch cpu.Active {
	case cpu.AVX512:
		return updateAVX512(sum, data)
	case cpu.AVX2:
		return updateAVX2(sum, data)
	}
	return updateGo(sum, data)
}
