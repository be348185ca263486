package frozen

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
)

func modesOfReplays() []string {
	modes := []string{
		"TIFF record 10", "TIFF record 11", "TIFF record 12", "TIFF block out of turn",
		"replay of a part", "replay of an absent block", "replay of reversed bits", "replay with predictor 2", "replay with predictor 3",
		"LZW variant 0", "LZW variant 1", "LZW short word", "LZW full table", "PackBits head", "PackBits switch",
	}
	for n := range 4 {
		modes = append(modes, fmt.Sprint("replay padding ", n))
	}
	for n := range 12 {
		modes = append(modes, fmt.Sprint("PackBits variant ", n))
	}
	return modes
}

func distance(n int) int {
	if v := n - 1; v%2 == 1 {
		return -(v + 1) / 2
	}
	return (n - 1) / 2
}

type note struct{ after, choice int }

// replayPage writes a page of kind 10, and takes its recipes from c.
func (d *plainDecoder) replayPage(out []byte, p *page, f *plainFrame, c *tiffRecipes) {
	planes, rows, columns := 1, ceilDiv(f.height, p.height), ceilDiv(f.width, p.width)
	if p.flags&planar != 0 {
		planes = f.channels
	}
	var present []bool
	for range planes * rows * columns {
		present = append(present, p.blocks.number(0, 1, "a block's number") == 1)
	}
	ends := make([]int, planes)
	var before []byte
	for i := range present {
		row, column, plane := i/planes/columns, i/planes%columns, i%planes
		if !present[(plane*rows+row)*columns+column] {
			d.meet("replay of an absent block")
			continue
		}
		offset, length := c.nextPlace(ends[plane])
		padding := c.number(0, 3, "padding")
		encode := d.blockEncoder(p, f, &c.cursor)
		d.meetNo("replay padding", padding)
		b, size := d.block(p, f, plane, row, column), f.kind.bytes
		for j, mask := range b.mask {
			switch {
			case padding == 1 && before != nil:
				b.data[j] |= before[j] & mask
			case padding == 2 && before != nil:
				b.data[j] |= before[j/size*size+size-1-j%size] & mask
			case padding == 3 && mask != 0:
				b.data[j] |= byte(c.u8())
			}
		}
		before = slices.Clone(b.data)
		for line := range slices.Chunk(b.data, b.lineBytes) {
			d.predictLine(line, p, size, f.channels/planes)
		}
		coded := encode(b)
		if length >= 0 {
			d.meet("replay of a part")
			coded = coded[:length]
		}
		for j, v := range coded {
			if p.flags&fillOrder2 != 0 {
				d.meet("replay of reversed bits")
				v = bits.Reverse8(v)
			}
			out[offset+j] = v
		}
		ends[plane] = offset + len(coded)
	}
}

// blockEncoder reads the part of a recipe that depends on the codec.
func (d *plainDecoder) blockEncoder(p *page, f *plainFrame, c *cursor) func(block) []byte {
	if p.packing != 5 && p.packing != 32773 {
		script := &cursor{data: c.bytes(c.number(0, math.MaxInt32, "a script's size"))}
		return func(b block) []byte { return d.runScript(p, f, b, script) }
	}
	variant := c.number(0, 11, "variant")
	notes := make([]note, c.number(0, 1<<20, "notes"))
	for j := range notes {
		notes[j] = note{c.number(0, math.MaxInt32, "a note's count"), c.number(0, 4095, "a note's choice")}
	}
	if p.packing == 5 {
		return func(b block) []byte { return d.lzw(b.data, variant, notes) }
	}
	return func(b block) []byte { return d.packBits(b.data, b.lineBytes, variant, notes) }
}

