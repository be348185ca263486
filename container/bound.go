package container

import (
	"encoding/binary"
	"math"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

// Bound returns the most bytes that an Encoder writes, with any Options and samples, for a
// file of that many frames of one Info and one part of extra bytes. The file has no notes
// or attributes. Either count may be 0. Unless frames is 0, info must pass Check. A bound
// that would overflow, or nearly, is given as math.MaxInt64.
func Bound(info frame.Info, frames int64, extra int) int64 {
	const (
		// The bytes of a record beside its head and body, with its entry in the index.
		overhead    = int64(record.MaxLabel + checksum.Size + binary.MaxVarintLen64)
		description = 9*binary.MaxVarintLen32 + 1
		// The index's fields, with the extra's size and one copy of a description.
		index = overhead + 3 + 7*binary.MaxVarintLen64 + description
	)
	// Zstandard adds a few bytes, and three for each block of 128 KiB.
	size := int64(record.MaxHeader) + overhead + 64 + int64(extra+extra>>10) + index + record.TailSize
	if frames > 0 {
		s := record.Shape{Info: info, BandRows: band.Rows(info)}
		_, full := s.Band(0)
		_, last := s.Band(s.Bands() - 1)
		each := overhead + description + int64(s.Bands()-1)*(overhead+band.Bound(full)) + overhead + band.Bound(last)
		if frames > math.MaxInt64/4/each {
			return math.MaxInt64
		}
		size += frames * each
	}
	return size + size/256 + size/200 // The index may also hold copies of early heads.
}
