package frozen

const (
	above = iota
	constant
	left
	gradient
	smooth
	flat
	stored
	parts
)

// tile returns a tile's values with the link, if it has one, still to be undone.
func (d *plainDecoder) tile(c *cursor, w, h int, eightBit bool) (values []uint16, linked bool) {
	first := c.u8()
	mode, linked, shift := first&7, first&8 != 0, first>>4
	values = make([]uint16, w*h)
	switch mode {
	case flat:
		d.meet("flat")
		require(shift == 0, "a flat tile has no shift")
		base := c.u16()
		for i := range values {
			values[i] = base
		}
	case stored:
		require(shift == 0 && !linked, "a stored tile has no shift and no link")
		size := 2
		if eightBit {
			size = 1
		}
		d.meetNo("stored", 8*size)
		for i := range values {
			values[i] = uint16(c.little(size))
		}
	case parts:
		b := c.u8()
		k, predictor := b/16, b%16
		require(k >= 1 && k <= 4 && predictor <= smooth, "a tile has 2 to 16 parts and a known predictor")
		d.meetNo("parts", 1<<k)
		base := c.u16()
		var symbols []uint16
		for i := range 1 << k {
			size := c.left()
			if i < 1<<k-1 {
				size = int(c.u16())
			}
			symbols = append(symbols, d.message(c.bytes(size), (i+1)*w*h>>k-i*w*h>>k)...)
		}
		d.predict(values, symbols, w, predictor, base, shift)
	default:
		base := c.u16()
		d.predict(values, d.message(c.rest(), w*h), w, mode, base, shift)
	}
	require(c.left() == 0, "a tile fills its size")
	return values, linked
}

// predict takes steps 1 and 2: prediction and shift.
func (d *plainDecoder) predict(values, symbols []uint16, w, predictor int, base uint16, shift int) {
	d.meetNo("predictor", predictor)
	d.meetNo("tile shift", shift)
	for i, z := range symbols {
		residual := -int(z) / 2
		if z%2 == 1 {
			residual = (int(z) + 1) / 2
		}
		values[i] = uint16(guess(values, w, i%w, i/w, predictor, int(base>>shift)) + residual)
	}
	for i, v := range values {
		values[i] = v<<shift | base%(1<<shift)
	}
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

// unlink takes step 3. Before and finished are the values of the tile before, without and with the palette.
func (d *plainDecoder) unlink(f *plainFrame, lane int, values, before, finished []uint16) {
	require(!f.kind.float && (f.wide() || lane > 0), "a linked lane has a link")
	switch {
	case !f.wide():
		d.meet("difference")
		for i := range values {
			values[i] += before[i] - 32768
		}
	case lane%f.lanesOfSample() == 0:
		d.meet("turn")
		for i := range values {
			values[i] -= 32768
		}
	default:
		d.meet("carry")
		for i := range values {
			values[i] -= finished[i] >> 15
		}
	}
}
