package png

import (
	"bufio"
	"cmp"
	"errors"
	"hash"
	"hash/adler32"
	"io"

	"github.com/klauspost/compress/flate"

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
	text     io.Reader // gives the lines
	// Each is a filter type, then a row.
	row, above []byte
	unpacked   []byte
	spare      byte // the bits that ended rows and held no sample, ORed
}

func (d *decoder) start(r raster, data *dataReader) {
	d.raster = r
	d.data = data
	d.spare = 0
}

// decode emits the frame, and checks that its image data hold nothing else.
func (d *decoder) decode(out *stream.Emitter) error {
	if err := d.startInflating(d.data); err != nil {
		return err
	}
	sum := adler32.New()
	d.text = io.TeeReader(d.inflater, sum)
	if err := d.emitText(out); err != nil {
		return err
	}
	return d.finish(out, sum)
}

// startInflating points the inflater at the Deflate stream within data.
func (d *decoder) startInflating(data io.Reader) error {
	if d.inflater == nil {
		d.buffered = bufio.NewReaderSize(data, 16<<10)
		d.inflater = flate.NewReader(d.buffered)
	}
	d.buffered.Reset(data)
	if _, err := d.readHeader(d.buffered); err != nil {
		return err
	}
	return d.inflater.(flate.Resetter).Reset(d.buffered, nil)
}

// readHeader reads the two bytes that zlib puts before a Deflate stream.
func (d *decoder) readHeader(data io.Reader) (header uint16, err error) {
	var p [2]byte
	if _, err := io.ReadFull(data, p[:]); err != nil {
		return 0, d.cause(err)
	}
	header = be.Uint16(p[:])
	isDeflate := p[0]&0x8F == 8 // with a window of at most 32 KiB
	hasDictionary := p[1]&0x20 != 0
	if !isDeflate || hasDictionary || header%31 != 0 {
		return 0, d.cause(errors.New("zlib: invalid header"))
	}
	return header, nil
}

// emitText emits the frame whose lines d.text gives.
func (d *decoder) emitText(out *stream.Emitter) error {
	if d.interlaced {
		return d.decodeInterlaced(out)
	}
	d.startPass(d.Width)
	return d.emit(out, d.nextRow)
}

// emit emits the frame whose rows next gives. The file may end inside any frame
// but its first.
func (d *decoder) emit(out *stream.Emitter, next func() ([]byte, error)) error {
	file := d.data.r
	if file.whole == 0 || out.Exact { // an exact reader has seen all the lines already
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

// checkSum reads the Adler-32 sum that follows the Deflate stream, and counts the
// frame as whole. Some writers get that sum wrong or leave it out. The chunks' CRCs
// show that the bytes are as they were written, so this only warns.
func (d *decoder) checkSum(out *stream.Emitter, data io.Reader, sum hash.Hash32) (right bool, err error) {
	var p [4]byte
	_, err = io.ReadFull(data, p[:])
	if err != nil && d.data.err != io.EOF {
		return false, d.cause(err)
	}
	d.data.r.whole++
	right = err == nil && be.Uint32(p[:]) == sum.Sum32()
	if !right {
		out.Warnf("the checksum at the end of %s is missing or wrong, so the samples may not be those that were meant", dataTitle)
	}
	return right, nil
}

// finish checks the checksum, and that the data hold nothing but the frame.
func (d *decoder) finish(out *stream.Emitter, sum hash.Hash32) (err error) {
	surplus, err := io.ReadFull(d.inflater, d.row[:1])
	rightSum := false
	switch {
	case surplus > 0:
		d.data.r.whole++
	case err != io.EOF:
		return d.cause(err)
	default:
		if rightSum, err = d.checkSum(out, d.buffered, sum); err != nil {
			return err
		}
	}
	rest, err := io.Copy(io.Discard, d.buffered)
	switch {
	case err != nil:
		return err
	case surplus > 0:
		return out.Unaccounted("%s hold more than a frame of %d×%d", dataTitle, d.Width, d.Height)
	case !rightSum:
		return out.Unaccounted("%s do not end with their checksum", dataTitle)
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
	if _, err := io.ReadFull(d.text, d.row); err != nil {
		return nil, d.cause(err)
	}
	err := unfilter(d.row[0], d.row[1:], d.above[1:], d.step())
	if d.depth >= 8 {
		return d.row[1:], err
	}
	d.spare |= d.row[len(d.row)-1] & d.spareMask(len(d.unpacked))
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
