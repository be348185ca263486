package frozen

import (
	"slices"
	"sort"
)

// An area is the pixels that one tile for each lane covers: w×h of them from (x, y), step apart.
type area struct{ x, y, w, h, step, block int }

// pixel returns the number, in a band of that width, of the area's i-th pixel.
func (a area) pixel(i, width int) int { return (a.y+i/a.w*a.step)*width + a.x + i%a.w*a.step }

// band returns the samples of a band of so many rows.
func (d *plainDecoder) band(f *plainFrame, rows int, head *cursor, body []byte) []uint64 {
	flags := head.u8()
	if d.version >= 3 && flags == 0x80 && head.left() > 0 && head.data[head.at] == 2 {
		head.u8()
		return d.listedBand(f, rows, head, body)
	}
	mosaic, hasPalette, period, wide, refers := flags&1 != 0, flags&2 != 0, flags>>2&7+2, flags&32 != 0, flags&64 != 0
	require(flags < []int{1: 4, 2: 128, 3: 256}[d.version] && period <= 6 && (mosaic || period == 2), "a band's flags are known")
	require(!wide || hasPalette && f.wide(), "a wide palette is a palette of wide samples")
	b := &plainBand{plainFrame: *f, rows: rows, period: 1}
	more := 0
	if flags&128 != 0 {
		more = head.u8()
		require(more != 0 && more&^13 == 0, "a band's second flags are known, and needed")
	}
	if more&1 != 0 {
		b.statement = d.statement(head.bytes(head.number(0, 1<<30, "statement size")))
	}
	whole, least := more&4 != 0, 0
	if whole {
		require(f.kind.float && f.wide() && !wide && more&8 == 0, "whole numbers are wide floats, with no other mode for those")
		least = -32768 * head.number(0, 1, "whole numbers' sign")
		b.kind = sampleTypes[3]
		d.meet("whole numbers")
		d.meetIf(least < 0, "signed whole numbers")
		d.meetIf(hasPalette, "whole numbers with a palette")
	}
	var arrangement *cursor
	if more&8 != 0 {
		require(f.kind.float && !hasPalette, "an arranged band has floats, and no palette")
		arrangement = &cursor{data: head.bytes(head.number(1, 1<<30, "arrangement size"))}
	}
	var keys []uint64
	if hasPalette {
		coded := &cursor{data: head.bytes(head.number(0, 1<<30, "palette size"))}
		if wide {
			keys, b.kind = d.widePalette(f, coded), sampleTypes[3]
			b.widePalette = true
		} else {
			b.palette = d.palette(coded)
		}
	}
	if mosaic {
		require(b.channels == 1 && b.kind.bytes <= 4, "a mosaic has one channel of at most 32 bits")
		d.meet("mosaic")
		d.meetNo("period", period)
		d.meetIf(wide, "wide palette in a mosaic")
		b.period = period
	}
	if refers {
		b.referring = head.bytes(ceilDiv(ceilDiv(f.width, 64*b.period)*ceilDiv(rows, 64*b.period), 8))
		b.previous = d.previousSamples(f, rows, keys)
		d.meetIf(len(b.referring) > 1, "more than 8 blocks that may refer")
	}
	if arrangement != nil {
		b.arrangement = d.arrangement(b, arrangement)
	}
	if whole && refers {
		d.wholeIntegers(f, b.previous, least)
	}
	samples := d.blocks(b, head, body)
	for i := 0; whole && i < len(samples); i++ {
		samples[i] = f.wholeBits(samples[i], least)
	}
	if wide {
		for i, place := range samples {
			d.meetIf(int(place) >= len(keys), "place past a wide palette")
			samples[i] = f.fromKey(keys[min(int(place), len(keys)-1)])
		}
	}
	return samples
}

// A plainBand is a band's head. With a wide palette, its type is uint16.
type plainBand struct {
	plainFrame
	rows, period int
	palette      []uint16
	widePalette  bool
	statement    *plainStatement
	referring    []byte
	arrangement  plainArrangement
	previous     []uint64 // the same rows of the frame before
}

func (d *plainDecoder) previousSamples(f *plainFrame, rows int, keys []uint64) []uint64 {
	p := f.before
	require(p != nil && p.chained && f.chained && !f.cut, "a whole band refers, and both frames are chained")
	require(p.width == f.width && p.height == f.height && p.channels == f.channels && p.kind == f.kind &&
		p.bandRows == f.bandRows, "the frame before is like this one")
	d.meet("the frame before, of " + f.kind.name)
	d.meetIf(len(f.samples) > 0, "the frame before, in a later band")
	d.meetIf(p.encoding != f.encoding, "the frame before, in another encoding")
	samples := slices.Clone(p.samples[len(f.samples):][:rows*f.width*f.channels])
	for i := 0; keys != nil && i < len(samples); i++ {
		d.meet("the frame before, with a wide palette")
		key := f.key(samples[i])
		samples[i] = uint64(max(sort.Search(len(keys), func(place int) bool { return keys[place] > key })-1, 0))
		d.meetIf(keys[samples[i]] != key, "the frame before, off the wide palette")
	}
	return samples
}

