package frozen

import "slices"

const (
	above = iota
	constant
	left
	gradient
	smooth
	flat
	stored
	secondByte
	median
	weighted
	referring
)

// A tileContext is what the band knows of a tile. Any of the slices may be nil.
type tileContext struct {
	w, h     int
	kind     sampleType
	phase    bool     // of a mosaic
	part     int      // which lane of its sample it holds
	before   []uint16 // the tile before, if a difference may link to it
	finished []uint16 // the tile before, after the palette
	previous []uint16
}

// tile returns a tile's values, and whether it was linked.
func (d *plainDecoder) tile(c *cursor, t tileContext) (values []uint16, linked bool) {
	first := c.u8()
	mode, linked, shift, k, previous := first&7, first&8 != 0, first>>4, 0, false
	if mode == secondByte {
		second := c.u8()
		mode, k, previous = second&15, second>>4&7, second&128 != 0
		require(mode != stored && mode != secondByte && mode <= referring && k <= 4, "a tile has a known mode and up to 16 parts")
		require(k > 0 || mode > secondByte || previous, "a second byte is needed")
		require(d.version > 1 || mode <= smooth && !previous, "version 1 has only its own modes")
		require(!previous || t.previous != nil && (linked || mode == referring), "previous is for a link or a reference, in a referring block")
		d.meetNo("parts", 1<<k)
		d.meetIf(previous && t.phase, "the frame before, in a mosaic")
		d.meetIf(previous && mode == flat, "flat difference from the frame before")
		d.meetIf(linked && mode == weighted, "weights under a link")
	}
	other := t.before
	if previous {
		other = t.previous
	}
	values = make([]uint16, t.w*t.h)
	switch mode {
	case flat:
		d.meet("flat")
		require(shift == 0 && k == 0, "a flat tile has no shift and no parts")
		base := c.u16()
		for i := range values {
			values[i] = base
		}
	case stored:
		require(shift == 0 && !linked, "a stored tile has no shift and no link")
		size := min(t.kind.bytes, 2)
		d.meetNo("stored", 8*size)
		for i := range values {
			values[i] = uint16(c.little(size))
		}
	default:
		p := prediction{mode: mode, w: t.w, h: t.h, base: c.u16(), shift: shift}
		p.readWeights(c)
		if mode == referring {
			require(other != nil && !linked, "a referring tile has a reference and no link")
			d.meet(map[bool]string{false: "reference to the tile before", true: "reference to the frame before"}[previous])
			d.meetIf(shift > 0, "reference with a shift")
			for _, v := range other {
				p.reference = append(p.reference, v>>shift)
			}
		}
		d.predict(values, d.parts(c, t.w, t.h, k), p)
	}
	require(c.left() == 0, "a tile fills its size")
	if linked {
		d.unlink(t, values, other, previous)
	}
	return values, linked
}

func (d *plainDecoder) parts(c *cursor, w, h, k int) (symbols []uint16) {
	for i := range 1 << k {
		size := c.left()
		if i < 1<<k-1 {
			size = int(c.u16())
		}
		message := c.bytes(size)
		d.meetIf(k > 0 && size > 0 && message[0] == 254, "cells in parts")
		symbols = append(symbols, d.message(message, (i+1)*w*h>>k-i*w*h>>k, w, 2)...)
	}
	return symbols
}

type prediction struct {
	mode, w, h, shift int
	base              uint16
	weights           []int
	reference         []uint16
}

func (p *prediction) readWeights(c *cursor) {
	if p.mode == median {
		p.weights = []int{64, -64}
	}
	for range map[int]int{weighted: 7, referring: 13}[p.mode] {
		p.weights = append(p.weights, int(int8(c.u8())))
	}
}

// predict takes steps 1 and 2: prediction and shift.
func (d *plainDecoder) predict(values, symbols []uint16, p prediction) {
	d.meetNo("predictor", p.mode)
	d.meetNo("tile shift", p.shift)
	for i, z := range symbols {
		residual := -int(z) / 2
		if z%2 == 1 {
			residual = (int(z) + 1) / 2
		}
		x, y := i%p.w, i/p.w
		if p.mode > secondByte && i > 0 {
			values[i] = uint16(p.weightedGuess(values, x, y) + residual)
		} else {
			values[i] = uint16(guess(values, p.w, x, y, p.mode, int(p.base>>p.shift)) + residual)
		}
	}
	for i, v := range values {
		values[i] = v<<p.shift | p.base%(1<<p.shift)
	}
}

var (
	termDX = []int{-1, 0, -2, -1, 1, 0, -1, 0, -1, 1, 0, -1, 1}
	termDY = []int{0, 0, 0, -1, -1, -2, -2, 0, 0, 0, 1, -1, -1}
)

func (p *prediction) weightedGuess(values []uint16, x, y int) int {
	round := func(s int) int { return (s + 32) >> 6 }
	if y == 0 && p.mode == referring {
		return int(values[x-1]) + round(p.weights[7]*int(int16(p.reference[x]-p.reference[x-1])))
	} else if y == 0 {
		return int(values[x-1])
	}
	var term func(i int) int
	term = func(i int) int {
		from, column, row := values, x+termDX[i], min(max(y+termDY[i], 0), p.h-1)
		switch {
		case i == 1:
			return slices.Sorted(slices.Values([]int{0, term(0), term(3)}))[1]
		case column < 0 || column >= p.w:
			return 0
		case i >= 7:
			from = p.reference
		}
		return int(int16(from[row*p.w+column] - from[(y-1)*p.w+x]))
	}
	sum := 0
	for i, weight := range p.weights {
		sum += weight * term(i)
	}
	return int(values[(y-1)*p.w+x]) + round(sum)
}

func guess(values []uint16, w, x, y, predictor, b int) int {
	at := func(x, y int) int { return int(values[y*w+x]) }
	switch {
	case predictor == constant || x == 0 && y == 0:
		return b
	case y == 0:
		return at(x-1, y)
	case predictor == smooth:
		aboveLeft, aboveRight := at(max(x-1, 0), y-1), at(min(x+1, w-1), y-1)
		return ((aboveLeft+aboveRight+1)>>1 + max(at(x, y-1), 1)) >> 1
	case predictor == above || x == 0:
		return at(x, y-1)
	case predictor == left:
		return at(x-1, y)
	default: // gradient
		return at(x-1, y) + at(x, y-1) - at(x-1, y-1)
	}
}

// unlink takes step 3. other is the tile that a difference leads to, if there is one.
func (d *plainDecoder) unlink(t tileContext, values, other []uint16, previous bool) {
	require(other != nil || t.kind.bytes > 2 && !t.kind.float, "a linked tile has a link")
	switch {
	case other != nil:
		d.meet(map[bool]string{false: "difference", true: "difference from the frame before"}[previous])
		d.meetIf(t.phase && !previous, "difference between phases")
		for i := range values {
			values[i] += other[i] - 32768
		}
	case t.part == 0:
		d.meet("turn")
		for i := range values {
			values[i] -= 32768
		}
	default:
		d.meet("carry")
		for i := range values {
			values[i] -= t.finished[i] >> 15
		}
	}
}
