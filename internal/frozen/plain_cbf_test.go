package frozen

import "encoding/binary"

// cbf restores a CBF file.
func (d *plainDecoder) cbf(parts []part) (out []byte) {
	var previous int64
	for _, p := range parts {
		f := p.frame
		if f == nil {
			out = append(out, p.extra...)
			continue
		}
		var mark int
		out, mark = takeMark(out)
		width := mark % 128
		d.meetNo("CBF width", width)
		if mark == 0 {
			out = append(out, f.rows(f.encoding)...)
			continue
		}
		require(width == 8 || width == 16 || width == 32 || width == 64, "a CBF mark is known")
		if mark < 128 {
			previous = 0
		} else {
			d.meet("CBF frame that continues")
		}
		for _, bits := range f.samples {
			v := int64(bits)
			if f.kind.name[0] == 'i' {
				v = signExtend(v, 8*f.kind.bytes)
			}
			difference, size := signExtend(v-previous, width), 1
			for ; size < 8 && (difference <= -1<<(8*size-1) || difference >= 1<<(8*size-1)); size *= 2 {
				out = append(append(out, make([]byte, size-1)...), 0x80)
			}
			d.meetNo("CBF code bytes", size)
			out, previous = append(out, binary.LittleEndian.AppendUint64(nil, uint64(difference))[:size]...), v
		}
	}
	return out
}

func signExtend(v int64, bits int) int64 { return v << (64 - bits) >> (64 - bits) }
