// Package jpegtest makes lossless JPEG, and DICOM files around it, for tests and
// frozen files. It follows the standards bit by bit, and shares no code with the reader.
package jpegtest

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// JPEG is the choices of a writer.
type JPEG struct {
	Width, Height, Components, Bits int

	Predictor   int
	Shift       int  // the point transform
	RestartRows int  // 0 for no restart markers
	Separate    bool // each component has a scan of its own, the last one first
	Padding     byte // its low bits fill the last byte of coded data
	Top         int  // 32768 or -32768 to write that difference with extra bits, or else 0
	Clutter     bool // comments, fill bytes, and bytes after the end
	TablesApart bool // the stream lacks the tables that Tables returns
}

// Noise returns samples that suit j, at up to spread from the middle of their range.
func (j JPEG) Noise(seed uint64, spread int) []uint16 {
	rng := rand.New(rand.NewPCG(seed, 0))
	samples := make([]uint16, j.Width*j.Height*j.Components)
	for i := range samples {
		v := (1<<(j.Bits-1) + rng.IntN(spread)) % (1 << j.Bits)
		samples[i] = uint16(v >> j.Shift << j.Shift)
	}
	return samples
}

func segment(marker byte, body ...byte) []byte {
	size := len(body) + 2
	return append([]byte{0xff, marker, byte(size >> 8), byte(size)}, body...)
}

// codeLengths is in rising order. Table t gives its nth code to category n + t, modulo 17.
var codeLengths = [17]int{3, 3, 3, 3, 3, 3, 3, 4, 5, 6, 7, 8, 9, 11, 12, 14, 16}

func (j JPEG) huffmanSegment() []byte {
	var body []byte
	for table := range j.Components {
		var counts [16]byte
		var categories []byte
		for n, length := range codeLengths {
			counts[length-1]++
			categories = append(categories, byte((n+table)%17))
		}
		body = slices.Concat(body, []byte{byte(table)}, counts[:], categories)
	}
	return segment(0xc4, body...)
}

// Tables returns the tables as TIFF's JPEGTables holds them, if they are apart.
func (j JPEG) Tables() []byte {
	if !j.TablesApart {
		return nil
	}
	return slices.Concat([]byte{0xff, 0xd8}, j.huffmanSegment(), []byte{0xff, 0xd9})
}

// Encode returns the JPEG of the samples.
func (j JPEG) Encode(samples []uint16) []byte {
	shape := []byte{byte(j.Bits), byte(j.Height >> 8), byte(j.Height), byte(j.Width >> 8), byte(j.Width), byte(j.Components)}
	var all []int
	for c := range j.Components {
		shape = append(shape, byte('A'+c), 0x11, 0)
		all = append(all, c)
	}
	out := append([]byte{0xff, 0xd8}, segment(0xc3, shape...)...)
	if !j.TablesApart {
		out = append(out, j.huffmanSegment()...)
	}
	if pixels := j.RestartRows * j.Width; pixels > 0 {
		out = append(out, segment(0xdd, byte(pixels>>8), byte(pixels))...)
	}
	if j.Separate {
		for c := range slices.Backward(all) {
			out = append(out, j.scan(samples, []int{c})...)
		}
	} else {
		out = append(out, j.scan(samples, all)...)
	}
	if j.Clutter {
		return append(out, "\xff\xff\xd9after the end"...)
	}
	return append(out, 0xff, 0xd9)
}

func (j JPEG) scan(samples []uint16, components []int) (out []byte) {
	if j.Clutter {
		out = append(segment(0xfe, 0xff, 0xda, 0xff, 0xd9), 0xff, 0xff)
	}
	header := []byte{byte(len(components))}
	for _, c := range components {
		header = append(header, byte('A'+c), byte(c<<4))
	}
	out = append(out, segment(0xda, append(header, byte(j.Predictor), 0, byte(j.Shift))...)...)
	rows := j.Height
	if j.RestartRows > 0 {
		rows = j.RestartRows
	}
	for n, interval := range slices.Collect(slices.Chunk(samples, rows*j.Width*j.Components)) {
		if n > 0 && j.Clutter {
			out = append(out, 0xff)
		}
		if n > 0 {
			out = append(out, 0xff, byte(0xd0+(n-1)%8))
		}
		out = append(out, j.interval(interval, components)...)
	}
	return out
}

func (j JPEG) interval(samples []uint16, components []int) []byte {
	var coded bitString
	for pixel := range len(samples) / j.Components {
		for _, c := range components {
			value := func(x, y int) int { return int(samples[(y*j.Width+x)*j.Components+c] >> j.Shift) }
			x, y := pixel%j.Width, pixel/j.Width
			coded.difference(int(int16(value(x, y)-j.prediction(value, x, y))), c, j.Top)
		}
	}
	coded.put(int(j.Padding), -coded.count&7)
	return bytes.ReplaceAll(coded.bytes, []byte{0xff}, []byte{0xff, 0})
}

func (j JPEG) prediction(value func(x, y int) int, x, y int) int {
	switch {
	case x == 0 && y == 0:
		return 1 << (j.Bits - j.Shift - 1)
	case y == 0:
		return value(x-1, y)
	case x == 0:
		return value(x, y-1)
	}
	a, b, c := value(x-1, y), value(x, y-1), value(x-1, y-1)
	return [...]int{a, b, c, a + b - c, a + (b-c)>>1, b + (a-c)>>1, (a + b) / 2}[j.Predictor-1]
}

type bitString struct {
	bytes []byte
	count int
}

// put appends the low size bits of v.
func (s *bitString) put(v, size int) {
	for bit := size - 1; bit >= 0; bit-- {
		if s.count%8 == 0 {
			s.bytes = append(s.bytes, 0)
		}
		s.bytes[s.count/8] |= byte(v>>bit&1) << (7 - s.count%8)
		s.count++
	}
}

func (s *bitString) difference(d, table, top int) {
	category := bits.Len(uint(max(d, -d)))
	n := (category - table + 17) % 17
	code := 0
	for i := range n {
		code = (code + 1) << (codeLengths[i+1] - codeLengths[i])
	}
	s.put(code, codeLengths[n])
	if category == 16 {
		d = top
	}
	switch {
	case d > 0:
		s.put(d, category)
	case d < 0:
		s.put(d-1, category)
	}
}
