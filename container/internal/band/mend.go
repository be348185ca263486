package band

import "github.com/rmimg/rmimg/container/internal/checksum"

// Mend takes a copy of the open band's body, and flips one bit in each run that
// fails its checksum. It reports whether all runs then match.
func (d *Decoder) Mend(body []byte) bool {
	h := &d.head
	for run := range len(h.runAt) - 1 {
		tiles := body[h.runAt[run]:h.runAt[run+1]]
		// The head has passed a checksum of its own, so a flip in sum explains nothing.
		stated := h.sums[run*checksum.Size:]
		sum := [checksum.Size]byte(stated)
		if !checksum.Matches(stated, tiles) && !(checksum.Mend(tiles, sum[:]) && checksum.Matches(stated, tiles)) {
			return false
		}
	}
	return true
}
