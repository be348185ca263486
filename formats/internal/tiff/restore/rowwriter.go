package restore

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/assemble"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// wholeBlocksBytes is the largest row of blocks that is collected in memory, so
// that each block can be written in one piece, and so in order.
const wholeBlocksBytes = 16 << 20

// rowWriter cuts the rows of one page after another into blocks.
type rowWriter struct {
	out      output
	placer   placer
	replayer replayer

	*layout.Page
	// write takes the band, once it is full.
	write   func(lines int) error
	runs    *layout.Runs // nil unless the page is verbatim
	padding io.ReaderAt  // the page's stored padding; nil for zeros
	padAt   int64        // where the padding of the current row of blocks starts

	// The band holds the same lines of each block across, block after block.
	band      []byte
	bandLines int // the lines in each band; the last of a row of blocks may have fewer
	row       int // the current row of blocks
	first     int // the band's first line in its blocks
	filled    int // how many of the band's lines have come

	liner    layout.Liner
	pad      []byte
	lastTile []byte // the tile from which the next inherits its stale padding
	encoder  blockcodec.Encoder
	held     stream.Scratch // bands of compressed blocks, until the blocks are whole
}

// startPlain starts an uncompressed page.
func (w *rowWriter) startPlain(p *layout.Page, padding io.ReaderAt) {
	w.start(p, w.placeBand)
	w.padding = padding
	w.padAt = 0
	if p.Verbatim() && !slices.Contains(p.Offsets, layout.Absent) {
		w.runs = &layout.Runs{Page: p}
	}
}

// startRecoded starts a page that is compressed anew.
func (w *rowWriter) startRecoded(p *layout.Page) error {
	w.start(p, func(lines int) error {
		if err := w.encodeBand(lines); err != nil {
			return err
		}
		if w.row < w.BlockRows()-1 || w.first+lines < w.Lines(w.row) {
			return nil // the page has more bands
		}
		return w.placer.endPage()
	})
	return w.placer.startPage(p)
}

// startReplayed starts a page that is compressed as its recipes say.
func (w *rowWriter) startReplayed(p *layout.Page, number int64) error {
	w.start(p, func(int) error {
		if _, err := w.replayer.lines.Write(w.band); err != nil {
			return err
		}
		return w.replayer.catchUp()
	})
	return w.replayer.add(replayedPage{w.bands(), number})
}

func (w *rowWriter) bands() bands { return bands{w.Page, w.bandLines} }

func (w *rowWriter) start(p *layout.Page, write func(lines int) error) {
	w.Page = p
	w.write = write
	w.runs = nil
	w.row = 0
	w.first = 0
	w.filled = 0
	line := p.Stride() * p.Across()
	w.bandLines = p.BlockHeight
	if p.Across() == 1 || p.BlockHeight > wholeBlocksBytes/line {
		w.bandLines = min(p.BlockHeight, max(1, assemble.BandBytes/line))
	}
}

func (w *rowWriter) Rows(p []byte) error {
	for w.runs != nil && len(p) > 0 {
		s := w.runs.Next(len(p))
		if err := w.out.Put(p[:s.Len()], s.Start); err != nil {
			return err
		}
		p = p[s.Len():]
	}
	size := w.RowBytes()
	stride := w.Stride()
	for len(p) > 0 {
		lines := w.openBand()
		used := min(lines, w.UsedLines(w.row)-w.first)
		n := min(len(p)/size, used-w.filled)
		for i := range w.Across() {
			if w.Offsets[w.Block(w.row, i)] == layout.Absent {
				continue // its no-data value may not fit the page's bits
			}
			w.liner.Aim(&w.Grid, i)
			for y := range n {
				if !w.liner.Scatter(w.band[(i*lines+w.filled+y)*stride:][:stride], p[y*size:][:size]) {
					return frame.Damaged("a sample does not fit the %d bits of its TIFF page", w.Bits)
				}
			}
		}
		p = p[n*size:]
		w.filled += n
		if w.filled == used {
			if err := w.closeBands(); err != nil {
				return err
			}
		}
	}
	return nil
}

// openBand starts a band at line w.first, unless one is open. It returns how
// many lines the band takes.
func (w *rowWriter) openBand() int {
	lines := min(w.bandLines, w.Lines(w.row)-w.first)
	if w.filled == 0 {
		w.band = buffer.Resize(w.band, lines*w.Stride()*w.Across())
		if w.Padded() {
			clear(w.band)
		}
	}
	return lines
}

// closeBands writes the full band, and any that follow with nothing but padding.
func (w *rowWriter) closeBands() error {
	for {
		lines := len(w.band) / w.Stride() / w.Across()
		if err := w.write(lines); err != nil {
			return err
		}
		w.first += lines
		w.filled = 0
		if w.first < w.UsedLines(w.row) {
			return nil
		}
		if w.first == w.Lines(w.row) {
			break
		}
		w.openBand()
	}
	w.row++
	w.first = 0
	return nil
}

// placeBand writes the band of an uncompressed page.
func (w *rowWriter) placeBand(lines int) error {
	if w.Stale {
		w.inheritBand(lines)
	}
	size := lines * w.Stride()
	padAt := w.padAt
	var (
		run   []byte // pieces that follow each other both in the band and in the file
		runAt int64
	)
	for i := range w.Across() {
		at := w.Offsets[w.Block(w.row, i)]
		piece := w.band[i*size:][:size]
		column := i % w.BlockColumns()
		if at != layout.Absent && w.padding != nil {
			before := w.PaddingBefore(w.row, column, w.first)
			w.pad = buffer.Resize(w.pad, int(w.PaddingBefore(w.row, column, w.first+lines)-before))
			if len(w.pad) > 0 {
				if _, err := w.padding.ReadAt(w.pad, padAt+before); err != nil {
					return err
				}
				w.AddPadding(piece, w.pad, column, w.UsedLines(w.row)-w.first)
			}
			padAt += w.PaddingBefore(w.row, column, w.Lines(w.row))
		}
		if at == layout.Absent {
			piece = nil
		} else {
			at += int64(w.first) * int64(w.Stride())
		}
		if w.Reversed {
			layout.ReverseBits(piece)
		}
		if run != nil && at == runAt+int64(len(run)) {
			run = run[:len(run)+size]
			continue
		}
		if err := w.out.Put(run, runAt); err != nil {
			return err
		}
		run = piece
		runAt = at
	}
	if w.first+lines == w.Lines(w.row) {
		w.padAt = padAt
	}
	return w.out.Put(run, runAt)
}

func (w *rowWriter) Close() {
	w.out.Close()
	w.held.Close()
	w.encoder.Close()
	w.placer.held.Close()
	w.replayer.close()
}

// inheritBand fills in the padding of the band of a stale page.
func (w *rowWriter) inheritBand(lines int) {
	if w.row == 0 && w.first == 0 {
		w.lastTile = buffer.Resize(w.lastTile, int(w.BlockBytes(0)))
		clear(w.lastTile)
	}
	size := lines * w.Stride()
	last := w.lastTile[w.first*w.Stride():][:size]
	before := last
	for n := range w.Across() {
		i := w.Written(n)
		piece := w.band[i*size:][:size]
		w.Inherit(piece, before, i%w.BlockColumns(), w.UsedLines(w.row)-w.first)
		before = piece
	}
	copy(last, before)
}
