package dicom

import (
	"bufio"
	"bytes"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/sample"
)

// pixelData places frames that the file stores in another arrangement.
type pixelData struct {
	image
	samples *place.Cursor // of all frames so far, in the file's order, but not yet in units
	placed  int64         // how many bytes of those are in the units placed so far
}

// placeFrame places the units that a frame completes.
func (d *pixelData) placeFrame(c *place.Cursor, number int) {
	d.arrange(number)
	perUnit, unitSize := d.layout.unit()
	start := d.placed
	units := (d.samples.Size() - start) / int64(perUnit)
	d.placed += units * int64(perUnit)
	if perUnit == 1 {
		c.Add(d.samples, start, units)
		return
	}
	c.AddMade(units*int64(unitSize), int64(unitSize), func(dst []byte, offset int64) error {
		from := start + offset/int64(unitSize)*int64(perUnit)
		samples, err := place.Read(d.samples, from, from+int64(len(dst)/unitSize*perUnit))
		if err != nil {
			return err
		}
		defer place.Release(samples)
		return d.pack(dst, samples, nil)
	})
}

// pack fills dst with the units of some samples. spare is empty unless they end inside one.
func (d *pixelData) pack(dst, samples, spare []byte) error {
	k := packer{w: bufio.NewWriter(bytes.NewBuffer(dst[:0])), layout: d.layout}
	_, err := k.Write(samples)
	if err == nil && len(spare) > 0 {
		err = k.complete(spare[0])
	}
	if err != nil {
		return err
	}
	return k.w.Flush()
}

// placeLastUnit places the unit inside which the last frame ends, if there is one. It
// returns how many bytes that takes of the extras after the frame.
func (d *pixelData) placeLastUnit(c, extras *place.Cursor) (int64, error) {
	if d.placed == d.samples.Size() {
		return 0, nil
	}
	if extras.Size() == 0 {
		return 0, errCutFrame
	}
	_, unitSize := d.layout.unit()
	c.AddMade(int64(unitSize), int64(unitSize), func(dst []byte, _ int64) error {
		samples, err := place.Read(d.samples, d.placed, d.samples.Size())
		if err != nil {
			return err
		}
		defer place.Release(samples)
		spare, err := place.Read(extras, 0, 1)
		if err != nil {
			return err
		}
		return d.pack(dst, samples, spare)
	})
	return 1, nil
}

// arrange adds a frame to d.samples.
func (d *pixelData) arrange(number int) {
	size := d.Type.Size()
	switch {
	case d.layout&planar != 0:
		channels := int64(d.Channels)
		for channel := range d.Channels {
			d.samples.AddMade(d.Bytes()/channels, int64(size), func(dst []byte, offset int64) error {
				pixels, err := d.samples.ReadPart(number, offset*channels, (offset+int64(len(dst)))*channels)
				defer place.Release(pixels)
				sample.Copy(dst, size, pixels[channel*size:], d.PixelBytes(), size, len(dst)/size)
				return err
			})
		}
	case d.layout&subsampled != 0:
		// Of every six samples, four are stored.
		d.samples.AddMade(d.Bytes()/6*4, int64(4*size), func(dst []byte, offset int64) error {
			pixels, err := d.samples.ReadPart(number, offset/4*6, (offset+int64(len(dst)))/4*6)
			if err != nil {
				return err
			}
			defer place.Release(pixels)
			s := separator{image: d.image, samples: bytes.NewBuffer(dst[:0])}
			return s.subsample(pixels)
		})
	default:
		d.samples.AddPart(number, 0, d.Bytes())
	}
}
