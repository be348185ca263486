package pnm

import (
	"bufio"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// rasterWriter writes the samples that follow a header.
type rasterWriter struct {
	stream.Verbatim
	header
	padding *bufio.Reader // a bitmap's unused bits, a byte for each row; nil for zeros
	buf     []byte
}

func (w *rasterWriter) Rows(p []byte) error {
	if !w.plain() && !w.bitmap() {
		return w.Verbatim.Rows(p)
	}
	for row := range slices.Chunk(p, w.info.RowBytes()) {
		if w.bitmap() && slices.Max(row) > 1 {
			return frame.Unsupported("PBM cannot hold the sample %d; write PGM instead", slices.Max(row))
		}
		if w.plain() {
			w.buf = appendPlain(w.buf[:0], row, w.header)
		} else if err := w.pack(row); err != nil {
			return err
		}
		if _, err := w.W.Write(w.buf); err != nil {
			return err
		}
	}
	return nil
}

func (w *rasterWriter) pack(row []byte) error {
	w.buf = buffer.Resize(w.buf, int(sample.PackedBytes(len(row), 1)))
	bitmapPacking.Pack(w.buf, row)
	if w.padding == nil {
		return nil
	}
	bits, err := w.padding.ReadByte()
	w.buf[len(w.buf)-1] |= bits & paddingMask(len(row))
	return err
}
