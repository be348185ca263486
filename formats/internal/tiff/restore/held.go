package restore

import (
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/buffer"
)

// bands says how a page's rows of blocks are cut into bands, each of which holds
// the same lines of every block across, block after block.
type bands struct {
	*layout.Page
	bandLines int // the lines in each band; the last of a row of blocks may have fewer
}

// read passes to visit the lines of the i'th block across a row of blocks, whose
// bands lie in held from offset at. visit also gets the number of the first line,
// and may change the lines.
func (b bands) read(held *stream.Scratch, at int64, row, i int, buf *[]byte, visit func(lines []byte, first int) error) error {
	for first := 0; first < b.Lines(row); first += min(b.bandLines, b.Lines(row)-first) {
		size := min(b.bandLines, b.Lines(row)-first) * b.Stride()
		*buf = buffer.Resize(*buf, size)
		if _, err := held.ReadAt(*buf, at+int64(i*size)); err != nil {
			return err
		}
		if err := visit(*buf, first); err != nil {
			return err
		}
		at += int64(b.Across() * size)
	}
	return nil
}

// copyHeld passes a span of held to visit, in pieces, each with its offset in the span.
func copyHeld(held *stream.Scratch, s span.Span, buf *[]byte, visit func(piece []byte, off int64) error) error {
	for off := int64(0); off < s.Len(); off += int64(len(*buf)) {
		*buf = buffer.Resize(*buf, int(min(s.Len()-off, 256<<10)))
		if _, err := held.ReadAt(*buf, s.Start+off); err != nil {
			return err
		}
		if err := visit(*buf, off); err != nil {
			return err
		}
	}
	return nil
}

// putHeld writes a span of held at offset at.
func putHeld(out output, at int64, held *stream.Scratch, s span.Span, buf *[]byte) error {
	return copyHeld(held, s, buf, func(piece []byte, off int64) error { return out.Put(piece, at+off) })
}
