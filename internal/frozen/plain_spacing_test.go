package frozen

import (
	"strconv"
	"strings"
)

// spacedRaster restores the raster of a plain Netpbm image.
func (d *plainDecoder) spacedRaster(f *plainFrame, spacings []*cursor) (out []byte) {
	next := 0
	for _, c := range spacings {
		count := c.number(0, len(f.samples)-next, "a spacing's samples")
		size := c.number(1, 1<<21, "a spacing's size")
		measure := c.number(0, 1, "a spacing's measure")
		d.meetNo("Netpbm measure", measure)
		ending := sized(c).rest()
		misses := map[int]string{}
		for i := next; c.left() > 0; i++ {
			i += c.number(0, next+count-1-i, "a number of hits")
			require(i < next+count, "a miss has a sample")
			misses[i] = string(sized(c).rest())
		}
		text := append(spacedSamples(f, next, next+count, measure, misses), ending...)
		require(len(text) == size, "a spacing makes its size")
		out = append(out, text...)
		next += count
	}
	require(next == len(f.samples), "the spacings use up the samples")
	return out
}

func spacedSamples(f *plainFrame, start, end, measure int, misses map[int]string) (text []byte) {
	type key struct {
		digits, channel int
		startsRow       bool
	}
	anywhere := map[key]string{}
	atPlace := map[int]map[key]string{}
	place := 0
	for i := start; i < end; i++ {
		digits := strconv.FormatUint(f.samples[i], 10)
		k := key{len(digits), i % f.channels, i%(f.width*f.channels) == 0}
		gap, known := misses[i]
		if !known && place < 4096 {
			gap, known = atPlace[place][k]
		}
		if !known {
			gap, known = anywhere[k]
		}
		if !known {
			gap = " "
		}
		text = append(text, gap+digits...)

		if atPlace[place] == nil {
			atPlace[place] = map[key]string{}
		}
		atPlace[place][k] = gap
		lineEnd := strings.LastIndexAny(gap, "\r\n")
		if lineEnd < 0 || k.startsRow {
			anywhere[k] = gap
		}
		if lineEnd >= 0 {
			place = 0
		}
		place += [...]int{len(gap[lineEnd+1:]) + len(digits), 1}[measure]
	}
	return text
}
