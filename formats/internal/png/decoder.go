package png

import (
	"bufio"
	"cmp"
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
	spare      byte // the bits that ended rows and held no sample, ORed
}

func (d *decoder) decode(out *stream.Emitter, r raster, data *dataReader) (err error) {
	d.raster = r
	d.data = data
	d.spare = 0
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
		err = d.emit(out, d.nextRow)
	}
	if err != nil {
		return err
	}
	return d.finish(out)
}

// emit emits the frame whose rows next gives. The file may end inside any frame
// but its first.
func (d *decoder) emit(out *stream.Emitter, next func() ([]byte, error)) error {
	file := d.data.r
	if file.whole == 0 {
		return out.Frame(d.Info, stream.Pieces(next), dataTitle)
	}
	var cut error
	_, err := out.OpenFrame(d.Info, stream.Pieces(func() ([]byte, error) {
		row, err := next()
		if err != nil && file.cut {
			cut = err
			err = io.EOF
		}
		return row, err
	}))
	return cmp.Or(err, cut)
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

// finish checks the checksum, and that the data hold nothing but the frame.
func (d *decoder) finish(out *stream.Emitter) error {
	n, err := io.ReadFull(d.inflater, d.row[:1])
	if n == 0 && err != io.EOF {
		return d.cause(err)
	}
	d.data.r.whole++
	rest, err := io.Copy(io.Discard, d.buffered)
	switch {
	case err != nil:
		return err
	case n > 0:
		return out.Unaccounted("%s hold more than a frame of %d×%d", dataTitle, d.Width, d.Height)
	case rest > 0:
		return out.Unaccounted("%d bytes follow the compressed stream in %s", rest, dataTitle)
	case d.spare != 0:
		return out.Unaccounted("the spare bits that end the rows of %s are not zero", dataTitle)
	}
	return nil
}

func (d *decoder) startPass(width int) {
	d.row = buffer.Resize(d.row, 1+d.stored(width))
	d.above = buffer.Resize(d.above, len(d.row))
	// nextRow swaps the two rows first, so these zeros become the row above the first.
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
	d.spare |= d.row[len(d.row)-1] & (1<<(-len(d.unpacked)*d.depth&7) - 1)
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
	row := make([]byte, d.RowBytes())
	passRow := make([]byte, d.RowBytes())
	size := d.PixelBytes()
	y := -1
	return d.emit(out, func() ([]byte, error) {
		y++
		if y%2 == 1 {
			return d.nextRow()
		}
		for i, p := range adam7[:6] {
			width, _ := p.size(d.raster)
			if width > 0 && y%p.dy == p.y {
				if _, err := held.ReadAt(passRow[:width*size], next[i]); err != nil {
					return nil, err
				}
				next[i] += int64(width * size)
				sample.Copy(row[p.x*size:], p.dx*size, passRow, size, size, width)
			}
		}
		return row, nil
	})
}
