package record

import (
	"math/bits"

	"github.com/rmimg/rmimg/container/internal/checksum"
)

// A checksum tells which bit has flipped, if only one has. To mend is to flip that bit
// back. Wider damage may look like one flipped bit, and that risk grows with the number
// of bytes under the checksum.

// MostToMend is the longest head that is mended without a second check.
// Wider damage passes for one bit in it once in 16,384 times.
const MostToMend = 32 << 10

// flipOne tries b with each of its bits flipped in turn. It stops, and leaves that bit
// flipped, as soon as sound returns true. It reports whether that happened.
func flipOne(b []byte, sound func() bool) bool {
	for i := range 8 * len(b) {
		b[i/8] ^= 1 << (i % 8)
		if sound() {
			return true
		}
		b[i/8] ^= 1 << (i % 8)
	}
	return false
}

// mendSummed mends bytes that end with their checksum.
func mendSummed(b []byte) bool {
	return checksum.Mend(b[:len(b)-checksum.Size], b[len(b)-checksum.Size:])
}

// mendHeader mends the header that b starts with.
func mendHeader(b []byte) bool {
	if len(b) < MinHeader {
		return false
	}
	size := func() int { return MinHeader + int(b[HeaderFixed-1]) }
	if size() <= len(b) && mendSummed(b[:size()]) {
		return true
	}
	// A flip in the name's size moves the checksum, so it has to be searched for.
	return flipOne(b[HeaderFixed-1:HeaderFixed], func() bool {
		end := size() - checksum.Size
		return size() <= len(b) && checksum.Matches(b[end:], b[:end])
	})
}

// mendLabel mends the label that b starts with. A flip may change the label's
// size, so it tries every bit.
func mendLabel(b []byte) bool {
	if len(b) < MinLabel || bitsApart(b, marker) > 1 {
		return false
	}
	return flipOne(b, func() bool {
		_, _, err := ParseLabel(b)
		return err == nil
	})
}

// mendHead mends a head that ends with its checksum. A long one needs a second
// check, which its user makes: an extra may have a checksum of its own,
// and an index's entries must add up.
func mendHead(k Kind, b []byte) bool {
	long := len(b) > MostToMend
	hasSecondCheck := k == KindExtra || k == KindIndex
	if long && !hasSecondCheck {
		return false
	}
	if !mendSummed(b) {
		return false
	}
	return !long || k == KindIndex || hasOwnChecksum(b)
}

// bitsApart counts the bits in which the start of b differs from want.
func bitsApart(b []byte, want string) (n int) {
	for i := range len(want) {
		n += bits.OnesCount8(b[i] ^ want[i])
	}
	return n
}
