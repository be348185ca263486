package dicom

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// chunkBytes is about how much is rearranged at once.
const chunkBytes = 64 << 10

// subsampledPlaces gives, for each of the six samples of two pixels, its place
// among the four that are stored.
var subsampledPlaces = [...]int{0, 2, 3, 1, 2, 3}

// planes holds the channels of a planar frame that have to wait: when reading, for
// the last plane to arrive, and when writing, for the first plane to end.
type planes [maxPlanes]stream.Scratch

func (p *planes) close() {
	for i := range p {
		p[i].Close()
	}
}

// chunkPixels returns how many pixels are rearranged at once. It is even.
func (m image) chunkPixels() int { return 2 * max(1, chunkBytes/2/m.PixelBytes()) }

// arranger puts the channels of each pixel side by side.
type arranger struct {
	image
	planes
	samples        io.Reader
	done           int64 // pixels of the frame
	stored, pixels []byte
}

// start returns the rows of the next frame.
func (a *arranger) start() io.Reader {
	a.done = 0
	if a.layout&(planar|subsampled) == 0 {
		return a.samples
	}
	return stream.Pieces(func() ([]byte, error) {
		n := int(min(int64(a.Width)*int64(a.Height)-a.done, int64(a.chunkPixels())))
		a.pixels = buffer.Resize(a.pixels, n*a.PixelBytes())
		fill := a.expand
		if a.layout&planar != 0 {
			fill = a.interleave
		}
		err := fill(n)
		a.done += int64(n)
		return a.pixels, err
	})
}

// expand gives each of the next n pixels the colour that it shares with another.
func (a *arranger) expand(n int) error {
	size := a.Type.Size()
	a.stored = buffer.Resize(a.stored, 2*n*size)
	if err := readAll(a.samples, a.stored); err != nil {
		return err
	}
	for i, place := range subsampledPlaces {
		sample.Copy(a.pixels[i*size:], 6*size, a.stored[place*size:], 4*size, size, n/2)
	}
	return nil
}

// interleave collects the next n pixels from the planes. All planes but the
// last are set aside first.
func (a *arranger) interleave(n int) error {
	size := a.Type.Size()
	last := a.Channels - 1
	if a.done == 0 {
		for c := range last {
			a.planes[c].Reset()
			if _, err := io.CopyN(&a.planes[c], a.samples, a.Bytes()/int64(a.Channels)); err != nil {
				return err
			}
		}
	}
	a.stored = buffer.Resize(a.stored, n*size)
	for c := range a.Channels {
		plane := a.samples
		if c < last {
			plane = io.NewSectionReader(&a.planes[c], a.done*int64(size), int64(len(a.stored)))
		}
		if err := readAll(plane, a.stored); err != nil {
			return err
		}
		sample.Copy(a.pixels[c*size:], a.PixelBytes(), a.stored, size, size, n)
	}
	return nil
}

// separator is the reverse of arranger.
type separator struct {
	image
	planes
	samples io.Writer
	left    int64 // bytes of the frame
	stored  []byte
}

func (s *separator) rows(p []byte) error {
	for pixels := range slices.Chunk(p, s.chunkPixels()*s.PixelBytes()) {
		var err error
		s.left -= int64(len(pixels))
		switch {
		case s.layout&planar != 0:
			err = s.split(pixels)
		case s.layout&subsampled != 0:
			err = s.subsample(pixels)
		default:
			_, err = s.samples.Write(pixels)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *separator) subsample(pixels []byte) error {
	size := s.Type.Size()
	pairs := len(pixels) / s.PixelBytes() / 2
	s.stored = buffer.Resize(s.stored, 4*pairs*size)
	for i, place := range subsampledPlaces[:4] {
		sample.Copy(s.stored[place*size:], 4*size, pixels[i*size:], 6*size, size, pairs)
	}
	_, err := s.samples.Write(s.stored)
	return err
}

// split writes the first plane of pixels at once, and the others when the frame ends.
func (s *separator) split(pixels []byte) error {
	size := s.Type.Size()
	n := len(pixels) / s.PixelBytes()
	s.stored = buffer.Resize(s.stored, n*size)
	for c := range s.Channels {
		plane := s.samples
		if c > 0 {
			plane = &s.planes[c]
		}
		sample.Copy(s.stored, size, pixels[c*size:], s.PixelBytes(), size, n)
		if _, err := plane.Write(s.stored); err != nil {
			return err
		}
	}
	if s.left != 0 {
		return nil
	}
	for c := 1; c < s.Channels; c++ {
		if _, err := io.CopyBuffer(s.samples, s.planes[c].Reader(), s.stored[:cap(s.stored)]); err != nil {
			return err
		}
		s.planes[c].Reset()
	}
	return nil
}
