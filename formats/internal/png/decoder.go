package png

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const dataTitle = "the PNG image data"

// decoder turns a frame's image data into rows.
type decoder struct {
	raster
	data     *dataReader
	buffered *bufio.Reader // the inflater is fastest on this type
	inflater io.ReadCloser
	// Each is a filter type, then a row.
	row, above []byte
	unpacked   []byte
}

func (d *decoder) decode(out *stream.Emitter, r raster, data *dataReader) (err error) {
	d.raster, d.data = r, data
	if d.inflater == nil {
		d.buffered = bufio.NewReaderSize(data, 16<<10)
		d.inflater, err = zlib.NewReader(d.buffered)
	} else {
		d.buffered.Reset(data)
		err = d.inflater.(zlib.Resetter).Reset(d.buffered, nil)
	}
	if err != nil {
		return d.cause(err)
	}
	if r.interlaced {
		err = d.decodeInterlaced(out)
	} else {
		d.startPass(r.Width)
		err = out.Frame(r.Info, stream.Pieces(d.nextRow), dataTitle)
	}
	if err != nil {
		return err
	}
	return d.finish()
}

// cause explains an error of the inflater.
func (d *decoder) cause(err error) error {
	switch {
	case d.data.err != nil && d.data.err != io.EOF:
		return d.data.err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return frame.Damaged("%s are truncated: they end before a frame of %d×%d does", dataTitle, d.Width, d.Height)
	}
	return frame.Damaged("%s do not inflate: %v", dataTitle, err)
}

// finish checks the checksum, and that the data hold nothing that would be lost.
func (d *decoder) finish() error {
	if n, err := io.ReadFull(d.inflater, d.row[:1]); n > 0 {
		return frame.Damaged("%s hold more than a frame of %d×%d", dataTitle, d.Width, d.Height)
	} else if err != io.EOF {
		return d.cause(err)
	}
	for {
		switch b, err := d.buffered.ReadByte(); {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case b != 0:
			return frame.Unsupported("bytes that follow the compressed stream in %s cannot be kept", dataTitle)
		}
	}
}

func (d *decoder) startPass(width int) {
	d.row = buffer.Resize(d.row, 1+d.stored(width))
	d.above = buffer.Resize(d.above, len(d.row))
	clear(d.row)
	if d.depth < 8 {
		d.unpacked = buffer.Resize(d.unpacked, width)
	}
}

func (d *decoder) nextRow() ([]byte, error) {
	d.row, d.above = d.above, d.row
	if _, err := io.ReadFull(d.inflater, d.row); err != nil {
		return nil, d.cause(err)
	}
	err := unfilter(d.row[0], d.row[1:], d.above[1:], d.step())
	if d.depth >= 8 {
		return d.row[1:], err
	}
	d.packing().Unpack(d.unpacked, d.row[1:])
	return d.unpacked, err
}

// decodeInterlaced sets aside the six passes that make up the even rows. The
// seventh is the odd rows, and is decoded as they are asked for.
func (d *decoder) decodeInterlaced(out *stream.Emitter) error {
	var held stream.Scratch
	defer held.Close()
	var next [6]int64
	for i := range next {
		next[i] = held.Len()
		width, height := adam7[i].size(d.raster)
		d.startPass(width)
		for range height {
			row, err := d.nextRow()
			if err != nil {
				return err
			}
			if _, err := held.Write(row); err != nil {
				return err
			}
		}
	}
	d.startPass(d.Width)
	row, part, size, y := make([]byte, d.RowBytes()), make([]byte, d.RowBytes()), d.PixelBytes(), -1
	return out.Frame(d.Info, stream.Pieces(func() ([]byte, error) {
		if y++; y%2 == 1 {
			return d.nextRow()
		}
		for i, p := range adam7[:6] {
			if width, _ := p.size(d.raster); width > 0 && y%p.dy == p.y {
				if _, err := held.ReadAt(part[:width*size], next[i]); err != nil {
					return nil, err
				}
				next[i] += int64(width * size)
				sample.Copy(row[p.x*size:], p.dx*size, part, size, size, width)
			}
		}
		return row, nil
	}), dataTitle)
}
