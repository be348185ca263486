package tiff

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// What the padding of a compressed block is.
const (
	paddingZero = iota
	paddingStale
	// paddingSwapped is stale, with the bytes of each sample reversed: libtiff
	// turns a tile to the file's byte order in its caller's buffer.
	paddingSwapped
	paddingStored
)

// remains is what a compressed block holds besides its samples. It is valid until
// the next block is started.
type remains struct {
	page    *page
	block   int
	padding int
	stored  *stream.Scratch // the padding, if it is paddingStored
	after   span            // the bytes that follow the stream

	recipe *recipe.Recipe // of a replayed block

	// These are for a recoded block.
	surplus    bool // more than a few zeros follow its lines
	unfinished bool // its stream lacks its end
	skipped    bool // it has a Zstandard frame that decoders skip
}

// loss returns what compressing the block's samples anew would lose, or "".
func (r *remains) loss() string {
	switch {
	case r.padding == paddingStored:
		return "the padding of a compressed TIFF strip or tile is not zero"
	case r.surplus:
		return "a compressed TIFF strip or tile holds rows outside its frame"
	case r.unfinished:
		return "the stream of a compressed TIFF strip or tile lacks its end"
	case r.skipped:
		return "a TIFF strip or tile holds a skippable Zstd frame"
	case r.after.len() > 0:
		return "bytes follow the stream of a compressed TIFF strip or tile"
	}
	return ""
}

// finish reads what follows the block's samples, which also checks its checksum.
func (d *decoder) finish() error {
	p, r := d.page, &d.remains
	if p.replayed() && d.watch == nil {
		return nil
	}
	// Some writers leave out the lines of a tile that lie below the frame. They
	// count as zeros.
	var end error
	for stride := p.stride(); d.line < p.lines(d.row); {
		d.buf = buffer.Resize(d.buf, min(p.lines(d.row)-d.line, max(1, lineBytes/stride))*stride)
		clear(d.buf[d.readUpTo(d.buf, &end):])
		if err := d.accept(d.buf); err != nil {
			return err
		}
	}
	r.after = p.extent(r.block)
	var taken int64
	switch p.compression {
	case compressionLZW:
		r.recipe, taken = d.lzw.Finish()
	case compressionPackBits:
		r.recipe, taken = d.packbits.Finish()
	default:
		if r.surplus = d.readSurplus(&end); end != nil && !ended(end) {
			return d.cause(end)
		}
		r.unfinished = end != io.EOF
		taken = d.source.rest.start - int64(d.buffered.Buffered()) - r.after.start
	}
	if d.source.err != nil || d.watch == nil {
		return d.source.err
	}
	r.after.start += taken
	r.padding, r.stored = d.padding.kind(), &d.padding.stored
	return d.watch(r)
}

// readUpTo reads into p until it is full or *end is set to how the stream ended.
func (d *decoder) readUpTo(p []byte, end *error) (n int) {
	for n < len(p) && *end == nil {
		var got int
		got, *end = d.data.Read(p[n:])
		n += got
	}
	return n
}

// readSurplus reads on after the block's lines, and reports whether that gave
// more than the zeros with which writers fill a strip up to RowsPerStrip, or round
// up its size.
func (d *decoder) readSurplus(end *error) (surplus bool) {
	p := d.page
	room := (p.declaredLines-int64(d.line))*int64(p.stride()) + int64(max(p.stride(), 4<<10))
	for d.buf = buffer.Resize(d.buf, 4<<10); *end == nil && room >= 0; {
		n := d.readUpTo(d.buf, end)
		room -= int64(n)
		surplus = surplus || !sample.AllZero(d.buf[:n])
	}
	return surplus || room < 0
}

// paddingWatch finds out what the padding of each block of a page is.
type paddingWatch struct {
	page        *page
	row, column int
	may         [paddingStored]bool // which kinds fit the block's padding so far
	stored      stream.Scratch
	before      []byte // the last block; empty if the page cannot have stale padding
	buf         []byte
}

func (w *paddingWatch) startBlock(p *page, row, column int) {
	if p != w.page {
		w.before = p.blankTile(w.before)
	}
	w.page, w.row, w.column = p, row, column
	w.may = [...]bool{paddingZero: true, paddingStale: len(w.before) > 0, paddingSwapped: len(w.before) > 0 && p.swappable()}
	w.stored.Reset()
}

// add takes the block's lines from line first on.
func (w *paddingWatch) add(lines []byte, first int) (err error) {
	g, used := &w.page.grid, w.page.usedLines(w.row)-first
	var before []byte
	if len(w.before) > 0 {
		before = w.before[first*g.stride():]
	}
	if g.paddingBefore(w.row, w.column, g.lines(w.row)) > 0 {
		for kind := paddingStale; kind <= paddingSwapped; kind++ {
			if w.may[kind] {
				w.buf = append(w.buf[:0], lines...)
				g.inheritAs(kind, w.buf, before, w.column, used)
				w.may[kind] = bytes.Equal(w.buf, lines)
			}
		}
		w.buf = g.appendPadding(w.buf[:0], lines, w.column, used)
		if w.may[paddingZero] = w.may[paddingZero] && sample.AllZero(w.buf); g.replayed() {
			_, err = w.stored.Write(w.buf)
		}
	}
	copy(before, lines)
	return err
}

func (w *paddingWatch) kind() int {
	if kind := slices.Index(w.may[:], true); kind >= 0 {
		return kind
	}
	return paddingStored
}
