package sparse

import "github.com/rmimg/rmimg/frame"

// Survey counts what a few short lines of a band are like.
type Survey struct {
	Samples int
	Changes int // samples that differ from the one above
	Lone    int // changes that also differ from the pixels on both sides
	Busy    int // changes where the sample, the one above and the one to the left all differ
}

// Probe surveys a band. It gives up after a few samples, and reports false, if most of those
// change, or if the band is too narrow.
func Probe(f frame.Frame) (s Survey, calm bool) {
	switch f.Type.Size() {
	case 1:
		return probe[uint8](f)
	case 2:
		return probe[uint16](f)
	case 4:
		return probe[uint32](f)
	}
	return probe[uint64](f)
}

func probe[T sample](f frame.Frame) (s Survey, calm bool) {
	const lines = 96
	step := f.Channels
	n := f.Width * step
	length := min(12, n-2*step)
	if length < 1 {
		return s, false
	}
	pitch := f.Pitch()
	rowAt := func(y int) []T { return samplesOf[T](f.Pix[y*pitch:][:n*sizeOf[T]()]) }
	for line := range uint32(lines) {
		// Multiples of two irrational fractions spread the lines evenly, however few are taken.
		x := step + int(uint64((line+1)*0xC13FA9A9)*uint64(n-2*step-length+1)>>32)
		y := int(uint64((line+1)*0x91E10DA5) * uint64(f.Height-1) >> 32)
		above, row := rowAt(y), rowAt(min(y+1, f.Height-1))
		if f.Height == 1 {
			above = row[step:] // the pixel to the right stands in
		}
		for end := x + length; x < end; x++ {
			v, left := row[x], row[x-step]
			if v == above[x] {
				continue
			}
			s.Changes++
			if v != left && v != row[x+step] {
				s.Lone++
			}
			if v != left && left != above[x] {
				s.Busy++
			}
		}
		s.Samples += length
		if s.Changes > s.Samples/2+2*length {
			return s, false
		}
	}
	return s, true
}
