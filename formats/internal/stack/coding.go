package stack

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Coding is a way to store rows other than as a frame has them.
type Coding struct {
	StoredRow int  // bytes
	Spare     byte // the bits of a stored row's last byte that hold no sample
	// Decode turns a stored row into a frame's row, and Encode does the reverse.
	// dst has room for a whole row. Where a file is cut, src is only the start of
	// one. Both return the bytes that they wrote.
	Decode, Encode func(dst, src []byte) int
}

// reader returns the rows of a frame that starts at in's position.
func (c *Coding) reader(in *stream.Input, info frame.Info) io.Reader {
	if c == nil {
		return in
	}
	var stored, row []byte
	return stream.Pieces(func() ([]byte, error) {
		stored = buffer.Resize(stored, c.StoredRow)
		row = buffer.Resize(row, info.RowBytes())
		n, err := io.ReadFull(in, stored)
		if err != nil && (err != io.ErrUnexpectedEOF || in.Err() != nil) {
			return nil, err
		}
		return row[:c.Decode(row, stored[:n])], nil
	})
}

func (l Layout) hasSpareBits() bool { return l.Coding != nil && l.Coding.Spare != 0 }

// SpareBits reads ahead in a frame that lies skip bytes on, and collects in dst
// one byte a row: the row's spare bits. It leaves dst empty if all are zero, and
// fails if the frame is not whole.
func (r *Reader) SpareBits(dst *stream.Scratch, l Layout, skip int64) error {
	if !l.hasSpareBits() {
		return nil
	}
	row := l.Coding.StoredRow
	buf := make([]byte, row*min(l.Height, 1+(64<<10)/row))
	zero := true
	size := l.StoredBytes()
	for at := int64(0); at < size; at += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), size-at)]
		n, err := r.In.ReadAhead(buf, skip+at)
		if err != nil {
			return err
		}
		if n < len(buf) {
			return r.In.Short(l.name())
		}
		ends := buf[:len(buf)/row]
		for y := range ends {
			ends[y] = buf[(y+1)*row-1] & l.Coding.Spare
		}
		zero = zero && sample.AllZero(ends)
		if _, err := dst.Write(ends); err != nil {
			return err
		}
	}
	if zero {
		dst.Reset()
	}
	return nil
}

// storeSpareBits passes on the SpareBits of the frame that comes next.
func (r *Reader) storeSpareBits(l Layout) error {
	if !l.hasSpareBits() {
		return nil
	}
	var spare stream.Scratch
	defer spare.Close()
	err := r.Expect(l, 0)
	if err == nil {
		err = r.SpareBits(&spare, l, 0)
	}
	if err == nil && spare.Len() > 0 {
		_, err = io.Copy(r.Out, spare.Reader())
	}
	return err
}
