package finder

import (
	"encoding/binary"
	"math/bits"
)

// A form is one way to read bytes as samples.
type form struct {
	size      int // the bytes in a sample; 0 for bytes that are no samples
	channels  int
	phase     int // samples start at offsets that leave this remainder when divided by size
	bigEndian bool
}

// forms lists all that are tried. Among equals the earlier one wins. Two channels also
// serve a Bayer mosaic, and three or five serve samples that are packed in 12 or 10 bits.
var forms = func() []form {
	all := []form{{}}
	for channels := 1; channels <= 5; channels++ {
		all = append(all, form{size: 1, channels: channels})
	}
	for _, kind := range [][2]int{{2, 1}, {2, 2}, {2, 3}, {2, 4}, {4, 1}, {8, 1}} {
		for _, bigEndian := range []bool{false, true} {
			for phase := range kind[0] {
				all = append(all, form{size: kind[0], channels: kind[1], phase: phase, bigEndian: bigEndian})
			}
		}
	}
	return all
}()

const (
	// A probe is a few bytes on which forms are priced. It starts at a multiple of 8.
	probeBytes = 128
	// probeReach is the bytes that pricing reads, with the samples' neighbours.
	probeReach = probeBytes + 16
	// Prices are whole numbers, so that every machine decides alike. This is one bit.
	bit = 16
)

// stepPrices holds the price of a step from one sample to the next, by the length of the
// step in bits. It is what a code that fits the noise takes on average.
var stepPrices = func() (prices [65]int32) {
	for length := 1; length < len(prices); length++ {
		prices[length] = int32(length*bit + 2*bit)
	}
	prices[1] = 2*bit + bit/2
	return prices
}()

// stepPrice returns the price of a step, beyond that of no step.
func stepPrice(step int64) int32 {
	sign := step >> 63
	return stepPrices[bits.Len64(uint64(step^sign-sign))]
}

// bytePrices holds stepPrice for the steps between bytes.
var bytePrices = func() (prices [256]int32) {
	for step := range prices {
		prices[step] = stepPrice(int64(int8(step)))
	}
	return prices
}()

// price returns about what a probe takes if each sample is guessed from the pixel beside it.
func (f form) price(probe *[probeReach]byte) (sum int32) {
	if f.size == 0 {
		return otherPrice(probe)
	}
	here := probe[f.phase&7:][:probeBytes]
	next := probe[(f.phase+f.size*f.channels)&15:][:probeBytes]
	le, be := binary.LittleEndian, binary.BigEndian
	switch {
	case f.size == 1:
		for i, b := range here {
			sum += bytePrices[next[i]-b]
		}
	case f.size == 2 && f.bigEndian:
		for i := 0; i < probeBytes-1; i += 2 {
			sum += stepPrice(int64(int16(be.Uint16(next[i:i+2]) - be.Uint16(here[i:i+2]))))
		}
	case f.size == 2:
		for i := 0; i < probeBytes-1; i += 2 {
			sum += stepPrice(int64(int16(le.Uint16(next[i:i+2]) - le.Uint16(here[i:i+2]))))
		}
	default:
		unused := 64 - 8*f.size
		before := f.read(here)
		for i := 0; i < probeBytes; i += f.size {
			sample := f.read(next[i:])
			sum += stepPrice(int64(sample-before) << unused >> unused)
			before = sample
		}
	}
	// One channel is the likelier reading, and tiles predict it better, so it wins near ties.
	if f.channels > 1 {
		sum += sum / 20
	}
	return sum
}

// otherPrice is the price of a probe as bytes that are no samples. It is low only for text.
func otherPrice(probe *[probeReach]byte) int32 {
	const notText = 9 * bit * probeBytes
	hasSpace := false
	for _, b := range probe[:probeBytes] {
		hasSpace = hasSpace || b <= ' '
		isText := b >= ' ' && b <= '~' || b == '\n' || b == '\r' || b == '\t'
		if !isText {
			return notText
		}
	}
	// Gray 8-bit pixels can pass for letters, but then they have no spaces among them.
	if !hasSpace {
		return notText
	}
	return min(4*bit*probeBytes, form{size: 1, channels: 1}.price(probe)-bit*probeBytes/8)
}

// read returns the bits of the sample that b starts with.
func (f form) read(b []byte) uint64 {
	var sample uint64
	switch f.size {
	case 1:
		return uint64(b[0])
	case 2:
		sample = uint64(binary.LittleEndian.Uint16(b))
	case 4:
		sample = uint64(binary.LittleEndian.Uint32(b))
	default:
		sample = binary.LittleEndian.Uint64(b)
	}
	if f.bigEndian {
		return bits.ReverseBytes64(sample) >> ((64 - 8*f.size) & 63)
	}
	return sample
}
