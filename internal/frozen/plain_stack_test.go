package frozen

import (
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
)

var modesOfStacks = []string{
	"source 6", "source 7", "source 8", "cut source 1", "cut source 4", "cut source 6", "cut source 7", "cut source 8",
	"NPY Fortran order", "MRC nibbles", "MRC spare nibbles", "SER blue first",
}

// head joins the extras before the first frame.
func head(parts []part) []byte {
	first := slices.IndexFunc(parts, func(p part) bool { return p.frame != nil })
	require(first > 0, "a header and a frame")
	return concatenate(parts[:first])
}

func (d *plainDecoder) npy(parts []part) []byte {
	header, all := head(parts), concatenate(parts)
	if !regexp.MustCompile(`fortran_order['"]\s*:\s*True`).Match(header) {
		return all
	}
	d.meet("NPY Fortran order")
	var shape []int
	count, bytes := 1, 0
	for _, text := range regexp.MustCompile(`\d+`).FindAll(regexp.MustCompile(`\(.*\)`).Find(header), -1) {
		n, _ := strconv.Atoi(string(text))
		shape, count = append(shape, n), count*n
	}
	for _, p := range parts {
		if p.frame != nil {
			bytes += p.frame.height * p.frame.rowBytes()
		}
	}
	out, size := slices.Clone(all), bytes/count
	for i := range count {
		to, rest := 0, i
		for _, n := range slices.Backward(shape) {
			to, rest = to*n+rest%n, rest/n
		}
		copy(out[len(header)+to*size:][:size], all[len(header)+i*size:])
	}
	return out
}

func (d *plainDecoder) mrc(parts []part) (out []byte) {
	header := head(parts)
	var order binary.ByteOrder = binary.LittleEndian
	if header[12] == 0 {
		order = binary.BigEndian
	}
	if order.Uint32(header[12:]) != 101 {
		return concatenate(parts)
	}
	d.meet("MRC nibbles")
	end := 1024 + int(order.Uint32(header[92:])) // of the header, and then of the last frame
	for _, p := range parts {
		out = append(out, p.extra...)
		if f := p.frame; f != nil {
			spare := slices.Clone(out[end:])
			require(len(spare) == 0 || len(spare) == f.height && f.width%2 == 1, "spare nibbles are one byte a row")
			out = out[:end]
			for y, row := range slices.Collect(slices.Chunk(f.rows(0), f.width)) {
				for pair := range slices.Chunk(row, 2) {
					if len(pair) == 2 {
						out = append(out, pair[0]|pair[1]<<4)
					} else if out = append(out, pair[0]); len(spare) > 0 {
						d.meet("MRC spare nibbles")
						out[len(out)-1] |= spare[y]
					}
				}
			}
			end = len(out)
		}
	}
	return out
}

func (d *plainDecoder) ser(parts []part) (out []byte) {
	blueFirst := binary.LittleEndian.Uint32(head(parts)[18:]) == 101
	for _, p := range parts {
		out = append(out, p.extra...)
		if f := p.frame; f != nil {
			n := f.kind.bytes
			for pixel := range slices.Chunk(f.rows(f.encoding), 3*n) {
				if blueFirst && len(pixel) == 3*n {
					d.meet("SER blue first")
					pixel = slices.Concat(pixel[2*n:], pixel[n:2*n], pixel[:n])
				}
				out = append(out, pixel...)
			}
		}
	}
	return out
}
