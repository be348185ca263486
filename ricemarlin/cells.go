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

// row returns the eight numbers of row y in one word, the first in the low byte.
// Much of the arithmetic on cells works on all eight at once.
func (p *perCell) row(y int) uint64 { return binary.LittleEndian.Uint64(p[y&(gridSide-1)*gridSide:]) }
func (p *perCell) setRow(y int, v uint64) {
	binary.LittleEndian.PutUint64(p[y&(gridSide-1)*gridSide:], v)
}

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

	// These follow from the steps and the lift.
	extra      perCell // each cell's extra bits
	mostExtra  int     // the largest of those
	extraBytes int     // what they add to the remainders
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

func (c *cells) across() int { return int(uint(c.width) / cellSide) }
func (c *cells) down() int   { return int(uint(c.height+cellSide-1) / cellSide) }

// rows returns the height of the cells in row y. Only the last can be short.
func (c *cells) rows(y int) int { return min(cellSide, c.height-y*cellSide) }

// inUse returns eachByte, for only those cells of a row that exist.
func (c *cells) inUse() uint64 { return eachByte >> (8 * (gridSide - c.across())) }

// mapSize returns the bytes that state the lift and the steps.
func (c *cells) mapSize() int { return 1 + 2*c.down() }

// takeSteps works out what follows from the steps and the lift.
func (c *cells) takeSteps() {
	var sum, last uint64 // the extra bits of all rows, and of the last row
	var both uint64      // has a byte's low bit set if a step in that column is 3
	var either uint64    // all rows of steps, ORed together
	lift := uint64(c.lift)
	down := c.down()
	for y := range down {
		steps := c.steps.row(y)
		last = steps + (steps|steps>>1)&eachByte*lift
		c.extra.setRow(y, last)
		sum += last
		both |= steps & (steps >> 1)
		either |= steps
	}
	c.extraBytes = cellSide*total(sum) - (down*cellSide-c.height)*total(last)
	// The largest step is one for each of these that holds: some step is above 0,
	// some step is above 1, and some step is 3.
	largest := int(min(either, 1) + min(either&(2*eachByte), 1) + min(both&eachByte, 1))
	c.mostExtra = largest + min(largest, 1)*c.lift
}

// appendMap appends the map of a message: the lift, and then two bits for each step.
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
	for y, rows := 0, src[1:c.mapSize()]; len(rows) >= 2; y, rows = y+1, rows[2:] {
		v := uint64(fourSteps[rows[0]]) | uint64(fourSteps[rows[1]])<<32
		c.steps.setRow(y, v)
		used |= v
	}
	c.takeSteps()
	return c.lift <= maxLift && used&^(3*c.inUse()) == 0
}

// fourSteps unpacks a byte of a map: it gives each of the four steps a byte of its own.
var fourSteps = func() (table [256]uint32) {
	for b := range uint32(len(table)) {
		table[b] = b&3 | b>>2&3<<8 | b>>4&3<<16 | b>>6<<24
	}
	return table
}()

// shifts sets each cell's whole shift, given the dictionary's. It returns the
// bytes of all remainders, and the largest shift.
func (c *cells) shifts(to *perCell, shift int) (size, largest int) {
	own := c.inUse() * uint64(shift)
	for y := range c.down() {
		to.setRow(y, c.extra.row(y)+own)
	}
	return c.extraBytes + shift*c.across()*c.height, shift + c.mostExtra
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
