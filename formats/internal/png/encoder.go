package png

import (
	"bufio"
	"hash/crc32"

	"github.com/klauspost/compress/zlib"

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

// encoder recodes rows as a frame's image data.
type encoder struct {
	chunks chunkWriter
	liner
	deflater    *zlib.Writer
	best, trial []byte // lines
}

func (e *encoder) start(r raster, name string) (err error) {
	e.liner.start(r, e.encodeRow)
	e.chunks.dataName = name
	if e.deflater == nil {
		e.deflater, err = zlib.NewWriterLevel(&e.chunks, deflateLevel)
	} else {
		e.deflater.Reset(&e.chunks)
	}
	return err
}

func (e *encoder) Rows(p []byte) error {
	if err := e.add(p); err != nil || e.rowsLeft > 0 {
		return err
	}
	if err := e.deflater.Close(); err != nil {
		return err
	}
	return e.chunks.flushData()
}

func (e *encoder) encodeRow(row, above []byte, _ byte) error {
	e.best = buffer.Resize(e.best, 1+len(row))
	e.trial = buffer.Resize(e.trial, 1+len(row))
	filter(filterNone, e.best, row, above, e.step())
	least := cost(e.best[1:])
	// Differences between indices or packed samples mean nothing.
	filtersHelp := e.depth >= 8 && e.Meaning != frame.Indexed
	for kind := byte(filterSub); kind < filters && filtersHelp; kind++ {
		filter(kind, e.trial, row, above, e.step())
		if c := cost(e.trial[1:]); c < least {
			e.best, e.trial = e.trial, e.best
			least = c
		}
	}
	_, err := e.deflater.Write(e.best)
	return err
}

// cost returns the sum of the magnitudes in a filtered row.
func cost(filtered []byte) (sum int64) {
	for _, v := range filtered {
		sum += int64(abs(int(int8(v))))
	}
	return sum
}
