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
	sums, referring := (body/runBytes+1)*checksum.Size, int64(l.blockSetSize())
	return flags + binary.MaxVarintLen32 + paletteBound(info) + referring + tiles*tileSize + sums + body
}

// paletteBound returns the most that either kind of palette adds to a band.
func paletteBound(info frame.Info) (most int64) {
	size := int64(info.Type.Size())
	samples := info.Bytes() / size
	if !info.Type.Float() {
		const count, first, stored = 2, 2, 1
		most = count + first + stored + 2*min(samples, 1<<(8*min(size, 2)))
	}
	if isWide(info) {
		// Each key takes two varints, of at most one bit more than a sample.
		text := min(samples/samplesPerKey, maxWideValues) * 2 * (8*size/7 + 1)
		const pieceSize, stored = 2, 1
		list := binary.MaxVarintLen32 + text + (text/listMessage+1)*(pieceSize+stored)
		most = max(most, list-samples*(size-2)) // its tiles hold two bytes a sample
	}
	return most
}