func (d *plainDecoder) blocks(b *plainBand, head *cursor, body []byte) []uint64 {
	areas := d.areas(b.width, b.rows, b.period)
	perSample := b.lanesOfSample()
	perPixel := b.channels * perSample
	count := len(areas) * perPixel
	if b.arrangement.hasFill {
		count += len(areas) * b.channels
	}
	tiles := d.tiles(count, head, body)
	var marks []bool

	lanes := make([]uint16, b.width*b.rows*perPixel)
	var before tileContext // what the last tile leaves for the next
	var block []blockTile
	require(b.statement == nil || len(tiles) <= 4096, "a band with a statement has at most 4,096 tiles")
	for i, a := range areas {
		if i > 0 && a.block != areas[i-1].block {
			before = tileContext{}
			block = nil
		}
		for lane := range perPixel {
			c := tileContext{w: a.w, h: a.h, kind: b.kind, phase: b.period > 1, part: lane % perSample, finished: before.finished}
			if before.w == a.w && before.h == a.h && !b.wide() && !b.kind.float && (d.version > 1 || b.period == 1) {
				c.before = before.before
			}
			numbered := b.palette != nil && c.part == 0
			if b.referring != nil && b.referring[a.block/8]>>(a.block%8)&1 != 0 {
				for i := range a.w * a.h {
					v := b.lane(b.previous[a.pixel(i, b.width)*b.channels+lane/perSample], c.part)
					if numbered {
						d.meet("the frame before, with a palette")
						d.meetIf(b.palette[placeFor(b.palette, v)] != v, "the frame before, off the palette")
						v = placeFor(b.palette, v)
					}
					c.previous = append(c.previous, v)
				}
			}
			d.meetIf(b.referring != nil && c.previous == nil, "block that does not refer")
			if b.arrangement.hasFill && c.part == 0 {
				marks = d.mask(&cursor{data: tiles[0]}, a.w, a.h)
				tiles = tiles[1:]
				block = append(block, blockTile{})
			}
			packing := d.packing(b, &c, marks)
			values, linked := d.anyTile(b, tiles[0], c, block)
			block = append(block, blockTile{c.w, c.h, isModelled(tiles[0]), values})
			tiles, before = tiles[1:], tileContext{w: a.w, h: a.h, before: values, finished: values}
			if numbered {
				if before.finished = lookUp(b.palette, values); linked {
					d.meet("palette under a link")
				}
			}
			for i, v := range packing.undo(before.finished) {
				lanes[a.pixel(i, b.width)*perPixel+lane] = v
			}
		}
	}
	samples := make([]uint64, len(lanes)/perSample)
	for i := range samples {
		samples[i] = b.sample(lanes[i*perSample:][:perSample])
	}
	return samples
}

// A blockTile is a decoded tile of the block in hand.
type blockTile struct {
	w, h     int
	modelled bool
	values   []uint16
}

// anyTile decodes a tile, modelled or not, that follows some others in its block.
func (d *plainDecoder) anyTile(b *plainBand, tile []byte, c tileContext, block []blockTile) (values []uint16, linked bool) {
	if !isModelled(tile) {
		d.meetIf(b.statement != nil, "ordinary tile in a band with a statement")
		return d.tile(&cursor{data: tile}, c)
	}
	d.meetIf(c.phase, "modelled tile in a mosaic")
	d.meetIf(b.palette != nil, "modelled tile with a palette")
	d.meetIf(b.widePalette, "modelled tile with a wide palette")
	d.meetIf(b.wide(), "modelled tile of a wide sample")
	sources := [4][]uint16{1: c.previous}
	for back := 1; back <= min(2, len(block)); back++ {
		if t := block[len(block)-back]; t.modelled && t.w == c.w && t.h == c.h {
			sources[1+back] = t.values
		}
	}
	return d.modelled(b.statement, tile, len(block), c.w, c.h, sources), false
}

// areas lists the blocks of a band, or the phases of its blocks, in the order of their tiles.
func (d *plainDecoder) areas(width, height, period int) (areas []area) {
	size, block := 64*period, 0
	for y := 0; y < height; y += size {
		for x := 0; x < width; x, block = x+size, block+1 {
			w, h := min(size, width-x), min(size, height-y)
			if period == 2 && w%2 == 1 && h%2 == 1 {
				d.meet("mosaic of odd size")
			}
			for phase := range period * period {
				dx, dy := phase%period, phase/period
				if dx >= w || dy >= h {
					d.meet("mosaic with an empty phase")
					continue
				}
				areas = append(areas, area{x + dx, y + dy, ceilDiv(w-dx, period), ceilDiv(h-dy, period), period, block})
			}
		}
	}
	return areas
}

// tiles cuts the body into its tiles, and checks the sums of their runs.
func (d *plainDecoder) tiles(count int, head *cursor, body []byte) [][]byte {
	c := &cursor{data: body}
	tiles := make([][]byte, count)
	for i := range tiles {
		tiles[i] = c.bytes(head.number(2, 8193, "a tile's size"))
	}
	require(c.left() == 0, "tile sizes add up to the body size")
	start, end := 0, 0
	for i, t := range tiles {
		end += len(t)
		if end-start >= 4096 || i == count-1 {
			if start > 0 {
				d.meet("several runs")
			}
			head.sum(body[start:end], "a run")
			start = end
		}
	}
	require(head.left() == 0, "a band has one sum for each run")
	return tiles
}