// predictLine applies TIFF's predictor to a line of pixels of so many samples.
func (d *plainDecoder) predictLine(line []byte, p *page, size, samples int) {
	if p.predictor == 1 {
		return
	}
	d.meetNo("replay with predictor", p.predictor)
	// place returns where byte k of sample i lies, counting from the least significant.
	place := func(i, k int) int {
		if p.flags&bigEndian != 0 {
			k = size - 1 - k
		}
		return i*size + k
	}
	n, old := len(line)/size, slices.Clone(line)
	if p.predictor == 3 {
		for j := range line {
			line[j] = old[place(j%n, size-1-j/n)]
		}
		for j := len(line) - 1; j >= samples; j-- {
			line[j] -= line[j-samples]
		}
		return
	}
	for i := samples; i < n; i++ {
		for k, borrow := 0, 0; k < size; k++ {
			v := int(old[place(i, k)]) - int(old[place(i-samples, k)]) + borrow
			line[place(i, k)], borrow = byte(v), v>>8
		}
	}
}

func (d *plainDecoder) lzw(data []byte, variant int, notes []note) (out []byte) {
	d.meetNo("LZW variant", variant)
	table, n, used := map[string]int{}, 0, 0
	put := func(code int) {
		width := min(bits.Len(uint(258+n-variant)), 12)
		for i := range width {
			if used%8 == 0 {
				out = append(out, 0)
			}
			if variant == 0 {
				out[used/8] |= byte(code>>(width-1-i)&1) << (7 - used%8)
			} else {
				out[used/8] |= byte(code>>i&1) << (used % 8)
			}
			used++
		}
	}
	for {
		for ; len(notes) > 0 && notes[0].after == n; notes = notes[1:] {
			put(256)
			table, n = map[string]int{}, 0
		}
		if len(data) == 0 {
			put(257)
			return out
		}
		longest := len(data)
		if len(notes) > 0 && notes[0].after == n+1 && notes[0].choice > 0 {
			d.meet("LZW short word")
			longest = min(longest, notes[0].choice)
		}
		code, size := int(data[0]), 1
		for ; size < longest && table[string(data[:size+1])] != 0; size++ {
			code = table[string(data[:size+1])]
		}
		if put(code); 258+n > 4095 {
			d.meet("LZW full table")
		} else if size < len(data) {
			table[string(data[:size+1])] = 258 + n
		}
		data, n = data[size:], n+1
	}
}

func (d *plainDecoder) packBits(data []byte, lineBytes, variant int, notes []note) (out []byte) {
	for at, predicted := 0, 0; at < len(data); {
		head := -1
		for ; head < 0 && len(notes) > 0 && notes[0].after == predicted; notes, predicted = notes[1:], 0 {
			if choice := notes[0].choice; choice < 256 {
				d.meet("PackBits head")
				head = choice
			} else {
				d.meet("PackBits switch")
				variant = choice - 256
			}
		}
		if head < 0 {
			d.meetNo("PackBits variant", variant)
			end := len(data)
			if variant < 6 {
				end = (at/lineBytes + 1) * lineBytes
			}
			head, predicted = usualHead(data[at:end], variant%6), predicted+1
		}
		if out = append(out, byte(head)); head < 128 {
			out, at = append(out, data[at:at+head+1]...), at+head+1
		} else if head > 128 {
			out, at = append(out, data[at]), at+257-head
		}
	}
	return out
}

func usualHead(rest []byte, rule int) int {
	pair := func(i int) bool { return i+1 < len(rest) && rest[i] == rest[i+1] }
	limit, run := min(len(rest), 128), 1
	for run < limit && pair(run-1) {
		run++
	}
	if rule != 5 && (run > 2 || run == 2 && rule != 3) {
		return 257 - run
	}
	for i, pairs := 1, 0; i < limit; i++ {
		if !pair(i) {
			continue
		}
		three, bridged := pair(i+1), i+2 < len(rest) && !pair(i+1) && !pair(i+2) && i < 127
		if pairs++; [...]bool{!bridged, three, true, three, !bridged || pairs > 1, false}[rule] {
			return i - 1
		}
	}
	return limit - 1
}
