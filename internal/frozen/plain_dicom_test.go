package frozen

import "slices"

// takeMark splits off the last byte of the extras before a frame.
func takeMark(extras []byte) (rest []byte, mark int) {
	require(len(extras) > 0, "a mark comes before the frame")
	return extras[:len(extras)-1], int(extras[len(extras)-1])
}

// dicom restores a DICOM file.
func (d *plainDecoder) dicom(parts []part) []byte {
	if hasJPEGMark(parts) {
		return d.dicomWithJPEG(parts)
	}
	const swapped, bitPacked, planar, subsampled = 1, 2, 4, 8
	var before, samples, after []byte
	mark := -1
	for i, p := range parts {
		f := p.frame
		switch {
		case f == nil && mark < 0:
			before = append(before, p.extra...)
			continue
		case f == nil:
			continue
		case mark < 0:
			before, mark = takeMark(before)
		case len(after) > 0:
			require(len(after) == 1, "only a mark lies between DICOM frames")
			_, mark = takeMark(after)
		}
		after = nil
		for _, next := range parts[i+1:] {
			if next.frame != nil {
				break
			}
			after = append(after, next.extra...)
		}
		rows := f.rows(f.encoding)
		if mark >= 128 {
			d.meet("DICOM masked frame")
			require(len(after) >= len(rows), "unused bits follow a masked frame")
			for at := range rows {
				place := at % f.kind.bytes
				if f.encoding&1 != 0 {
					place = f.kind.bytes - 1 - place
				}
				samples = append(samples, rows[at]&byte((uint64(1)<<(mark-128)-1)>>(8*place))|after[at])
			}
			after = after[len(rows):]
			continue
		}
		require(mark < 16, "a DICOM mark is known")
		each := slices.Collect(slices.Chunk(rows, f.kind.bytes))
		switch pixels := f.width * f.height; {
		case mark&planar != 0:
			for i := range each {
				samples = append(samples, each[i%pixels*f.channels+i/pixels]...)
			}
		case mark&subsampled != 0:
			for pair := range slices.Chunk(each, 6) {
				samples = append(samples, slices.Concat(pair[0], pair[3], pair[1], pair[2])...)
			}
		default:
			samples = append(samples, rows...)
		}
	}
	if mark >= 128 {
		mark = 0
	}
	for bit := range 4 {
		if mark>>bit&1 != 0 {
			d.meetNo("DICOM mark bit", bit)
		}
	}
	spare := func() (b byte) {
		require(len(after) > 0, "a spare byte follows the last frame")
		d.meet("DICOM spare byte")
		b, after = after[0], after[1:]
		return b
	}
	switch {
	case mark&swapped != 0:
		if len(samples)%2 != 0 {
			samples = append(samples, spare())
		}
		for pair := range slices.Chunk(samples, 2) {
			slices.Reverse(pair)
		}
	case mark&bitPacked != 0:
		packed := make([]byte, ceilDiv(len(samples), 8))
		for i, v := range samples {
			packed[i/8] |= v << (i % 8)
		}
		if len(samples)%8 != 0 {
			packed[len(packed)-1] |= spare()
		}
		samples = packed
	}
	return slices.Concat(before, samples, after)
}
