package frozen

// ofMask stands for the width of a message that belongs to a mask.
const ofMask = -1

// message returns the n symbols of a Rice-Marlin message, of size bytes each. w is the width of its tile, ofMask, or 0.
func (d *plainDecoder) message(data []byte, n, w, size int) []uint16 {
	c := &cursor{data: data}
	symbols := make([]uint16, 0, n)
	number := c.u8()
	if number == 255 {
		d.meet("stored message")
		d.meetIf(size == 1, "stored message of bytes")
		for range n {
			symbols = append(symbols, uint16(c.little(size)))
		}
		require(c.left() == 0, "a stored message is its symbols")
		return symbols
	}
	cells := number == 254 && d.version > 1 && w > 0
	if cells {
		number = c.u8()
	}
	require(number < len(d.dictionaries) && (number < 158 || d.version > 1 && w != 0), "#D names a dictionary")
	dict := d.dictionaries[number]
	d.meetNo("dictionary", number)

	pairs, locationSize := c.u8(), 2
	if n < 256 {
		locationSize = 1
	}
	var order []remainder
	if cells {
		order = d.cells(c, n, w, dict.shift)
		d.meetIf(pairs > 0, "cells with unrepresented symbols")
	}
	for i := 0; i < n && !cells; i++ {
		order = append(order, remainder{i, dict.shift})
	}
	bits := 0
	for _, r := range order {
		bits += r.shift
	}
	unrepresentedSize, remaindersSize := pairs*(locationSize+size), ceilDiv(bits, 8)
	codewords := c.bytes(c.left() - unrepresentedSize - remaindersSize)
	unrepresented := &cursor{data: c.bytes(unrepresentedSize)}
	remainders := c.rest()

	require(len(codewords) > 0, "a message has a codeword")
	chapter := 0
	for _, codeword := range codewords {
		symbols = append(symbols, dict.book.word(chapter, int(codeword))...)
		chapter = int(codeword) % len(dict.book.chapters)
	}
	require(len(symbols) == n, "the words make n quotients")

	bit := 0
	for _, r := range order {
		for end := bit + r.shift; bit < end; bit++ {
			symbols[r.symbol] = symbols[r.symbol]<<1 | uint16(remainders[bit/8]>>(7-bit%8)&1)
		}
	}
	for range pairs {
		d.meetNo("location bits", 8*locationSize)
		location := int(unrepresented.little(locationSize))
		require(location < n, "a location is below n")
		symbols[location] = uint16(unrepresented.little(size))
	}
	return symbols
}

// A remainder is the low bits of one symbol.
type remainder struct{ symbol, shift int }

// cells reads the lift and the steps, and returns the remainders in their order.
func (d *plainDecoder) cells(c *cursor, n, w, shift int) (order []remainder) {
	require(w%8 == 0 && n%w == 0 && n > 0, "cells fit the symbols")
	lift := c.u8()
	require(lift <= 12, "a lift is at most 12")
	d.meet(map[bool]string{false: "cells", true: "cells with a lift"}[lift > 0])
	d.meetIf(n/w%8 != 0, "cells in a low last row")
	for top := 0; top < n/w; top += 8 {
		steps := int(c.u16())
		for x := 0; x < w; x, steps = x+8, steps>>2 {
			s := shift
			if steps&3 > 0 {
				s += steps&3 + lift
			}
			require(s <= 15, "a cell's shift is at most 15")
			d.meetIf(s == 15, "cell shift 15")
			for i := range 8 * min(8, n/w-top) {
				order = append(order, remainder{(top+i/8)*w + x + i%8, s})
			}
		}
		require(steps == 0, "only cells have steps")
	}
	return order
}
