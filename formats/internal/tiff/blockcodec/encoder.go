package blockcodec

import (
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
)

// Encoder compresses one block after another. A block begins with Replay, Remake or Start,
// takes its lines through WriteLines, and is complete after Finish.
type Encoder struct {
	// Tight asks for the best compression, for the files of format 1 whose blocks
	// go into free room. One that outgrows the room it had goes to the end of the
	// file, and leaves that room empty.
	Tight bool
	// Coded holds the compressed block until the next one begins.
	Coded stream.Scratch
	// Threads is how many threads may work for Remake, or 0 for all cores.
	Threads int

	grid      *layout.Grid
	predictor predictor
	data      io.WriteCloser // whichever compressor below is in use
	buf       []byte

	lzw      *lzw.Writer
	packbits packbits.Writer
	zlib     *zlib.Writer
	zstd     *zstd.Encoder
	jpeg     jpegWriter
	remaker  zlibMaker
}

// Close frees the encoder's memory and temporary file.
func (e *Encoder) Close() {
	e.remaker.maker.Close()
	e.Coded.Close()
}

func (e *Encoder) reset(g *layout.Grid) {
	e.grid = g
	e.Coded.Reset()
	if g.Compression == layout.CompressionLZW && e.lzw == nil {
		e.lzw = new(lzw.Writer)
	}
}

// Replay starts an LZW or PackBits block.
func (e *Encoder) Replay(g *layout.Grid, r *recipe.Recipe) {
	e.reset(g)
	if g.Compression == layout.CompressionLZW {
		e.lzw.Replay((*codedWriter)(e), r)
		e.data = e.lzw
	} else {
		e.packbits.Replay((*codedWriter)(e), g.Stride(), r)
		e.data = &e.packbits
	}
}

// Clone returns an Encoder that goes on with a block that Replay started, from where e
// is. Its Coded is empty.
func (e *Encoder) Clone() *Encoder {
	clone := &Encoder{grid: e.grid}
	switch data := e.data.(type) {
	case *lzw.Writer:
		clone.data = data.Clone((*codedWriter)(clone))
	case *packbits.Writer:
		clone.data = data.Clone((*codedWriter)(clone))
	}
	return clone
}

// Start starts a block that has no recipe.
func (e *Encoder) Start(g *layout.Grid) (err error) {
	e.reset(g)
	dst := (*codedWriter)(e)
	zlibLevel, zstdLevel := 7, zstd.SpeedBetterCompression
	if e.Tight {
		zlibLevel, zstdLevel = zlib.BestCompression, zstd.SpeedBestCompression
	}
	switch g.Compression {
	case layout.CompressionLZW:
		e.lzw.Reset(dst)
		e.data = e.lzw
	case layout.CompressionPackBits:
		e.packbits.Reset(dst, g.Stride())
		e.data = &e.packbits
	case layout.CompressionDeflate, layout.CompressionOldDeflate:
		if e.zlib == nil {
			e.zlib, err = zlib.NewWriterLevel(dst, zlibLevel)
		} else {
			e.zlib.Reset(dst)
		}
		e.data = e.zlib
	case layout.CompressionZstd, layout.CompressionOldZstd:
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

// WriteLines takes whole lines, and changes them.
func (e *Encoder) WriteLines(lines []byte) error {
	e.predictor.applyAll(e.grid, lines)
	_, err := e.data.Write(lines)
	return err
}

// Finish ends the block's stream.
func (e *Encoder) Finish() error { return e.data.Close() }

// codedWriter adds to an encoder's block, in its page's order of bits.
type codedWriter Encoder

func (w *codedWriter) Write(p []byte) (int, error) {
	if w.grid.Reversed {
		w.buf = append(w.buf[:0], p...)
		layout.ReverseBits(w.buf)
		p = w.buf
	}
	return w.Coded.Write(p)
}

// RecipeLimits returns how many variants and choices the recipes of a replayed
// compression scheme have.
func RecipeLimits(compression int) (variants, choices int64) {
	if compression == layout.CompressionPackBits {
		return packbits.Variants, packbits.Choices
	}
	return lzw.Variants, lzw.Choices
}
