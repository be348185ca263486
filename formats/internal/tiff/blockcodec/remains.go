package blockcodec

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Remains is what a compressed block holds besides its samples. It is valid until
// the next block is started.
type Remains struct {
	Page    *layout.Page
	Block   int
	Padding int             // its kind
	Stored  *stream.Scratch // the padding, if it is layout.PaddingStored
	After   span.Span       // the bytes that follow the stream

	// These are for a replayed block.
	Replayed int64          // how many of its first bytes a replay gives
	Recipe   *recipe.Recipe // for LZW and PackBits
	Script   *Script        // for the others, unless Replayed is 0. The watcher closes its Tail

	// These are for a recoded block.
	surplus    bool // more than a few zeros follow its lines
	unfinished bool // its stream lacks its end
	skipped    bool // it has a Zstandard frame that decoders skip
}

// Loss returns what compressing the block's samples anew would lose, or "".
func (r *Remains) Loss() string {
	switch {
	case r.Padding == layout.PaddingStored:
		return "the padding of a compressed TIFF strip or tile is not zero"
	case r.surplus:
		return "a compressed TIFF strip or tile holds rows outside its frame"
	case r.unfinished:
		return "the stream of a compressed TIFF strip or tile lacks its end"
	case r.skipped:
		return "a TIFF strip or tile holds a skippable Zstd frame"
	case r.After.Len() > 0:
		return "bytes follow the stream of a compressed TIFF strip or tile"
	}
	return ""
}

// finish reads what follows the block's samples, which also checks its checksum.
func (d *Decoder) finish() error {
	p := d.page
	r := &d.remains
	if p.Replayed() && d.Watch == nil {
		return nil
	}
	// Some writers leave out the lines of a tile that lie below the frame. They
	// count as zeros.
	var end error
	stride := p.Stride()
	for d.line < p.Lines(d.row) {
		d.buf = buffer.Resize(d.buf, min(p.Lines(d.row)-d.line, max(1, LineBytes/stride))*stride)
		n := d.readUpTo(d.buf, &end)
		clear(d.buf[n:])
		if err := d.accept(d.buf); err != nil {
			return err
		}
	}
	r.After = p.Extent(r.Block)
	var taken int64
	switch {
	case p.Compression == layout.CompressionLZW:
		r.Recipe, taken = d.lzw.Finish()
		r.Replayed = r.Recipe.Length
	case p.Compression == layout.CompressionPackBits:
		r.Recipe, taken = d.packbits.Finish()
		r.Replayed = r.Recipe.Length
	case p.Compression == layout.CompressionJPEG:
		r.Script, taken = d.jpeg.finish()
		r.Replayed = taken
	case p.Scripted():
		var err error
		if taken, err = d.finishLearning(end); err != nil {
			return err
		}
		r.Replayed = taken
	default:
		r.surplus = d.readSurplus(&end)
		if end != nil && !ended(end) {
			return d.cause(end)
		}
		r.unfinished = end != io.EOF
		taken = d.source.rest.Start - int64(d.buffered.Buffered()) - r.After.Start
	}
	if d.source.err != nil || d.Watch == nil {
		return d.source.err
	}
	r.After.Start += taken
	r.Padding = d.padding.kind()
	r.Stored = &d.padding.stored
	return d.Watch(r)
}

// readUpTo reads into p until it is full or *end is set to how the stream ended.
func (d *Decoder) readUpTo(p []byte, end *error) (n int) {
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
func (d *Decoder) readSurplus(end *error) (surplus bool) {
	p := d.page
	room := (p.DeclaredLines-int64(d.line))*int64(p.Stride()) + int64(max(p.Stride(), 4<<10))
	d.buf = buffer.Resize(d.buf, 4<<10)
	for *end == nil && room >= 0 {
		n := d.readUpTo(d.buf, end)
		room -= int64(n)
		surplus = surplus || !sample.AllZero(d.buf[:n])
	}
	return surplus || room < 0
}

// paddingWatch finds out what the padding of each block of a page is.
type paddingWatch struct {
	page        *layout.Page
	row, column int
	may         [layout.PaddingStored]bool // which kinds fit the block's padding so far
	stored      stream.Scratch             // the padding itself, in case no kind fits
	before      []byte                     // the last block; empty if the page cannot have stale padding
	buf         []byte
}

func (w *paddingWatch) startBlock(p *layout.Page, row, column int) {
	if p != w.page {
		w.before = p.BlankTile(w.before)
	}
	w.page = p
	w.row = row
	w.column = column
	w.may = [...]bool{layout.PaddingZero: true, layout.PaddingStale: len(w.before) > 0, layout.PaddingSwapped: len(w.before) > 0 && p.Swappable()}
	w.stored.Reset()
}

// add takes the block's lines from line first on.
func (w *paddingWatch) add(lines []byte, first int) (err error) {
	g := &w.page.Grid
	used := w.page.UsedLines(w.row) - first
	var before []byte
	if len(w.before) > 0 {
		before = w.before[first*g.Stride():]
	}
	if g.PaddingBefore(w.row, w.column, g.Lines(w.row)) > 0 {
		for kind := layout.PaddingStale; kind <= layout.PaddingSwapped; kind++ {
			if w.may[kind] {
				w.buf = append(w.buf[:0], lines...)
				g.InheritAs(kind, w.buf, before, w.column, used)
				w.may[kind] = bytes.Equal(w.buf, lines)
			}
		}
		w.buf = g.AppendPadding(w.buf[:0], lines, w.column, used)
		w.may[layout.PaddingZero] = w.may[layout.PaddingZero] && sample.AllZero(w.buf)
		if g.Replayed() {
			_, err = w.stored.Write(w.buf)
		}
	}
	copy(before, lines)
	return err
}

// kind returns the first kind of padding that fits the whole block.
func (w *paddingWatch) kind() int {
	if kind := slices.Index(w.may[:], true); kind >= 0 {
		return kind
	}
	return layout.PaddingStored
}
