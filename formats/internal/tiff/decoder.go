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
	page      *page
	linesLeft int
	surplus   int64 // what the block may hold after those lines
	predictor predictor

	source   blockReader
	buffered *bufio.Reader
	data     io.Reader

	lzw      *lzw.Reader
	packbits packbits.Reader
	zlib     io.ReadCloser
	zstd     *zstd.Decoder
}

// start prepares to read the first lines of a block.
func (d *decoder) start(f *file, p *page, block, lines int) (err error) {
	d.page, d.linesLeft = p, lines
	// Strips are often filled up to RowsPerStrip, and their counts rounded up.
	d.surplus = (p.declaredLines-int64(lines))*int64(p.stride()) + int64(max(p.stride(), 4<<10))
	d.source = blockReader{file: f, rest: p.extent(block), reversed: p.reversed}
	if d.buffered == nil {
		d.buffered = bufio.NewReaderSize(nil, 32<<10)
	}
	d.buffered.Reset(&d.source)
	switch p.compression {
	case compressionLZW:
		if d.lzw == nil {
			d.lzw = new(lzw.Reader)
		}
		d.lzw.Reset(&d.source)
		d.data = d.lzw
	case compressionPackBits:
		d.packbits = packbits.Reader{Src: d.buffered}
		d.data = &d.packbits
	case compressionDeflate, compressionOldDeflate:
		if d.zlib == nil {
			d.zlib, err = zlib.NewReader(d.buffered)
		} else {
			err = d.zlib.(zlib.Resetter).Reset(d.buffered, nil)
		}
		d.data = d.zlib
	default:
		if d.zstd == nil {
			d.zstd, err = zstd.NewReader(d.buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		} else {
			err = d.zstd.Reset(d.buffered)
		}
		d.data = d.zstd
	}
	return d.cause(err)
}

// read fills p with whole lines.
func (d *decoder) read(p []byte) error {
	if _, err := io.ReadFull(d.data, p); err != nil {
		return d.cause(err)
	}
	for line := range slices.Chunk(p, d.page.stride()) {
		d.predictor.undo(&d.page.grid, line)
		d.linesLeft--
	}
	if d.linesLeft > 0 {
		return nil
	}
	// Reading on checks the checksum, and that no samples go unnoticed.
	switch _, err := io.CopyN(io.Discard, d.data, d.surplus); {
	case err == nil:
		return frame.Damaged("a compressed TIFF strip or tile holds more than a page of %d×%d has room for", d.page.Width, d.page.Height)
	case d.source.err == nil && (ended(err) || err == lzw.ErrCode):
		return nil
	default:
		return d.cause(err)
	}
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
