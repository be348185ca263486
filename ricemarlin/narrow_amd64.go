//go:build !noasm

package ricemarlin

// A remainder is narrow if it fits in a signed byte. Kernels pack those from
// bytes, twice as many at a time as from 16 bits.
const maxNarrow = 7

// narrowPlan is the constants that pack the narrow remainders of one shift. Its
// size is a power of two.
type narrowPlan struct {
	low      [8]uint16 // a remainder's bits
	lowBytes [16]uint8 // the same, in bytes
	// The factors that join remainders into twos, those into fours, and those into eights.
	twos   [16]uint8
	fours  [8]uint16
	eights [2]uint64
	gather [64]byte // the bytes in use of each eight, the highest first
	_      [112]byte
}

var narrowPlans = func() (plans [maxNarrow + 1]narrowPlan) {
	for shift := range plans {
		p := &plans[shift]
		for i := range 8 {
			p.low[i] = 1<<shift - 1
			p.lowBytes[2*i], p.lowBytes[2*i+1] = 1<<shift-1, 1<<shift-1
			p.twos[2*i], p.twos[2*i+1] = 1<<shift, 1
			p.fours[i&^1], p.fours[i|1] = 1<<(2*shift), 1
			p.eights[i/4] = 1 << (4 * shift)
		}
		for i := range 8 * shift {
			p.gather[i] = byte(i/shift*8 + shift - 1 - i%shift)
		}
	}
	return plans
}()
