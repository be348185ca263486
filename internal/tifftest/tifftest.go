// Package tifftest makes small TIFFs with Deflate or lossless JPEG tiles, for tests and
// frozen files. It shares no code with the reader.
package tifftest

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/jpegtest"
)

// The size of every frame, and of its tiles. The last row and column of tiles have padding.
const (
	Width, Height = 75, 56
	tileSide      = 32
)

// Specimen is a little-endian TIFF of one page.
type Specimen struct {
	Name  string
	Frame frame.Frame
	Bytes []byte
}

// Specimens returns files that cover the ways in which such tiles are replayed.
func Specimens() []Specimen {
	mosaic := jpegtest.JPEG{Width: tileSide / 2, Height: tileSide, Components: 2, Bits: 12, Predictor: 1}
	wide := jpegtest.JPEG{Width: 2 * tileSide, Height: tileSide / 2, Components: 1, Bits: 12, Predictor: 6, RestartRows: 4, TablesApart: true, Clutter: true}
	return []Specimen{
		deflated("deflate-tiles.tif", 0, "", 0),
		deflated("deflate-surplus.tif", 0, "surplus", 0),
		deflated("deflate-short-tiles.tif", 8, "", 4),
		deflated("deflate-unfinished.tif", 0, "surplus", 6),
		WithJPEG("jpeg-pairs.dng", mosaic),
		WithJPEG("jpeg-tables.dng", wide),
	}
}

// deflated returns a file whose last row of tiles lacks some lines. Each tile's text
// ends with surplus, and the first tile's stream is cut short by some bytes.
func deflated(name string, missingLines int, surplus string, cut int) Specimen {
	return build(name, 8, 16, nil, func(samples []uint16, lastRow bool) []byte {
		if lastRow {
			samples = samples[:len(samples)-missingLines*tileSide]
		}
		var coded bytes.Buffer
		w := zlib.NewWriter(&coded)
		// Writes to a buffer cannot fail.
		_ = binary.Write(w, binary.LittleEndian, samples)
		_, _ = w.Write([]byte(surplus))
		_ = w.Close()
		coded.Truncate(coded.Len() - cut)
		cut = 0
		return coded.Bytes()
	})
}

// WithJPEG returns a file of 12 bits. j must have as many samples as a tile of 32×32.
func WithJPEG(name string, j jpegtest.JPEG) Specimen {
	return build(name, 7, 12, j.Tables(), func(samples []uint16, _ bool) []byte { return j.Encode(samples) })
}

// sample returns a value of 12 bits. Places outside the frame have one too.
func sample(x, y int) uint16 { return uint16(1000*(x%2) + 500*(y%2) + 3*x + y + x*y%5) }

func build(name string, compression, bits uint32, tables []byte, encode func(samples []uint16, lastRow bool) []byte) Specimen {
	order := binary.LittleEndian
	s := Specimen{Name: name, Bytes: []byte("II*\x00....")}
	s.Frame.Info = frame.Info{Width: Width, Height: Height, Channels: 1, Type: frame.Uint16, Bits: int(bits % 16)}
	for i := range Width * Height {
		s.Frame.Pix = order.AppendUint16(s.Frame.Pix, sample(i%Width, i/Width))
	}
	add := func(p []byte) (offset uint32) {
		offset = uint32(len(s.Bytes))
		s.Bytes = slices.Concat(s.Bytes, p, make([]byte, len(p)%2))
		return offset
	}
	var offsets, counts []byte
	for top := 0; top < Height; top += tileSide {
		for left := 0; left < Width; left += tileSide {
			samples := make([]uint16, tileSide*tileSide)
			for i := range samples {
				samples[i] = sample(left+i%tileSide, top+i/tileSide)
			}
			coded := encode(samples, top+tileSide >= Height)
			offsets = order.AppendUint32(offsets, add(coded))
			counts = order.AppendUint32(counts, uint32(len(coded)))
		}
	}
	type entry struct {
		Tag, Type    uint16
		Count, Value uint32
	}
	const short, long, undefined = 3, 4, 7
	tiles := uint32(len(offsets) / 4)
	entries := []entry{
		{256, long, 1, Width}, {257, long, 1, Height}, {258, short, 1, bits}, {259, short, 1, compression}, {262, short, 1, 1},
		{322, long, 1, tileSide}, {323, long, 1, tileSide}, {324, long, tiles, add(offsets)}, {325, long, tiles, add(counts)},
	}
	if len(tables) > 0 {
		entries = append(entries, entry{347, undefined, uint32(len(tables)), add(tables)})
	}
	directory, _ := binary.Append(order.AppendUint16(nil, uint16(len(entries))), order, entries) // Entries have a fixed size.
	first := add(order.AppendUint32(directory, 0))
	order.PutUint32(s.Bytes[4:], first)
	return s
}
