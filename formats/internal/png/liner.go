package png

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// A rowWriter filters a packed row and writes its line. It may set the bits of the
// row's last byte that spareMask selects.
type rowWriter func(row, above []byte, spareMask byte) error

// liner interlaces and packs a frame's rows, which makes them ready for filtering.
type liner struct {
	raster
	write    rowWriter
	rowsLeft int
	held     stream.Scratch // an interlaced frame, until it is whole

	packed []byte
	above  []byte // empty at the start of a pass
}

func (l *liner) start(r raster, write rowWriter) {
	l.raster = r
	l.write = write
	l.rowsLeft = r.Height
	l.above = l.above[:0]
	l.held.Reset()
}

// add takes whole rows of the frame.
func (l *liner) add(p []byte) error {
	l.rowsLeft -= len(p) / l.RowBytes()
	if l.interlaced {
		if _, err := l.held.Write(p); err != nil || l.rowsLeft > 0 {
			return err
		}
		return l.writePasses()
	}
	for row := range slices.Chunk(p, l.RowBytes()) {
		if err := l.writeRow(row); err != nil {
			return err
		}
	}
	return nil
}

func (l *liner) writePasses() error {
	row := make([]byte, l.RowBytes())
	passRow := make([]byte, l.RowBytes())
	size := l.PixelBytes()
	for _, p := range adam7 {
		width, height := p.size(l.raster)
		l.above = l.above[:0]
		for y := range height {
			if _, err := l.held.ReadAt(row, int64(p.y+y*p.dy)*int64(len(row))); err != nil {
				return err
			}
			sample.Copy(passRow, size, row[p.x*size:], p.dx*size, size, width)
			if err := l.writeRow(passRow[:width*size]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *liner) writeRow(row []byte) error {
	var spareMask byte
	if l.depth < 8 {
		spareMask = l.spareMask(len(row))
		l.packed = buffer.Resize(l.packed, l.stored(len(row)))
		if !l.packing().Pack(l.packed, row) {
			return frame.Unsupported("a PNG of %d bits cannot hold the sample %d; write PGM or NPY instead", l.depth, slices.Max(row))
		}
		row = l.packed
	}
	if len(l.above) == 0 {
		l.above = buffer.Resize(l.above, len(row))
		clear(l.above)
	}
	err := l.write(row, l.above, spareMask)
	copy(l.above, row)
	return err
}

func (l *liner) Close() { l.held.Close() }
