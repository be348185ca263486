package band

import "github.com/rmimg/rmimg/container/internal/checksum"

// Mend takes a copy of the open band's body, and flips one bit in each run that
// fails its checksum. It reports whether all runs then match.
func (d *Decoder) Mend(body []byte) bool {
	h := &d.head
	for run := range len(h.runAt) - 1 {
		tiles := body[h.runAt[run]:h.runAt[run+1]]
		stated := h.sums[run*checksum.Size:]
		if checksum.Matches(stated, tiles) {
			continue
		}
		// The head has passed a checksum of its own, so the flipped bit must be in the
		// tiles. Mend gets a copy of the sum, and a flip in that copy does not count.
		sum := [checksum.Size]byte(stated)
		flipped := checksum.Mend(tiles, sum[:])
		if !flipped || !checksum.Matches(stated, tiles) {
			return false
		}
	}
	return true
}
