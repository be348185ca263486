package frozen

import (
	"math"
	"math/bits"
	"slices"
)

var modesOfFloats = []string{
	"whole numbers", "signed whole numbers", "whole numbers with a palette", "the frame before, not whole",
	"order", "fill", "mask form 0", "mask form 1", "mask form 2", "empty mask", "full mask", "the frame before, arranged",
}

// wholeBits returns the float that an integer stands for.
func (f *plainFrame) wholeBits(integer uint64, least int) uint64 {
	if f.kind.bytes == 4 {
		return uint64(math.Float32bits(float32(int(integer) + least)))
	}
	return math.Float64bits(float64(int(integer) + least))
}

// wholeIntegers replaces the floats of the frame before by the integers that they count as.
func (d *plainDecoder) wholeIntegers(f *plainFrame, samples []uint64, least int) {
	integers := map[uint64]uint64{}
	for i := range uint64(1 << 16) {
		integers[f.wholeBits(i, least)] = i
	}
	for i, v := range samples {
		integer, isWhole := integers[v]
		d.meetIf(!isWhole, "the frame before, not whole")
		samples[i] = integer
	}
}

// A plainArrangement is a band's order and fill.
type plainArrangement struct {
	values, numbers []uint16 // of a top lane; nil without an order
	fill            uint64
	hasFill         bool
}

func (d *plainDecoder) arrangement(b *plainBand, c *cursor) (a plainArrangement) {
	a.hasFill = c.number(0, 1, "has a fill") == 1
	if a.hasFill {
		d.meet("fill")
		require(b.period == 1, "a band with a fill is no mosaic")
		for i, v := range c.bytes(b.kind.bytes) {
			a.fill |= uint64(v) << (8 * i)
		}
	}
	if count := c.number(0, 4096, "listed classes"); count > 0 {
		a.values = d.order(c, count)
		a.numbers = make([]uint16, 1<<16)
		for number, v := range a.values {
			a.numbers[v] = uint16(number)
		}
	}
	require(c.left() == 0, "an arrangement ends with its classes")
	return a
}

// order returns the value that each number stands for.
func (d *plainDecoder) order(c *cursor, count int) (values []uint16) {
	d.meet("order")
	low := c.u8()
	require(low < 16, "a class has at most 15 low bits")
	listed := map[int]bool{}
	for range count {
		class := int(c.u16())
		require(class < 1<<(16-low) && !listed[class], "a listed class exists, and is listed once")
		listed[class] = true
		start := len(values)
		for i := range 1 << low {
			values = append(values, uint16(class<<low+i))
		}
		if class<<low >= 1<<15 {
			slices.Reverse(values[start:])
		}
	}
	for v := range 1 << 16 {
		if !listed[v>>low] {
			values = append(values, uint16(v))
		}
	}
	return values
}

func (d *plainDecoder) mask(c *cursor, w, h int) []bool {
	count := int(c.u16())
	if count == 0 || count == w*h {
		require(c.left() == 0, "an empty or full mask is only its count")
		d.meetIf(count == 0, "empty mask")
		d.meetIf(count > 0, "full mask")
		return slices.Repeat([]bool{count > 0}, w*h)
	}
	form := c.u8()
	require(form < 3, "a mask's form is known")
	d.meetNo("mask form", form)
	symbols := d.message(c.rest(), 8*h, ofMask, 1)
	var list []uint8
	for b := range 256 {
		list = append(list, uint8(b))
	}
	slices.SortStableFunc(list, func(a, b uint8) int { return bits.OnesCount8(a) - bits.OnesCount8(b) })
	marks := make([]bool, w*h)
	for i := range marks {
		x, y := i%w, i/w
		inverted := form == 1 || form == 2 && y > 0 && marks[i-w]
		marks[i] = (list[symbols[8*y+x/8]]>>(x%8)&1 != 0) != inverted
		if marks[i] {
			count--
		}
	}
	require(count == 0, "a mask marks as many samples as it says")
	return marks
}

// A plainPacking is what an arrangement does to one lane of a block.
type plainPacking struct {
	values, numbers []uint16
	marks           []bool // nil if the tile has all samples
	fill            uint16
}

// packing returns the packing of a tile, and changes its context to suit.
func (d *plainDecoder) packing(b *plainBand, c *tileContext, marks []bool) (p plainPacking) {
	a := b.arrangement
	if c.part == b.lanesOfSample()-1 {
		p.values, p.numbers = a.values, a.numbers
	}
	if slices.Contains(marks, false) {
		p.marks = marks
		p.fill = uint16(a.fill >> (16 * c.part))
		var kept []uint16
		count := 0
		for i, marked := range p.marks {
			if marked {
				count++
			}
			if marked && c.previous != nil {
				kept = append(kept, c.previous[i])
			}
		}
		c.h = ceilDiv(max(count, 1), 64)
		c.w = ceilDiv(max(count, 1), c.h)
		if c.previous != nil {
			if count == 0 {
				kept = []uint16{0}
			}
			c.previous = append(kept, slices.Repeat(kept[len(kept)-1:], c.w*c.h-len(kept))...)
		}
	}
	d.meetIf(c.previous != nil && (a.hasFill || a.values != nil), "the frame before, arranged")
	if c.previous != nil && p.numbers != nil {
		c.previous = lookUp(p.numbers, c.previous)
	}
	return p
}

// undo returns the lane of a whole block, from the values of its tile.
func (p plainPacking) undo(values []uint16) []uint16 {
	if p.values != nil {
		values = lookUp(p.values, values)
	}
	if p.marks == nil {
		return values
	}
	all := slices.Repeat([]uint16{p.fill}, len(p.marks))
	for i, marked := range p.marks {
		if marked {
			all[i] = values[0]
			values = values[1:]
		}
	}
	return all
}
