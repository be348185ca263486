package frozen

import "strconv"

// restore returns the source of a file, or false for the sources that the plain decoder leaves to the library:
// recoded PNG files and TIFF pages.
func (d *plainDecoder) restore(f *plainFile) (source []byte, ok bool, err error) {
	if f.kept != nil {
		return f.kept.bytes, true, nil
	}
	err = catch(func() {
		if n := len(f.parts); n > 0 && f.parts[n-1].frame != nil && f.parts[n-1].frame.cut {
			d.meetNo("cut source", int(f.source))
		}
		switch f.source {
		case 1:
			source, ok = d.netpbm(f.parts), true
		case 2:
			source, ok = d.png(f.parts)
		case 3:
			source, ok = d.tiff(f.parts)
		case 4:
			source, ok = concatenate(f.parts), true
		case 5:
			source, ok = d.raw(f.parts), true
		case 6:
			source, ok = d.npy(f.parts), true
		case 7:
			source, ok = d.mrc(f.parts), true
		case 8:
			source, ok = d.ser(f.parts), true
		case 9:
			source, ok = d.dicom(f.parts), true
		case 10:
			source, ok = d.cbf(f.parts), true
		case 11, 12:
			source, ok = d.wrapped(f.parts)
		}
	})
	return source, ok, err
}

func concatenate(parts []part) (out []byte) {
	for _, p := range parts {
		out = append(out, p.extra...)
		if p.frame != nil {
			out = append(out, p.frame.rows(p.frame.encoding)...)
		}
	}
	return out
}

func (d *plainDecoder) netpbm(parts []part) (out []byte) {
	var header int
	var padding []byte
	var spacings []*cursor
	for _, p := range parts {
		if f := p.frame; f != nil {
			require(header != 0, "a header comes before each frame")
			if spacings != nil {
				out = append(out, d.spacedRaster(f, spacings)...)
			} else {
				out = append(out, raster(f, header, padding)...)
			}
			header, padding, spacings = 0, nil, nil
			continue
		}
		kind, body := int(p.extra[0]), p.extra[1:]
		require(kind <= 9, "a Netpbm extra's kind is known")
		d.meetNo("Netpbm extra", kind)
		if kind == 9 {
			require(header >= 1 && header <= 3, "a spacing follows a plain header")
			spacings = append(spacings, &cursor{data: body})
			continue
		}
		if kind == 8 {
			padding = append(padding, body...)
			continue
		}
		out = append(out, body...)
		if kind != 0 {
			header = kind
		}
	}
	return out
}

func raster(f *plainFrame, header int, padding []byte) (out []byte) {
	switch header {
	case 5, 6, 7:
		return f.rows(f.encoding)
	case 4:
		size := ceilDiv(f.width, 8)
		out = make([]byte, size*f.height)
		for i, v := range f.samples {
			x, y := i%f.width, i/f.width
			out[y*size+x/8] |= byte(v) << (7 - x%8)
		}
		require(padding == nil || len(padding) == f.height, "padding is one byte a row")
		for y, b := range padding {
			out[(y+1)*size-1] |= b
		}
		if f.cut {
			out = out[:f.cutBytes/f.width*size+f.cutBytes%f.width/8]
		}
	default:
		for _, v := range f.samples {
			out = append(strconv.AppendUint(out, v, 10), '\n')
		}
	}
	return out
}
