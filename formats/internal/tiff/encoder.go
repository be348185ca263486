package tiff

import (
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// encoder compresses one block after another into coded.
type encoder struct {
	// tight asks for the best compression, for the files of format 1 whose blocks
	// go into free room. One that outgrows the room it had goes to the end of the
	// file, and leaves that room empty.
	tight bool
	coded stream.Scratch

	grid      *grid
	predictor predictor
	data      io.WriteCloser
	buf       []byte

	lzw      *lzw.Writer
	packbits packbits.Writer
	zlib     *zlib.Writer
	zstd     *zstd.Encoder
}

func (e *encoder) reset(g *grid) {
	e.grid = g
	e.coded.Reset()
	if g.compression == compressionLZW && e.lzw == nil {
		e.lzw = new(lzw.Writer)
	}
}

// replay starts a block of a replayed page.
func (e *encoder) replay(g *grid, r *recipe.Recipe) {
	if e.reset(g); g.compression == compressionLZW {
		e.lzw.Replay((*codedWriter)(e), r)
		e.data = e.lzw
	} else {
		e.packbits.Replay((*codedWriter)(e), g.stride(), r)
		e.data = &e.packbits
	}
}

// start starts a block that has no recipe.
func (e *encoder) start(g *grid) (err error) {
	e.reset(g)
	dst := (*codedWriter)(e)
	zlibLevel, zstdLevel := 7, zstd.SpeedBetterCompression
	if e.tight {
		zlibLevel, zstdLevel = zlib.BestCompression, zstd.SpeedBestCompression
	}
	switch g.compression {
	case compressionLZW:
		e.lzw.Reset(dst)
		e.data = e.lzw
	case compressionPackBits:
		e.packbits.Reset(dst, g.stride())
		e.data = &e.packbits
	case compressionDeflate, compressionOldDeflate:
		if e.zlib == nil {
			e.zlib, err = zlib.NewWriterLevel(dst, zlibLevel)
		} else {
			e.zlib.Reset(dst)
		}
		e.data = e.zlib
	case compressionZstd, compressionOldZstd:
		if e.zstd == nil {
			e.zstd, err = zstd.NewWriter(dst, zstd.WithEncoderLevel(zstdLevel), zstd.WithEncoderConcurrency(1),
				zstd.WithWindowSize(2<<20), zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false))
		} else {
			e.zstd.Reset(dst)
		}
		e.data = e.zstd
	}
	return err
}

// write takes whole lines, and changes them.
func (e *encoder) write(lines []byte) error {
	for line := range slices.Chunk(lines, e.grid.stride()) {
		e.predictor.apply(e.grid, line)
	}
	_, err := e.data.Write(lines)
	return err
}

func (e *encoder) finish() error { return e.data.Close() }

// codedWriter adds to an encoder's block, in its page's order of bits.
type codedWriter encoder

func (w *codedWriter) Write(p []byte) (int, error) {
	if w.grid.reversed {
		w.buf = append(w.buf[:0], p...)
		reverseBits(w.buf)
		p = w.buf
	}
	return w.coded.Write(p)
}
