package band

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
)

// Bound returns the most bytes that an Encoder gives, in head and body together,
// for the band that info describes. It rests on one rule of the encoder: a tile or
// a message that would be larger than its stored form is stored, in one byte more
// than its values.
func Bound(info frame.Info) int64 {
	l := newLayout(info, 1)
	along := func(pixels int) int64 {
		if !canBeMosaic(info) {
			return int64((pixels-1)/predict.Side + 1)
		}
		// Whole blocks have a tile for each 64 pixels. The last has one for each phase.
		return int64(min(pixels, pixels/predict.Side+maxPeriod))
	}
	tiles := along(info.Width) * along(info.Height) * int64(info.Channels*l.perSample)
	body := info.Bytes() + tiles
	const flags, tileSize = 1, 2
	sums := (body/runBytes + 1) * checksum.Size
	referring := int64(l.blockSetSize())
	return flags + binary.MaxVarintLen32 + paletteBound(info) + referring + tiles*tileSize + sums + body
}

// paletteBound returns the most that a palette adds to a band. A wide one adds
// nothing: it is never larger than the bytes that its two-byte places leave free.
func paletteBound(info frame.Info) int64 {
	if info.Type.Float() {
		return 0
	}
	const count, first, stored = 2, 2, 1
	size := int64(info.Type.Size())
	return count + first + stored + 2*min(info.Bytes()/size, 1<<(8*min(size, 2)))
}
