package main

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

func bigWords(values ...int) (p []byte) {
	for _, v := range values {
		p = binary.BigEndian.AppendUint32(p, uint32(v))
	}
	return p
}

func pngChunk(name string, data ...[]byte) []byte {
	body := append([]byte(name), slices.Concat(data...)...)
	return slices.Concat(bigWords(len(body)-4), body, binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(body)))
}

// grayPNG returns a file with the given chunks between its IHDR and IEND.
func grayPNG(info frame.Info, depth, interlace byte, chunks ...[]byte) []byte {
	header := pngChunk("IHDR", bigWords(info.Width, info.Height), []byte{depth, 0, 0, 0, interlace})
	return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), header, slices.Concat(chunks...), pngChunk("IEND"))
}

func pngData(text []byte, level int) []byte {
	var out bytes.Buffer
	w, err := zlib.NewWriterLevel(&out, level)
	check(err)
	_, err = w.Write(text)
	check(err)
	check(w.Close())
	return out.Bytes()
}

// pngText filters the rows of an 8-bit gray frame, with each filter in turn.
func pngText(f frame.Frame) (text []byte) {
	at := func(x, y int) int {
		if x < 0 || y < 0 {
			return 0
		}
		return int(f.Row(y)[x])
	}
	for y := range f.Height {
		filter := y / 2 % 5
		text = append(text, byte(filter))
		for x := range f.Width {
			left, up, corner := at(x-1, y), at(x, y-1), at(x-1, y-1)
			away := func(v int) int { return (left + up - corner - v) * (left + up - corner - v) }
			nearest := slices.MinFunc([]int{left, up, corner}, func(a, b int) int { return away(a) - away(b) })
			text = append(text, byte(at(x, y)-[]int{0, left, up, (left + up) / 2, nearest}[filter]))
		}
	}
	return text
}

func (f *folder) addExact(name string, source []byte, frames ...frame.Frame) {
	e := describe(name, frames...)
	e.Source = hash(source)
	f.add(e, compress(source, rmimg.CompressOptions{Exact: true}))
}

// replayedPNGs writes a file for each thing that a plan can say.
func (f *folder) replayedPNGs() {
	a := testimages.Frame("machine-vision", 97, 61, 1)
	for _, level := range []int{zlib.HuffmanOnly, 0, 1, 6} {
		var chunks []byte
		for data := range slices.Chunk(pngData(pngText(a), level), 500) {
			chunks = append(chunks, pngChunk("IDAT", data)...)
		}
		f.addExact(fmt.Sprintf("replayed-level%d.png", level), grayPNG(a.Info, 8, 0, chunks), a)
	}

	data := pngData(pngText(a), 0)
	control := func(sequence int) []byte {
		return pngChunk("fcTL", bigWords(sequence, a.Width, a.Height, 0, 0, 0x10002), []byte{0, 0})
	}
	f.addExact("replayed-animation.png", grayPNG(a.Info, 8, 0, pngChunk("acTL", bigWords(2, 0)),
		control(0), pngChunk("IDAT", data),
		control(1), pngChunk("fdAT", bigWords(2), data[:9]), pngChunk("fdAT", bigWords(3), data[9:])), a, a)

	flat := synthesize(frame.Uint8, 1100, 1000, 1, func(_, y, _ int) uint64 { return uint64(y / 100) })
	f.addExact("replayed-long-chunk.png", grayPNG(flat.Info, 8, 0, pngChunk("IDAT", pngData(pngText(flat), 0))), flat)

	// This file has passes, spare bits, surplus text, no Adler sum, an empty chunk, and bytes after its end.
	tiny := synthesize(frame.Uint8, 2, 2, 1, func(x, y, _ int) uint64 { return uint64(x + 2*y) })
	data = pngData([]byte("\x00\x3f\x00\x41\x00\xb0surplus"), 6)
	odd := grayPNG(tiny.Info, 2, 1, pngChunk("iDOT", bigWords(1, 40)), pngChunk("IDAT"), pngChunk("IDAT", data[:len(data)-4]))
	f.addExact("replayed-odd.png", append(odd, "the end"...), tiny)
}

// spacedNetpbm writes a plain file for each measure.
func (f *folder) spacedNetpbm() {
	a := testimages.Frame("machine-vision", 37, 21, 1)
	values := synthesize(frame.Uint8, 37, 21, 1, func(x, y, _ int) uint64 { return uint64(a.Row(y)[x]) >> (x * y % 7) })
	counted := []byte("P2 37 21 255\n")
	wrapped := []byte("P2 37 21 255\n# in the raster\r\n00")
	column := 0
	for i, v := range values.Pix {
		counted = fmt.Appendf(counted, "%d%c", v, "\t\t\t\t\t\t\t\n"[i%8])
		text := fmt.Sprint(v, " ")
		column += len(text)
		if column > 30 {
			text += "\n"
			column = 0
		}
		wrapped = append(wrapped, text...)
	}
	f.addExact("spaced-by-samples.pgm", counted, values)
	f.addExact("spaced-by-bytes.pgm", wrapped, values)
}
