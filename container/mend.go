package container

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/container/internal/checksum"
)

// A checksum tells which bit has flipped, if only one has. The risk is wider
// damage that looks like one bit, and it grows with the bytes under the sum.

// mostToMend is the longest head that is mended on its checksum's word alone.
// Wider damage passes for one bit in it once in 16,384 times.
const mostToMend = 32 << 10

// flipOne flips each bit of b in turn, and leaves it so once sound says yes.
func flipOne(b []byte, sound func() bool) bool {
	for i := range 8 * len(b) {
		if b[i/8] ^= 1 << (i % 8); sound() {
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
	if len(b) < minHeader {
		return false
	}
	size := func() int { return minHeader + int(b[headerFixed-1]) }
	// A flip in the name's size moves the checksum, so it has to be searched for.
	return size() <= len(b) && mendSummed(b[:size()]) || flipOne(b[headerFixed-1:headerFixed], func() bool {
		end := size() - checksum.Size
		return size() <= len(b) && checksum.Matches(b[end:], b[:end])
	})
}

// mendLabel mends the label that b starts with. A flip may change the label's
// size, so it tries them all.
func mendLabel(b []byte) bool {
	if len(b) < minLabel || bitsApart(b, marker) > 1 {
		return false
	}
	return flipOne(b, func() bool {
		_, _, err := parseLabel(b)
		return err == nil
	})
}

// mendHead mends a head that ends with its checksum. A long one needs a second
// check, which its user makes: a Zstandard frame may have a checksum of its own,
// and an index's entries must add up.
func mendHead(k kind, b []byte) bool {
	long := len(b) > mostToMend
	if long && k != kindExtra && k != kindIndex || !mendSummed(b) {
		return false
	}
	return !long || k == kindIndex || hasOwnChecksum(b)
}

// hasOwnChecksum reports whether the head of an extra record is a Zstandard
// frame with a checksum of its content (RFC 8878, 3.1.1.1.1).
func hasOwnChecksum(head []byte) bool {
	const magic, checksumFlag = 0xFD2FB528, 1 << 2
	f := fields{rest: head[1:]}
	f.uvarint()
	return head[0] == extraZstd && len(f.rest) > 4 && binary.LittleEndian.Uint32(f.rest) == magic && f.rest[4]&checksumFlag != 0
}

// bitsApart counts the bits in which the start of b differs from want.
func bitsApart(b []byte, want string) (n int) {
	for i := range len(want) {
		n += bits.OnesCount8(b[i] ^ want[i])
	}
	return n
}
