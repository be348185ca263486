// Package blockcodec decompresses and compresses one strip or tile at a time, with
// its predictor. It is the one place that calls LZW, PackBits, Deflate, Zstd and
// lossless JPEG.
//
// A Decoder also tells what a block holds besides its samples, including the
// recipe by which an Encoder replays it.
package blockcodec

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// LineBytes is the most that is read of one block at once, unless one line is more.
const LineBytes = 256 << 10

// maxZstdWindow is what the highest level of the zstd library uses.
const maxZstdWindow = 128 << 20

// Decoder reads the lines of one compressed block after another. Its zero value is
// ready for Start, and any block may come first.
type Decoder struct {
	// Watch, if set, is told what each block holds besides its samples. It needs
	// a page's blocks in the order of layout.Grid.Written.
	Watch func(*Remains) error
	// Threads is how many threads may work on scripts, or 0 for all cores.
	Threads int

	page      *layout.Page
	row       int // the block's row of blocks
	line      int // the next line to be read
	predictor predictor
	remains   Remains
	padding   paddingWatch
	buf       []byte

	source   blockReader
	buffered *bufio.Reader // over source, for the schemes that need it
	data     io.Reader     // whichever decompressor below is in use

	lzw      *lzw.Reader
	packbits *packbits.Reader
	zlib     io.ReadCloser
	zstd     *zstd.Decoder
	jpeg     jpegReader
	learner  zlibLearner
	learning bool // the learner reads the block, in place of zlib
}

// Start prepares to read the i'th block across a row of blocks.
func (d *Decoder) Start(f Source, p *layout.Page, row, i int) (err error) {
	block := p.Block(row, i)
	d.page = p
	d.row = row
	d.line = 0
	d.remains = Remains{Page: p, Block: block}
	d.padding.startBlock(p, row, i%p.BlockColumns())
	d.source = blockReader{file: f, rest: p.Extent(block), reversed: p.Reversed}
	switch p.Compression {
	case layout.CompressionLZW:
		if d.lzw == nil {
			d.lzw = new(lzw.Reader)
		}
		d.lzw.Reset(&d.source, p.BlockBytes(block))
		d.data = d.lzw
	case layout.CompressionPackBits:
		if d.packbits == nil {
			d.packbits = new(packbits.Reader)
		}
		d.packbits.Reset(&d.source, p.BlockBytes(block), p.Stride())
		d.data = d.packbits
	case layout.CompressionJPEG:
		d.data = &d.jpeg
		return d.jpeg.start(f, p, row, block)
	case layout.CompressionDeflate, layout.CompressionOldDeflate:
		if p.Replayed() && d.Watch != nil {
			return d.cause(d.startLearning())
		}
		err = d.startZlib()
		d.data = d.zlib
	default:
		if d.source.rest.End, d.remains.skipped, err = d.source.zstdFrames(); err != nil {
			return err
		}
		d.bufferSource()
		if d.zstd == nil {
			d.zstd, err = zstd.NewReader(d.buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		} else {
			err = d.zstd.Reset(d.buffered)
		}
		d.data = d.zstd
	}
	return d.cause(err)
}

func (d *Decoder) bufferSource() {
	if d.buffered == nil {
		d.buffered = bufio.NewReaderSize(nil, 32<<10)
	}
	d.buffered.Reset(&d.source)
}

// startZlib starts the ordinary decompressor of Deflate.
func (d *Decoder) startZlib() (err error) {
	d.bufferSource()
	if d.zlib != nil {
		return d.zlib.(zlib.Resetter).Reset(d.buffered, nil)
	}
	d.zlib, err = zlib.NewReader(d.buffered)
	return err
}

// LinesLeft returns how many of the block's lines that hold samples are unread.
func (d *Decoder) LinesLeft() int { return max(0, d.page.UsedLines(d.row)-d.line) }

// ReadLines fills p with whole lines that hold samples.
func (d *Decoder) ReadLines(p []byte) error {
	if _, err := io.ReadFull(d.data, p); err != nil {
		return d.cause(err)
	}
	if err := d.accept(p); err != nil {
		return err
	}
	if d.LinesLeft() > 0 {
		return nil
	}
	return d.finish()
}

// accept undoes the predictor on the next lines.
func (d *Decoder) accept(lines []byte) error {
	first := d.line
	for line := range slices.Chunk(lines, d.page.Stride()) {
		d.predictor.undo(&d.page.Grid, line)
		d.line++
	}
	if d.Watch == nil {
		return nil
	}
	return d.padding.add(lines, first)
}

// ended reports whether err says that a stream ran out.
func ended(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// cause explains an error of a decompressor.
func (d *Decoder) cause(err error) error {
	switch {
	case err == nil:
		return nil
	case d.source.err != nil:
		return d.source.err
	case ended(err):
		return frame.Damaged("a compressed TIFF strip or tile is truncated: it ends before its rows of a page of %d×%d do", d.page.Width, d.page.Height)
	}
	return frame.Damaged("a TIFF strip or tile does not decompress: %v", err)
}

// Close frees the decoder's memory and temporary file.
func (d *Decoder) Close() {
	d.padding.stored.Close()
	d.learner.close()
	if d.zstd != nil {
		d.zstd.Close()
	}
}

// Source is the file that blocks are read from.
type Source interface {
	// Fill fills p from offset off, or fails.
	Fill(p []byte, off int64) error
}

// blockReader reads the stored bytes of a block.
type blockReader struct {
	file     Source
	rest     span.Span // the bytes that are still to be read
	reversed bool      // the bits of each byte are to be reversed
	err      error     // a failure to read the file, which a decompressor might disguise
}

func (r *blockReader) Read(p []byte) (int, error) {
	if r.rest.Len() == 0 {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), r.rest.Len())]
	r.err = r.file.Fill(p, r.rest.Start)
	if r.err != nil {
		return 0, r.err
	}
	r.rest.Start += int64(len(p))
	if r.reversed {
		layout.ReverseBits(p)
	}
	return len(p), nil
}
