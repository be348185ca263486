package tiff

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/frame"
)

// maxZstdWindow is what the highest level of the zstd library uses.
const maxZstdWindow = 128 << 20

// decoder reads the lines of one compressed block after another.
type decoder struct {
	// watch, if set, is told what each block holds besides its samples. It needs
	// a page's blocks in the order of grid.written.
	watch func(*remains) error

	page      *page
	row       int // of blocks
	line      int // the next to be read
	predictor predictor
	remains   remains
	padding   paddingWatch
	buf       []byte

	source   blockReader
	buffered *bufio.Reader
	data     io.Reader

	lzw      *lzw.Reader
	packbits *packbits.Reader
	zlib     io.ReadCloser
	zstd     *zstd.Decoder
}

// start prepares to read the i'th block across a row of blocks.
func (d *decoder) start(f *file, p *page, row, i int) (err error) {
	block := p.block(row, i)
	d.page, d.row, d.line = p, row, 0
	d.remains = remains{page: p, block: block}
	d.padding.startBlock(p, row, i%p.columns())
	d.source = blockReader{file: f, rest: p.extent(block), reversed: p.reversed}
	if d.buffered == nil && p.recoded() {
		d.buffered = bufio.NewReaderSize(nil, 32<<10)
	}
	switch p.compression {
	case compressionLZW:
		if d.lzw == nil {
			d.lzw = new(lzw.Reader)
		}
		d.lzw.Reset(&d.source, p.blockBytes(block))
		d.data = d.lzw
	case compressionPackBits:
		if d.packbits == nil {
			d.packbits = new(packbits.Reader)
		}
		d.packbits.Reset(&d.source, p.blockBytes(block), p.stride())
		d.data = d.packbits
	case compressionDeflate, compressionOldDeflate:
		if d.buffered.Reset(&d.source); d.zlib == nil {
			d.zlib, err = zlib.NewReader(d.buffered)
		} else {
			err = d.zlib.(zlib.Resetter).Reset(d.buffered, nil)
		}
		d.data = d.zlib
	default:
		if d.source.rest.end, d.remains.skipped, err = d.source.zstdFrames(); err != nil {
			return err
		}
		if d.buffered.Reset(&d.source); d.zstd == nil {
			d.zstd, err = zstd.NewReader(d.buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		} else {
			err = d.zstd.Reset(d.buffered)
		}
		d.data = d.zstd
	}
	return d.cause(err)
}

// linesLeft returns how many of the block's lines that hold samples are unread.
func (d *decoder) linesLeft() int { return max(0, d.page.usedLines(d.row)-d.line) }

// read fills p with whole lines that hold samples.
func (d *decoder) read(p []byte) error {
	if _, err := io.ReadFull(d.data, p); err != nil {
		return d.cause(err)
	}
	if err := d.accept(p); err != nil || d.linesLeft() > 0 {
		return err
	}
	return d.finish()
}

// accept undoes the predictor on the next lines.
func (d *decoder) accept(lines []byte) error {
	first := d.line
	for line := range slices.Chunk(lines, d.page.stride()) {
		d.predictor.undo(&d.page.grid, line)
		d.line++
	}
	if d.watch == nil {
		return nil
	}
	return d.padding.add(lines, first)
}

func ended(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// cause explains an error of a decompressor.
func (d *decoder) cause(err error) error {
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

func (d *decoder) close() {
	d.padding.stored.Close()
	if d.zstd != nil {
		d.zstd.Close()
	}
}

// blockReader reads the stored bytes of a block.
type blockReader struct {
	file     *file
	rest     span
	reversed bool
	err      error
}

func (r *blockReader) Read(p []byte) (int, error) {
	if r.rest.len() == 0 {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), r.rest.len())]
	if r.err = r.file.read(p, r.rest.start); r.err != nil {
		return 0, r.err
	}
	if r.rest.start += int64(len(p)); r.reversed {
		reverseBits(p)
	}
	return len(p), nil
}
