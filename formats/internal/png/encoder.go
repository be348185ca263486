package png

import (
	"bufio"
	"hash/crc32"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	dataChunkSize = 256 << 10
	deflateLevel  = 7
)

// chunkWriter writes chunks. A bufio.Writer repeats its first error on every later
// call, so it is enough to check the last write of each chunk.
type chunkWriter struct {
	w        *bufio.Writer
	crc      uint32
	sequence uint32

	dataName string // IDAT or fdAT
	data     []byte
}

func (c *chunkWriter) begin(ch chunk) {
	c.w.Write(be.AppendUint32(c.w.AvailableBuffer(), uint32(ch.size)))
	c.crc = 0
	c.add([]byte(ch.name))
}

func (c *chunkWriter) add(p []byte) {
	c.crc = crc32.Update(c.crc, crc32.IEEETable, p)
	c.w.Write(p)
}

func (c *chunkWriter) end() error {
	_, err := c.w.Write(be.AppendUint32(c.w.AvailableBuffer(), c.crc))
	return err
}

// nextSequence returns the number of the next fcTL or fdAT.
func (c *chunkWriter) nextSequence() []byte {
	c.sequence++
	return be.AppendUint32(nil, c.sequence-1)
}

// Write takes compressed image data.
func (c *chunkWriter) Write(p []byte) (int, error) {
	c.data = append(c.data, p...)
	if len(c.data) >= dataChunkSize {
		return len(p), c.flushData()
	}
	return len(p), nil
}

func (c *chunkWriter) flushData() error {
	if len(c.data) == 0 {
		return nil
	}
	var number []byte
	if c.dataName == "fdAT" {
		number = c.nextSequence()
	}
	c.begin(chunk{len(number) + len(c.data), c.dataName})
	c.add(number)
	c.add(c.data)
	c.data = c.data[:0]
	return c.end()
}

// encoder writes rows as a frame's image data.
type encoder struct {
	chunks chunkWriter
	raster
	rowsLeft int
	deflater *zlib.Writer
	held     stream.Scratch // an interlaced frame, until it is whole

	packed, above []byte
	best, trial   []byte // a filter type, then a filtered row
}

func (e *encoder) start(r raster, name string) (err error) {
	e.raster = r
	e.rowsLeft = r.Height
	e.chunks.dataName = name
	e.above = nil
	e.held.Reset()
	if e.deflater == nil {
		e.deflater, err = zlib.NewWriterLevel(&e.chunks, deflateLevel)
	} else {
		e.deflater.Reset(&e.chunks)
	}
	return err
}

func (e *encoder) Rows(p []byte) error {
	e.rowsLeft -= len(p) / e.RowBytes()
	if err := e.take(p); err != nil {
		return err
	}
	if e.rowsLeft > 0 {
		return nil
	}
	if e.interlaced {
		if err := e.encodePasses(); err != nil {
			return err
		}
	}
	if err := e.deflater.Close(); err != nil {
		return err
	}
	return e.chunks.flushData()
}

func (e *encoder) take(p []byte) error {
	if e.interlaced {
		_, err := e.held.Write(p)
		return err
	}
	for row := range slices.Chunk(p, e.RowBytes()) {
		if err := e.encodeRow(row); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) encodePasses() error {
	row := make([]byte, e.RowBytes())
	passRow := make([]byte, e.RowBytes())
	size := e.PixelBytes()
	for _, p := range adam7 {
		width, height := p.size(e.raster)
		e.above = nil
		for y := range height {
			if _, err := e.held.ReadAt(row, int64(p.y+y*p.dy)*int64(len(row))); err != nil {
				return err
			}
			sample.Copy(passRow, size, row[p.x*size:], p.dx*size, size, width)
			if err := e.encodeRow(passRow[:width*size]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *encoder) encodeRow(row []byte) error {
	if e.depth < 8 {
		e.packed = buffer.Resize(e.packed, e.stored(len(row)))
		if !e.packing().Pack(e.packed, row) {
			return frame.Unsupported("a PNG of %d bits cannot hold the sample %d; write PGM or NPY instead", e.depth, slices.Max(row))
		}
		row = e.packed
	}
	if e.above == nil {
		e.above = make([]byte, len(row))
		e.best = buffer.Resize(e.best, 1+len(row))
		e.trial = buffer.Resize(e.trial, 1+len(row))
	}
	e.best[0] = filterNone
	least := filter(filterNone, e.best[1:], row, e.above, e.step())
	// Differences between indices or packed samples mean nothing.
	filtersHelp := e.depth >= 8 && e.Meaning != frame.Indexed
	for kind := byte(filterSub); kind < filters && filtersHelp; kind++ {
		e.trial[0] = kind
		if cost := filter(kind, e.trial[1:], row, e.above, e.step()); cost < least {
			e.best, e.trial = e.trial, e.best
			least = cost
		}
	}
	copy(e.above, row)
	_, err := e.deflater.Write(e.best)
	return err
}

func (e *encoder) Close() { e.held.Close() }
