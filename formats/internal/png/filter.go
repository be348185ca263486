package png

import "github.com/rmimg/rmimg/frame"

// The filter types.
const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
	filters
)

// unfilter turns row, filtered by kind, into its samples.
func unfilter(kind byte, row, above []byte, step int) error {
	above = above[:len(row)]
	switch kind {
	case filterNone:
	case filterSub:
		for start := range step {
			var left byte
			for i := start; i < len(row); i += step {
				left += row[i]
				row[i] = left
			}
		}
	case filterUp:
		for i, up := range above {
			row[i] += up
		}
	case filterAverage:
		for i := range step {
			row[i] += above[i] / 2
		}
		for i := step; i < len(row); i++ {
			row[i] += byte((uint(row[i-step]) + uint(above[i])) / 2)
		}
	case filterPaeth:
		unPaeth(row, above, step)
	default:
		return frame.Damaged("a PNG row has the unknown filter type %d", kind)
	}
	return nil
}

// unPaeth works on two bytes of a pixel at once where it can, since each waits
// only for the same byte of the pixel before.
func unPaeth(row, above []byte, step int) {
	above = above[:len(row)]
	start := 0
	for ; start+1 < step; start += 2 {
		var left0, corner0, left1, corner1 int
		for i := start + 1; i < len(row); i += step {
			up0, up1 := int(above[i-1]), int(above[i])
			left0 = (paeth(left0, up0, corner0) + int(row[i-1])) & 0xff
			left1 = (paeth(left1, up1, corner1) + int(row[i])) & 0xff
			row[i-1], row[i] = byte(left0), byte(left1)
			corner0, corner1 = up0, up1
		}
	}
	if start < step {
		var left, corner int
		for i := start; i < len(row); i += step {
			up := int(above[i])
			left = (paeth(left, up, corner) + int(row[i])) & 0xff
			row[i] = byte(left)
			corner = up
		}
	}
}

// paeth returns the neighbour nearest to left + up - corner. It chooses with
// masks, because on noisy images the processor could not predict a branch.
func paeth(left, up, corner int) int {
	toLeft, toUp, toCorner := abs(up-corner), abs(left-corner), abs(left+up-2*corner)
	m := (toUp - toLeft) >> 31
	left += (up - left) & m
	return left + (corner-left)&((toCorner-toLeft-(toUp-toLeft)&m)>>31)
}

func abs(v int) int { return (v ^ v>>31) - v>>31 }

// filter writes row, filtered by kind, to dst and returns the sum of the
// results' magnitudes.
func filter(kind byte, dst, row, above []byte, step int) (cost int64) {
	dst = dst[:len(row)]
	above = above[:len(row)]
	copy(dst, row)
	switch kind {
	case filterSub:
		for i := step; i < len(row); i++ {
			dst[i] -= row[i-step]
		}
	case filterUp:
		for i, up := range above {
			dst[i] -= up
		}
	case filterAverage:
		for i := range step {
			dst[i] -= above[i] / 2
		}
		for i := step; i < len(row); i++ {
			dst[i] -= byte((uint(row[i-step]) + uint(above[i])) / 2)
		}
	case filterPaeth:
		for i := range step {
			dst[i] -= above[i]
		}
		for i := step; i < len(row); i++ {
			dst[i] -= byte(paeth(int(row[i-step]), int(above[i]), int(above[i-step])))
		}
	}
	for _, v := range dst {
		cost += int64(abs(int(int8(v))))
	}
	return cost
}
