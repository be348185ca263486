package ser

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// The samples are examined a piece at a time until they decide, up to a limit
// that a pipe can hold in memory.
const (
	examinedPiece = 64 << 10
	examinedLimit = 4 << 20
)

// examine sets the byte order and the bits of f's 16-bit samples from the first
// of them, and consumes nothing.
func examine(in *stream.Input, h header, f *stack.File) error {
	end := int64(examinedLimit)
	if f.Count != stack.Uncounted {
		end = min(end, stack.Product(f.Bytes(), f.Count))
	}
	var e evidence
	piece := make([]byte, min(f.Bytes(), examinedPiece))
	for at := int64(0); at < end && !e.decides(); at += int64(len(piece)) {
		piece = piece[:min(int64(len(piece)), end-at)]
		n, err := in.ReadAhead(piece, f.Start+at)
		if err != nil {
			return err
		}
		e.add(piece[:n], f.Channels)
		if n < len(piece) {
			break
		}
	}
	// Some writers state the sensor's depth, but fill words from the top.
	f.BigEndian = e.bigEndian(h)
	if h.Depth < 16 && e.fits(f.BigEndian, h.Depth) {
		f.Bits = int(h.Depth)
	}
	return nil
}

// evidence sums up some samples.
type evidence struct {
	// The differences between near samples, read in each byte order.
	roughLittle, roughBig int64
	set                   uint16 // a little-endian mask of the bits that are ever set
}

func (e *evidence) add(p []byte, channels int) {
	back := 2 * 2 * channels // two pixels away is the same colour in a mosaic too
	for i := 0; i+2 <= len(p); i += 2 {
		v := binary.LittleEndian.Uint16(p[i:])
		e.set |= v
		if i < back {
			continue
		}
		near := binary.LittleEndian.Uint16(p[i-back:])
		e.roughLittle += distance(v, near)
		e.roughBig += distance(bits.ReverseBytes16(v), bits.ReverseBytes16(near))
	}
}

func distance(a, b uint16) int64 { return int64(max(a, b) - min(a, b)) }

// decides reports whether one order is clearly the smoother. It never does while
// one byte is always zero: the samples may then be small values, or 8 bits scaled up.
func (e *evidence) decides() bool {
	bothBytesUsed := e.set&0xff != 0 && e.set>>8 != 0
	return bothBytesUsed && 2*max(e.roughLittle, e.roughBig) > 3*min(e.roughLittle, e.roughBig)
}

// fits reports whether all samples, read in that byte order, fit in depth bits.
func (e *evidence) fits(bigEndian bool, depth uint32) bool {
	if bigEndian {
		return bits.ReverseBytes16(e.set)>>depth == 0
	}
	return e.set>>depth == 0
}

// bigEndian decides the byte order. By the specification, an Order of 0 means
// big-endian. Most programs mean the opposite and write 0, while the rest write 1
// for the same little-endian samples. So the field counts only when the samples
// leave the matter open.
func (e *evidence) bigEndian(h header) bool {
	switch {
	case e.decides():
		return e.roughBig < e.roughLittle
	case e.fits(true, h.Depth) != e.fits(false, h.Depth):
		return e.fits(true, h.Depth)
	}
	return h.Order != 0 && e.roughBig < e.roughLittle
}
