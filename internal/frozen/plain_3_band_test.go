package frozen

// An area is the pixels that one tile for each lane covers: w×h of them from (x, y), step apart.
type area struct{ x, y, w, h, step int }

// band returns the samples of a band of so many rows.
func (d *plainDecoder) band(f *plainFrame, rows int, head *cursor, body []byte) []uint64 {
	flags := head.u8()
	require(flags < 4, "a band's flags are known")
	mosaic := flags&1 != 0
	if mosaic {
		require(f.channels == 1 && f.kind.bytes <= 4, "a mosaic has one channel of at most 32 bits")
		d.meet("mosaic")
	}
	var palette []uint16
	if flags&2 != 0 {
		palette = d.palette(&cursor{data: head.bytes(head.number(0, 1<<30, "palette size"))})
	}
	areas := d.areas(f.width, rows, mosaic)
	perSample := f.lanesOfSample()
	perPixel := f.channels * perSample
	tiles := d.tiles(len(areas)*perPixel, head, body)

	lanes := make([]uint16, f.width*rows*perPixel)
	for _, a := range areas {
		var before, finished []uint16 // the last tile's values, before and after the palette
		for lane := range perPixel {
			values, linked := d.tile(&cursor{data: tiles[0]}, a.w, a.h, f.kind.bytes == 1)
			tiles = tiles[1:]
			if linked {
				d.unlink(f, lane, values, before, finished)
			}
			before, finished = values, values
			if palette != nil && lane%perSample == 0 {
				finished = lookUp(palette, values)
				if linked {
					d.meet("palette under a link")
				}
			}
			for i, v := range finished {
				x, y := a.x+i%a.w*a.step, a.y+i/a.w*a.step
				lanes[(y*f.width+x)*perPixel+lane] = v
			}
		}
	}
	samples := make([]uint64, len(lanes)/perSample)
	for i := range samples {
		samples[i] = f.sample(lanes[i*perSample:][:perSample])
	}
	return samples
}

// areas lists the blocks of a band, or the phases of its blocks, in the order of their tiles.
func (d *plainDecoder) areas(width, height int, mosaic bool) (areas []area) {
	size := 64
	if mosaic {
		size = 128
	}
	for y := 0; y < height; y += size {
		for x := 0; x < width; x += size {
			w, h := min(size, width-x), min(size, height-y)
			if !mosaic {
				areas = append(areas, area{x, y, w, h, 1})
				continue
			}
			if w%2 == 1 && h%2 == 1 {
				d.meet("mosaic of odd size")
			}
			for _, phase := range []struct{ x, y int }{{0, 0}, {1, 0}, {0, 1}, {1, 1}} {
				a := area{x + phase.x, y + phase.y, ceilDiv(w-phase.x, 2), ceilDiv(h-phase.y, 2), 2}
				if a.w == 0 || a.h == 0 {
					d.meet("mosaic with an empty phase")
					continue
				}
				areas = append(areas, a)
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

func (d *plainDecoder) palette(c *cursor) []uint16 {
	d.meet("palette")
	n := int(c.u16())
	list := []uint16{c.u16()}
	for i, gap := range d.message(c.rest(), n) {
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
