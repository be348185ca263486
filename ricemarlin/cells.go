package ricemarlin

import (
	"encoding/binary"
	"math"
)

// Where symbols are the rows of a picture, their size often varies from place to
// place. A message with cells cuts such a grid into squares of 8×8, and gives
// the remainders of each square some extra bits. The quotients are then alike
// everywhere, and one dictionary suits them all.
const (
	cellSide = 8
	gridSide = 8 // the most cells across, and down
	maxLift  = 12
)

// perCell holds a number for each cell, gridSide to a row whatever the grid's width.
type perCell [gridSide * gridSide]uint8

func (p *perCell) row(y int) uint64       { return binary.LittleEndian.Uint64(p[y*gridSide:]) }
func (p *perCell) setRow(y int, v uint64) { binary.LittleEndian.PutUint64(p[y*gridSide:], v) }

// eachByte has a 1 in each of the eight numbers of a row.
const eachByte = 0x0101_0101_0101_0101

// cells is a grid's size, and the extra bits of its cells.
type cells struct {
	width, height int // in symbols

	// A cell's step is 0 to 3. Step 0 gives no extra bits, and the others give
	// step + lift. The lift is one number for the grid, which lets noisy cells have
	// more than 3 extra bits where they lie beside blank ones.
	lift  int
	steps perCell
	extra perCell
}

// fit sets the size of the grid, and reports whether it can have cells.
func (c *cells) fit(symbols, width int) bool {
	const most = gridSide * cellSide
	if width <= 0 || width > most || width%cellSide != 0 {
		return false
	}
	c.width, c.height = width, symbols/width
	return c.height > 0 && c.height <= most && c.height*width == symbols
}

func (c *cells) across() int { return c.width / cellSide }
func (c *cells) down() int   { return (c.height + cellSide - 1) / cellSide }

// rows returns the height of the cells in row y. Only the last can be short.
func (c *cells) rows(y int) int { return min(cellSide, c.height-y*cellSide) }

// inUse returns eachByte, for only those cells of a row that exist.
func (c *cells) inUse() uint64 { return eachByte >> (8 * (gridSide - c.across())) }

// mapSize returns the bytes that state the lift and the steps.
func (c *cells) mapSize() int { return 1 + 2*c.down() }

func (c *cells) setSteps(y int, steps uint64) {
	c.steps.setRow(y, steps)
	c.extra.setRow(y, steps+(steps|steps>>1)&eachByte*uint64(c.lift))
}

func (c *cells) appendMap(dst []byte) []byte {
	dst = append(dst, byte(c.lift))
	for y := range c.down() {
		v := c.steps.row(y)
		v = (v | v>>6) & 0x000F_000F_000F_000F
		v = (v | v>>12) & 0x0000_00FF_0000_00FF
		dst = append(dst, byte(v), byte(v>>32))
	}
	return dst
}

// parseMap reads mapSize bytes, and reports whether they are well formed.
func (c *cells) parseMap(src []byte) bool {
	c.lift = int(src[0])
	var used uint64
	for y := range c.down() {
		v := uint64(src[1+2*y]) | uint64(src[2+2*y])<<32
		v = (v | v<<12) & 0x000F_000F_000F_000F
		v = (v | v<<6) & (3 * eachByte)
		c.setSteps(y, v)
		used |= v
	}
	return c.lift <= maxLift && used&^(3*c.inUse()) == 0
}

// shifts sets each cell's whole shift, given the dictionary's. It returns the
// bytes of all remainders, and a bound on the shifts: their largest.
func (c *cells) shifts(to *perCell, shift int) (size, largest int) {
	var both, either uint64 // of the two bits of any step
	for y := range c.down() {
		row, steps := c.extra.row(y)+c.inUse()*uint64(shift), c.steps.row(y)
		to.setRow(y, row)
		size += c.rows(y) * int(row*eachByte>>56)
		both, either = both|steps&(steps>>1), either|steps
	}
	switch {
	case both&eachByte != 0:
		return size, shift + c.lift + 3
	case either&(2*eachByte) != 0:
		return size, shift + c.lift + 2
	case either != 0:
		return size, shift + c.lift + 1
	}
	return size, shift
}

// each visits the cells from row top down, in the order of their remainders,
// with the place of each one's first symbol.
func (c *cells) each(top int, visit func(cell, at, rows int)) {
	for y := top; y < c.down(); y++ {
		for x := range c.across() {
			visit(y*gridSide+x, (y*c.width+x)*cellSide, c.rows(y))
		}
	}
}

// A cell's loudness is about log2(1 + its mean symbol), in 1/logUnit bit. It stops
// at loudest: a louder cell would call for remainders past 10 bits, which have no
// vector kernels.
const (
	logUnit = 8
	loudest = 10*logUnit - 1
)

// logOf returns about logUnit × log2(n), with a straight line between powers of
// two, plus a constant.
func logOf(n int32) int32 { return int32(math.Float32bits(float32(n)) >> 20) }

// measureCellsGo sets the loudness of the cells from row top down. The sum of
// a column stops at 32,767, which is past any shift worth having.
func measureCellsGo(loud *perCell, c *cells, top int, symbols []uint16) {
	c.each(top, func(cell, at, rows int) {
		var columns [cellSide]int32
		for y := range rows {
			for x, s := range (*[cellSide]uint16)(symbols[at+y*c.width:]) {
				columns[x] += int32(s)
			}
		}
		count := int32(cellSide * rows)
		sum := count
		for _, column := range columns {
			sum += min(column, math.MaxInt16)
		}
		loud[cell] = uint8(min(logOf(sum)-logOf(count), loudest))
	})
}

// lowerCellsGo drops the extra bits of the cells from row top down.
func lowerCellsGo(lowered []uint16, c *cells, top int, symbols []uint16) {
	c.each(top, func(cell, at, rows int) {
		extra := c.extra[cell] & maxShift
		for range rows {
			to := (*[cellSide]uint16)(lowered[at:])
			for x, s := range (*[cellSide]uint16)(symbols[at:]) {
				to[x] = s >> extra
			}
			at += c.width
		}
	})
}

// packCellsGo writes the remainders of the cells from row top down. out has a
// group of slack.
func packCellsGo(out []byte, c *cells, top int, shifts *perCell, symbols []uint16) {
	var flat [cellSide * cellSide]uint16
	c.each(top, func(cell, at, rows int) {
		for y := range rows {
			*(*[cellSide]uint16)(flat[y*cellSide:]) = [cellSide]uint16(symbols[at+y*c.width:])
		}
		if shift := int(shifts[cell]); shift > 0 {
			packRemaindersGo(out, flat[:rows*cellSide], shift)
			out = out[rows*shift:]
		}
	})
}

// joinCellsGo undoes packCellsGo and the split into quotients. The first
// remainder is at message[from].
func joinCellsGo(symbols []uint16, c *cells, top int, shifts *perCell, quotients, message []byte, from int) {
	var gathered [cellSide * cellSide]uint8
	var joined [cellSide * cellSide]uint16
	c.each(top, func(cell, at, rows int) {
		for y := range rows {
			*(*[cellSide]uint8)(gathered[y*cellSide:]) = [cellSide]uint8(quotients[at+y*c.width:])
		}
		joinRemaindersGo(joined[:rows*cellSide], gathered[:], message, from, int(shifts[cell]))
		for y := range rows {
			*(*[cellSide]uint16)(symbols[at+y*c.width:]) = [cellSide]uint16(joined[y*cellSide:])
		}
		from += rows * int(shifts[cell])
	})
}
