package container

import (
	"encoding/binary"
	"math"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// Bound returns the most bytes that an Encoder writes, with any Options and
// samples, for a file of that many frames of one Info and one part of extra bytes.
// Either count may be 0. Unless frames is 0, info must pass Check. A bound that
// would overflow, or nearly, is given as math.MaxInt64.
func Bound(info frame.Info, frames int64, extra int) int64 {
	const (
		record      = int64(maxLabel + checksum.Size + binary.MaxVarintLen64) // with its entry in the index
		description = 9*binary.MaxVarintLen32 + 1
		// The index's fields, and its one copy of a description.
		index = record + 3 + 5*binary.MaxVarintLen64 + description
	)
	// Zstandard adds a few bytes, and three for each block of 128 KiB.
	size := int64(maxHeader) + record + 64 + int64(extra+extra>>10) + index + tailSize
	if frames > 0 {
		s := shape{Info: info, bandRows: band.Rows(info)}
		_, full := s.band(0)
		_, last := s.band(s.bands() - 1)
		each := record + description + int64(s.bands()-1)*(record+band.Bound(full)) + record + band.Bound(last)
		if frames > math.MaxInt64/4/each {
			return math.MaxInt64
		}
		size += frames * each
	}
	return size + size/256 + size/200 // the copies of early heads: see worthKeeping
}
