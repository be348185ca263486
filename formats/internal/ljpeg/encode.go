package ljpeg

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
)

// Encode appends to dst a new JPEG of the samples, which needs no tables from
// elsewhere. It has one scan, with predictor 1.
func (c *Codec) Encode(dst []byte, samples []uint16, h Header) ([]byte, error) {
	outline := newOutline(h, make([]byte, maxCodeBits))
	if err := c.start(outline, nil); err != nil {
		return dst, err
	}
	var counts [topCategory + 1]int64
	err := c.eachInterval(samples, func(rows []uint16) error {
		c.eachRow(rows, func(differences []uint16) {
			for _, d := range differences {
				counts[bits.Len16(min(d, -d))]++
			}
		})
		return nil
	})
	if err != nil {
		return dst, err
	}
	dst, err = c.replay(dst, samples, recipe{outline: newOutline(h, bestTable(counts))})
	if dst[len(dst)-1] == 0xff {
		dst = append(dst, 0)
	}
	return append(dst, 0xff, markerEnd), err
}

// newOutline returns an outline that ends with its one interval.
func newOutline(h Header, huffman []byte) []byte {
	shape := binary.BigEndian.AppendUint16([]byte{byte(h.Bits)}, uint16(h.Height))
	shape = binary.BigEndian.AppendUint16(shape, uint16(h.Width))
	shape = append(shape, byte(h.Components))
	scan := []byte{byte(h.Components)}
	for i := range byte(h.Components) {
		shape = append(shape, i+1, 0x11, 0)
		scan = append(scan, i+1, 0)
	}
	p := appendSegment([]byte{0xff, markerStart}, markerLossless, shape)
	p = appendSegment(p, markerHuffman, append([]byte{0}, huffman...))
	p = appendSegment(p, markerScan, append(scan, 1, 0, 0))
	return append(p, 0)
}

func appendSegment(p []byte, marker byte, body []byte) []byte {
	p = binary.BigEndian.AppendUint16(append(p, 0xff, marker), uint16(2+len(body)))
	return append(p, body...)
}

// bestTable returns the definition of a Huffman table for categories that occur
// so often. As the standard asks, no code is all ones.
func bestTable(counts [topCategory + 1]int64) []byte {
	type tree struct {
		weight     int64
		categories []byte
	}
	trees := []tree{{}} // The empty tree takes the code of all ones.
	for category, count := range counts {
		if count > 0 {
			trees = append(trees, tree{count, []byte{byte(category)}})
		}
	}
	var lengths [topCategory + 1]int
	for len(trees) > 1 {
		slices.SortStableFunc(trees, func(a, b tree) int { return cmp.Compare(a.weight, b.weight) })
		trees[1] = tree{trees[0].weight + trees[1].weight, slices.Concat(trees[0].categories, trees[1].categories)}
		trees = trees[1:]
		for _, category := range trees[0].categories {
			lengths[category]++
		}
	}
	if slices.Max(lengths[:]) > maxCodeBits {
		// Only 17 categories in a chain get here. Evening out the counts shortens it.
		for i := range counts {
			counts[i] = (counts[i] + 1) / 2
		}
		return bestTable(counts)
	}
	definition := make([]byte, maxCodeBits)
	for length := 1; length <= maxCodeBits; length++ {
		for category := range lengths {
			if lengths[category] == length {
				definition[length-1]++
				definition = append(definition, byte(category))
			}
		}
	}
	return definition
}
