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
		for i := addWords(row, above); i < len(row); i++ {
			row[i] += above[i]
		}
	case filterAverage:
		for start := range step {
			var left byte
			for i := start; i < len(row); i += step {
				left = row[i] + byte((uint(left)+uint(above[i]))/2)
				row[i] = left
			}
		}
	case filterPaeth:
		unPaeth(row, above, step)
	default:
		return unknownFilter(kind)
	}
	return nil
}

func unknownFilter(kind byte) error {
	return frame.Damaged("a PNG row has the unknown filter type %d", kind)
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

// filter sets line to row, filtered by kind. It works on words of eight bytes while it can.
func filter(kind byte, line, row, above []byte, step int) {
	line[0] = kind
	dst := line[1:][:len(row)]
	above = above[:len(row)]
	if kind == filterNone {
		copy(dst, row)
		return
	}
	for i := range step {
		dst[i] = row[i] - guess(kind, 0, above[i], 0)
	}
	done := step + filterWords(kind, dst[step:], row[step:], row, above[step:], above)
	for i := done; i < len(row); i++ {
		dst[i] = row[i] - guess(kind, row[i-step], above[i], above[i-step])
	}
}

// guess returns what a filter other than filterNone subtracts from a byte.
func guess(kind, left, up, corner byte) byte {
	switch kind {
	case filterSub:
		return left
	case filterUp:
		return up
	case filterAverage:
		return byte((uint(left) + uint(up)) / 2)
	}
	return byte(paeth(int(left), int(up), int(corner)))
}
