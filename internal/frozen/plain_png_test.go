package frozen

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
)

// png restores a replayed PNG file, and returns false for one that is recoded.
func (d *plainDecoder) png(parts []part) (out []byte, ok bool) {
	if !bytes.HasPrefix(parts[0].extra, []byte("\x01\x89PNG\r\n\x1a\n")) {
		return nil, false
	}
	var plan, recipe []byte
	for _, p := range parts {
		if p.frame != nil {
			out = append(out, d.pngImageData(p.frame, &cursor{data: plan}, &cursor{data: recipe})...)
			plan, recipe = nil, nil
			continue
		}
		switch body := p.extra[1:]; p.extra[0] {
		case 1:
			require(plan == nil && recipe == nil, "a frame follows its plan and recipe")
			out = append(out, body...)
		case 2:
			plan = append(plan, body...)
		case 3:
			recipe = append(recipe, body...)
		default:
			require(false, "a PNG extra's kind is known")
		}
	}
	return out, true
}

func (d *plainDecoder) pngImageData(f *plainFrame, plan, recipe *cursor) []byte {
	interlaced := plan.number(0, 1, "interlace") == 1
	sequence := uint32(plan.varint())
	header := binary.BigEndian.AppendUint16(nil, uint16(plan.number(0, 65535, "the zlib header")))
	var sizes [4]int
	for i := range sizes {
		sizes[i] = plan.number(0, math.MaxInt32, "a section's size")
	}
	cuts := &cursor{data: plan.bytes(sizes[0])}
	marks := &cursor{data: plan.bytes(sizes[1])}
	tail := plan.bytes(sizes[2])
	surplus := plan.bytes(sizes[3])
	d.meetIf(interlaced, "PNG passes")
	d.meetIf(len(tail) != 4, "PNG odd tail")
	d.meetIf(len(surplus) > 0, "PNG surplus")

	text := append(d.pngLines(f, interlaced, marks), surplus...)
	data := slices.Concat(header, d.deflate(recipe, text), tail)
	require(plan.left()+marks.left()+recipe.left() == 0, "a frame uses up its plan and recipe")
	return d.pngChunks(&cursor{data: data}, cuts, sequence)
}

func (d *plainDecoder) pngLines(f *plainFrame, interlaced bool, marks *cursor) (text []byte) {
	passes := [][4]int{{0, 0, 1, 1}}
	if interlaced {
		passes = [][4]int{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}
	}
	var filter, spare, left int
	for _, pass := range passes {
		var above []byte
		for y := pass[1]; y < f.height && pass[0] < f.width; y += pass[3] {
			for left == 0 {
				n := marks.number(0, 6<<16-1, "a mark")
				if n%6 == 5 {
					d.meet("PNG spare bits")
					spare = n / 6
				} else {
					filter, left = n%6, n/6+1
				}
			}
			left--
			d.meetNo("PNG filter", filter)
			row := pngRow(f, y, pass[0], pass[2])
			row[len(row)-1] |= byte(spare)
			text = append(text, pngLine(filter, row, above, f.channels*f.kind.bytes)...)
			above = row
		}
	}
	require(left == 0, "the marks end with the lines")
	return text
}

// pngRow packs every dx-th pixel of row y, from x on.
func pngRow(f *plainFrame, y, x, dx int) (row []byte) {
	depth := 8 * f.kind.bytes
	if depth == 8 && f.channels == 1 && slices.Contains([]int{1, 2, 4}, f.bits) {
		depth = f.bits
	}
	for at := 0; x < f.width; x += dx {
		for _, v := range f.samples[(y*f.width+x)*f.channels:][:f.channels] {
			for bit := depth - 1; bit >= 0; bit-- {
				if at%8 == 0 {
					row = append(row, 0)
				}
				row[at/8] |= byte(v>>bit&1) << (7 - at%8)
				at++
			}
		}
	}
	return row
}

func pngLine(filter int, row, above []byte, step int) []byte {
	at := func(p []byte, i int) int {
		if i < 0 || p == nil {
			return 0
		}
		return int(p[i])
	}
	line := []byte{byte(filter)}
	for i, v := range row {
		a, b, c := at(row, i-step), at(above, i), at(above, i-step)
		away := func(v int) int { return (a + b - c - v) * (a + b - c - v) }
		nearest := slices.MinFunc([]int{a, b, c}, func(x, y int) int { return away(x) - away(y) })
		line = append(line, v-byte([]int{0, a, b, (a + b) / 2, nearest}[filter]))
	}
	return line
}

func (d *plainDecoder) pngChunks(data, cuts *cursor, sequence uint32) (out []byte) {
	animated := sequence != 0
	d.meetIf(animated, "PNG fdAT")
	for cuts.left() > 0 {
		size := cuts.number(0, math.MaxInt32, "a chunk's size")
		second := cuts.varint()
		long := size > 1<<20
		d.meetIf(long, "PNG long chunk")
		d.meetIf(size == 0, "PNG empty chunk")
		count := 1
		if !long {
			require(second < 1<<16, "a run of chunks is in range")
			count += int(second)
		}
		for range count {
			body := []byte("IDAT")
			if animated {
				body = binary.BigEndian.AppendUint32([]byte("fdAT"), sequence)
				sequence++
			}
			body = append(body, data.bytes(4+size-len(body))...)
			crc := crc32.ChecksumIEEE(body)
			require(!long || uint64(crc) == second, "a long chunk has its CRC")
			out = append(binary.BigEndian.AppendUint32(out, uint32(size)), body...)
			out = binary.BigEndian.AppendUint32(out, crc)
		}
	}
	require(data.left() == 0, "the chunks hold all the image data")
	return out
}
