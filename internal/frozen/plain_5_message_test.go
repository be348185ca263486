package frozen

// message returns the n symbols of a Rice-Marlin message.
func (d *plainDecoder) message(data []byte, n int) []uint16 {
	c := &cursor{data: data}
	symbols := make([]uint16, 0, n)
	number := c.u8()
	if number == 255 {
		d.meet("stored message")
		for range n {
			symbols = append(symbols, c.u16())
		}
		require(c.left() == 0, "a stored message is its symbols")
		return symbols
	}
	require(number < len(d.dictionaries), "#D names a dictionary")
	dict := d.dictionaries[number]
	d.meetNo("dictionary", number)

	pairs, locationSize := c.u8(), 2
	if n < 256 {
		locationSize = 1
	}
	unrepresentedSize, remaindersSize := pairs*(locationSize+2), ceilDiv(n*dict.shift, 8)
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

	for i := range symbols {
		for bit := i * dict.shift; bit < (i+1)*dict.shift; bit++ {
			symbols[i] = symbols[i]<<1 | uint16(remainders[bit/8]>>(7-bit%8)&1)
		}
	}
	for range pairs {
		d.meetNo("location bits", 8*locationSize)
		location := int(unrepresented.little(locationSize))
		require(location < n, "a location is below n")
		symbols[location] = unrepresented.u16()
	}
	return symbols
}
