package grid

import (
	"encoding/binary"
	"hash/crc32"
	"image"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// maxGrids is the most grids in one extra. The encoder's spans are too long to reach it.
const maxGrids = 4096

var errMalformed = frame.Damaged("the grids of some kept bytes are malformed")

// A Decoder reads what an Encoder wrote. The zero value is ready. It reuses its scratch
// memory between calls, and is not safe for concurrent use.
type Decoder struct {
	Unpacker
	bands    band.Decoder
	gaps     []gap
	unpacked []byte
}

// A gap is a run of the output that the rest fills.
type gap struct{ start, size int }

// Decode fills all of dst from a check and sections.
func (d *Decoder) Decode(dst, coded []byte) error {
	if len(coded) <= crc32.Size {
		return errMalformed
	}
	f := fields.Reader{Rest: coded[crc32.Size:]}
	d.gaps = d.gaps[:0]
	done := 0
	kind := f.Byte()
	for ; kind > kindPackedRest; kind = f.Byte() {
		before := gap{start: done, size: f.Int(len(dst) - done)}
		d.gaps = append(d.gaps, before)
		if len(d.gaps) > maxGrids {
			return errMalformed
		}
		done += before.size
		size, err := d.decodeGrid(dst[done:], kind, &f)
		if err != nil {
			return err
		}
		done += size
	}
	if f.Bad {
		return errMalformed
	}
	d.gaps = append(d.gaps, gap{start: done, size: len(dst) - done})
	if err := d.fillGaps(dst, kind, f.Rest); err != nil {
		return err
	}
	if crc32.ChecksumIEEE(dst) != binary.LittleEndian.Uint32(coded) {
		return frame.Damaged("some kept bytes do not match their check")
	}
	return nil
}

// decodeGrid decodes a grid to the start of room, and returns its size.
func (d *Decoder) decodeGrid(room []byte, kind byte, f *fields.Reader) (size int, err error) {
	switch kind {
	case kindTiles:
		return d.decodeTiles(room, f)
	case kindColumns:
		return d.decodeColumns(room, f)
	}
	return 0, frame.Unsupported("a grid of kind %d", kind)
}

func (d *Decoder) decodeTiles(room []byte, f *fields.Reader) (size int, err error) {
	info, err := f.Info()
	head := f.Sized()
	body := f.Sized()
	if f.Bad || err != nil || info.Bytes() > int64(len(room)) {
		return 0, errMalformed
	}
	defer d.bands.Close()
	if err := d.bands.Open(info, head, band.Body{Bytes: body, Size: len(body)}); err != nil {
		return 0, err
	}
	if d.bands.Refers() {
		return 0, errMalformed
	}
	pixels := frame.Frame{Info: info, Pix: room[:info.Bytes()]}
	stop := func(_ image.Rectangle, err error) error { return frame.Damaged("a grid of kept bytes: %w", err) }
	return len(pixels.Pix), d.bands.Decode(pixels, image.Point{}, stop)
}

func (d *Decoder) decodeColumns(room []byte, f *fields.Reader) (size int, err error) {
	recordSize := f.Int(len(room))
	records := f.Int(len(room) / max(recordSize, 1))
	frames := f.Sized()
	size = recordSize * records
	if f.Bad || size == 0 {
		return 0, errMalformed
	}
	if d.unpacked, err = d.Unpack(d.unpacked, frames, size); err != nil {
		return 0, err
	}
	for column := range recordSize {
		for i, b := range d.unpacked[column*records:][:records] {
			room[i*recordSize+column] = b
		}
	}
	return size, nil
}

// fillGaps deals the rest out to the gaps between the grids.
func (d *Decoder) fillGaps(dst []byte, kind byte, rest []byte) (err error) {
	size := 0
	for _, g := range d.gaps {
		size += g.size
	}
	if kind == kindPackedRest {
		if d.unpacked, err = d.Unpack(d.unpacked, rest, size); err != nil {
			return err
		}
		rest = d.unpacked
	}
	if len(rest) != size {
		return errMalformed
	}
	for _, g := range d.gaps {
		rest = rest[copy(dst[g.start:][:g.size], rest):]
	}
	return nil
}
