package tiff

import (
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// encoder compresses one block after another into coded.
type encoder struct {
	// tight asks for the best compression: a block that outgrows the room it had
	// goes to the end of the file, and leaves that room empty.
	tight bool
	coded stream.Scratch

	grid      *grid
	predictor predictor
	data      io.WriteCloser // nil for PackBits
	buf       []byte

	lzw  *lzw.Writer
	zlib *zlib.Writer
	zstd *zstd.Encoder
}

func (e *encoder) start(g *grid) (err error) {
	e.grid, e.data = g, nil
	e.coded.Reset()
	zlibLevel, zstdLevel := 7, zstd.SpeedBetterCompression
	if e.tight {
		zlibLevel, zstdLevel = zlib.BestCompression, zstd.SpeedBestCompression
	}
	switch g.compression {
	case compressionLZW:
		if e.lzw == nil {
			e.lzw = new(lzw.Writer)
		}
		e.lzw.Reset(&e.coded)
		e.data = e.lzw
	case compressionDeflate, compressionOldDeflate:
		if e.zlib == nil {
			e.zlib, err = zlib.NewWriterLevel(&e.coded, zlibLevel)
		} else {
			e.zlib.Reset(&e.coded)
		}
		e.data = e.zlib
	case compressionZstd, compressionOldZstd:
		if e.zstd == nil {
			e.zstd, err = zstd.NewWriter(&e.coded, zstd.WithEncoderLevel(zstdLevel), zstd.WithEncoderConcurrency(1),
				zstd.WithWindowSize(2<<20), zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false))
		} else {
			e.zstd.Reset(&e.coded)
		}
		e.data = e.zstd
	}
	return err
}

// write takes whole lines, and changes them.
func (e *encoder) write(lines []byte) error {
	for line := range slices.Chunk(lines, e.grid.stride()) {
		if e.predictor.apply(e.grid, line); e.data == nil {
			e.buf = packbits.Append(e.buf[:0], line)
			if _, err := e.coded.Write(e.buf); err != nil {
				return err
			}
		}
	}
	if e.data == nil {
		return nil
	}
	_, err := e.data.Write(lines)
	return err
}

func (e *encoder) finish() error {
	if e.data == nil {
		return nil
	}
	return e.data.Close()
}

// put writes the finished block at offset at.
func (e *encoder) put(out *stream.Output, at int64) error {
	for off := int64(0); off < e.coded.Len(); off += int64(len(e.buf)) {
		e.buf = buffer.Resize(e.buf, int(min(e.coded.Len()-off, 256<<10)))
		if _, err := e.coded.ReadAt(e.buf, off); err != nil {
			return err
		}
		if e.grid.reversed {
			reverseBits(e.buf)
		}
		if err := out.Put(e.buf, at+off); err != nil {
			return err
		}
	}
	return nil
}
