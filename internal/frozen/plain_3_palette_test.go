package frozen

func (d *plainDecoder) palette(c *cursor) []uint16 {
	d.meet("palette")
	n := int(c.u16())
	list := []uint16{c.u16()}
	for i, gap := range d.message(c.rest(), n, 0, 2) {
		list = append(list, list[i]+gap+1)
	}
	return list
}

func lookUp(palette, places []uint16) []uint16 {
	values := make([]uint16, len(places))
	for i, place := range places {
		if int(place) < len(palette) {
			values[i] = palette[place]
		}
	}
	return values
}

// placeFor returns the place that a value of the frame before counts as.
func placeFor(palette []uint16, v uint16) (place uint16) {
	for i, sum := 1, 0; i < len(palette); i++ {
		if sum += int(palette[i]-palette[i-1]-1) + 1; sum > int(v-palette[0]) {
			break
		}
		place++
	}
	return place
}

// widePalette returns the keys.
func (d *plainDecoder) widePalette(f *plainFrame, c *cursor) []uint64 {
	d.meet("wide palette of " + f.kind.name)
	text := new(cursor)
	for size := c.number(1, 1<<30, "the size of a text"); len(text.data) < size; {
		for _, s := range d.message(c.bytes(int(c.u16())), min(1024, size-len(text.data)), 0, 1) {
			require(s < 256, "a text is bytes")
			text.data = append(text.data, byte(s))
		}
	}
	require(c.left() == 0, "a wide palette fills its size")
	d.meetIf(len(text.data) > 1024, "wide palette in several pieces")
	keys, step := []uint64{text.varint()}, uint64(1)
	for text.left() > 0 {
		count, e, last := text.varint()+1, text.varint(), keys[len(keys)-1]
		gap := count*step + e/2
		if e%2 == 1 {
			gap = count*step - e/2 - 1
		}
		require(count != 0 && last+gap > last, "keys rise")
		d.meetIf(count > 1 && step > 1, "key several steps on")
		keys, step = append(keys, last+gap), max(1, gap/count)
	}
	require(len(keys) <= 65536 && keys[len(keys)-1] <= 2*f.topBit()-1, "keys are at most 65,536 samples")
	return keys
}

func (f *plainFrame) key(bits uint64) uint64 {
	switch {
	case f.kind.float && bits&f.topBit() != 0:
		return bits ^ (2*f.topBit() - 1)
	case f.kind.float || f.kind.signed:
		return bits ^ f.topBit()
	}
	return bits
}

func (f *plainFrame) fromKey(key uint64) uint64 {
	if f.kind.float && key&f.topBit() == 0 {
		return key ^ (2*f.topBit() - 1)
	}
	if f.kind.float || f.kind.signed {
		return key ^ f.topBit()
	}
	return key
}
