package dicom

import (
	"bufio"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/endian"
)

// Swapped and bit-packed samples are stored in units, of two and of eight, that
// can straddle the end of a row or a frame. If the last frame ends inside a unit,
// the first byte of the Extras after it is the unit's spare byte. For swapped
// samples that is the other byte of the pair. For bit-packed ones it is the packed
// byte with the frame's bits cleared.

// unit returns the samples in a unit, and the bytes that it takes.
func (l layout) unit() (samples, size int) {
	switch {
	case l&swapped != 0:
		return 2, 2
	case l&bitPacked != 0:
		return 8, 1
	}
	return 1, 1
}

func swapPairs(dst, src []byte) {
	endian.Samples(dst[:copy(dst, src)], frame.Info{Type: frame.Uint16}, frame.Encoding{BigEndian: true})
}

// unpacker yields the samples of the pixel data, in the order of the file. It
// reads no unit before one of its samples is asked for.
type unpacker struct {
	in              io.Reader
	layout          layout
	stored, samples []byte
	rest            []byte // of samples
}

func (u *unpacker) Read(p []byte) (int, error) {
	perUnit, size := u.layout.unit()
	if perUnit == 1 {
		return u.in.Read(p)
	}
	if len(u.rest) == 0 {
		units := (min(len(p), chunkBytes) + perUnit - 1) / perUnit
		u.stored = buffer.Resize(u.stored, units*size)
		u.samples = buffer.Resize(u.samples, units*perUnit)
		if err := readAll(u.in, u.stored); err != nil {
			return 0, err
		}
		u.rest = u.samples
		if u.layout&swapped != 0 {
			swapPairs(u.samples, u.stored)
		} else {
			for i := range u.samples {
				u.samples[i] = u.stored[i>>3] >> (i & 7) & 1
			}
		}
	}
	n := copy(p, u.rest)
	u.rest = u.rest[n:]
	return n, nil
}

// spare returns the spare byte, if the samples so far end inside a unit.
func (u *unpacker) spare() []byte {
	if len(u.rest) == 0 || u.layout&swapped != 0 {
		return u.rest
	}
	used := 8 - len(u.rest)
	return []byte{u.stored[len(u.stored)-1] >> used << used}
}

// packer is the reverse of unpacker.
type packer struct {
	w       *bufio.Writer
	layout  layout
	pending []byte // samples of a unit that is not yet whole
	stored  []byte
}

func (k *packer) Write(p []byte) (int, error) {
	perUnit, size := k.layout.unit()
	if perUnit == 1 {
		return k.w.Write(p)
	}
	k.pending = append(k.pending, p...)
	units := len(k.pending) / perUnit
	samples := k.pending[:units*perUnit]
	k.stored = buffer.Resize(k.stored, units*size)
	if k.layout&swapped != 0 {
		swapPairs(k.stored, samples)
	} else if err := packBits(k.stored, samples); err != nil {
		return 0, err
	}
	k.pending = append(k.pending[:0], k.pending[len(samples):]...)
	_, err := k.w.Write(k.stored)
	return len(p), err
}

// complete writes the unit that is not yet whole, with its spare byte.
func (k *packer) complete(spare byte) error {
	if k.layout&swapped != 0 {
		_, err := k.Write([]byte{spare})
		return err
	}
	var last [1]byte
	if err := packBits(last[:], k.pending); err != nil {
		return err
	}
	k.pending = k.pending[:0]
	return k.w.WriteByte(last[0] | spare)
}

func packBits(dst, samples []byte) error {
	clear(dst)
	var all byte
	for i, v := range samples {
		dst[i>>3] |= v << (i & 7)
		all |= v
	}
	if all > 1 {
		return frame.Damaged("a sample does not fit the one bit of its DICOM pixel data")
	}
	return nil
}
