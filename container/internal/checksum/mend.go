package checksum

import (
	"encoding/binary"
	"math/bits"
)

// Mend flips the one bit, of data or of sum, that makes sum the checksum of
// data. It reports whether there is one, and otherwise changes nothing.
//
// In up to 256 MiB, CRC-32C tells every single flipped bit from every other,
// and never takes two flipped bits for one. Wider damage passes for one bit
// with a chance of about 8×len(data) in 2^32, which the caller must weigh.
func Mend(data, sum []byte) bool {
	want := binary.LittleEndian.Uint32(sum)
	difference := want ^ Update(0, data)
	if bits.OnesCount32(difference) == 1 {
		binary.LittleEndian.PutUint32(sum, want^difference)
		return true
	}
	if difference == 0 || len(data) > 1<<28-Size-1 {
		return false
	}
	// The checksum is linear, so the difference is what the flipped bit alone
	// makes of a register of zeros. Run the register backwards, a byte at a time,
	// until it holds just that bit. The table's entries differ in their top bytes.
	var entryOf [256]uint8
	steps := table()
	for i, step := range steps {
		entryOf[step>>24] = uint8(i)
	}
	for at := len(data) - 1; at >= 0; at-- {
		i := entryOf[difference>>24]
		difference = (difference^steps[i])<<8 | uint32(i)
		if difference < 256 && difference&(difference-1) == 0 {
			data[at] ^= uint8(difference)
			return true
		}
	}
	return false
}
