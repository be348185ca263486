package tiff

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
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

	*page
	// write takes the band, once it is full.
	write   func(lines int) error
	runs    *runs       // for a verbatim page
	padding io.ReaderAt // nil for zeros
	padAt   int64       // where that of the current row of blocks starts

	// The band holds the same lines of each block across, block after block.
	band      []byte
	bandLines int // in all but the last band of a row of blocks
	row       int // of blocks
	first     int // the band's first line
	filled    int // lines of the band

	liner    liner
	pad      []byte
	lastTile []byte // of a stale page
	encoder  encoder
	held     stream.Scratch // bands of compressed blocks, until the blocks are whole
}

// startPlain starts an uncompressed page.
func (w *rowWriter) startPlain(p *page, padding io.ReaderAt) {
	w.start(p, w.placeBand)
	if w.padding, w.padAt = padding, 0; p.verbatim() && !slices.Contains(p.offsets, absent) {
		w.runs = &runs{page: p}
	}
}

// startRecoded starts a page that is compressed anew.
func (w *rowWriter) startRecoded(p *page) error {
	w.start(p, func(lines int) error {
		if err := w.encodeBand(lines); err != nil || w.row < w.rows()-1 || w.first+lines < w.lines(w.row) {
			return err
		}
		return w.placer.endPage()
	})
	return w.placer.startPage(p)
}

// startReplayed starts a page that is compressed as its recipes say.
func (w *rowWriter) startReplayed(p *page) error {
	w.start(p, func(int) error {
		if _, err := w.replayer.lines.Write(w.band); err != nil {
			return err
		}
		return w.replayer.catchUp()
	})
	return w.replayer.add(w.bands())
}

func (w *rowWriter) bands() bands { return bands{w.page, w.bandLines} }

func (w *rowWriter) start(p *page, write func(lines int) error) {
	w.page, w.write, w.runs, w.row, w.first, w.filled = p, write, nil, 0, 0, 0
	line := p.stride() * p.across()
	if w.bandLines = p.blockHeight; p.across() == 1 || p.blockHeight > wholeBlocksBytes/line {
		w.bandLines = min(p.blockHeight, max(1, bandBytes/line))
	}
}

func (w *rowWriter) Rows(p []byte) error {
	for w.runs != nil && len(p) > 0 {
		s := w.runs.next(len(p))
		if err := w.out.Put(p[:s.len()], s.start); err != nil {
			return err
		}
		p = p[s.len():]
	}
	size, stride := w.RowBytes(), w.stride()
	for len(p) > 0 {
		lines := w.openBand()
		used := min(lines, w.usedLines(w.row)-w.first)
		n := min(len(p)/size, used-w.filled)
		for i := range w.across() {
			if w.offsets[w.block(w.row, i)] == absent {
				continue // its no-data value may not fit the page's bits
			}
			w.liner.aim(&w.grid, i)
			for y := range n {
				if !w.liner.scatter(w.band[(i*lines+w.filled+y)*stride:][:stride], p[y*size:][:size]) {
					return frame.Damaged("a sample does not fit the %d bits of its TIFF page", w.Bits)
				}
			}
		}
		if p, w.filled = p[n*size:], w.filled+n; w.filled == used {
			if err := w.closeBands(); err != nil {
				return err
			}
		}
	}
	return nil
}

// openBand makes sure of a band for the lines from w.first on, and returns how
// many it takes.
func (w *rowWriter) openBand() int {
	lines := min(w.bandLines, w.lines(w.row)-w.first)
	if w.filled == 0 {
		if w.band = buffer.Resize(w.band, lines*w.stride()*w.across()); w.padded() {
			clear(w.band)
		}
	}
	return lines
}

// closeBands writes the full band, and any that follow with nothing but padding.
func (w *rowWriter) closeBands() error {
	for {
		lines := len(w.band) / w.stride() / w.across()
		if err := w.write(lines); err != nil {
			return err
		}
		if w.first, w.filled = w.first+lines, 0; w.first < w.usedLines(w.row) {
			return nil
		}
		if w.first == w.lines(w.row) {
			break
		}
		w.openBand()
	}
	w.row, w.first = w.row+1, 0
	return nil
}

// placeBand writes the band of an uncompressed page.
func (w *rowWriter) placeBand(lines int) error {
	if w.stale {
		w.inheritBand(lines)
	}
	size, padAt := lines*w.stride(), w.padAt
	var (
		run   []byte // pieces that follow each other both in the band and in the file
		runAt int64
	)
	for i := range w.across() {
		at, piece, column := w.offsets[w.block(w.row, i)], w.band[i*size:][:size], i%w.columns()
		if at != absent && w.padding != nil {
			before := w.paddingBefore(w.row, column, w.first)
			if w.pad = buffer.Resize(w.pad, int(w.paddingBefore(w.row, column, w.first+lines)-before)); len(w.pad) > 0 {
				if _, err := w.padding.ReadAt(w.pad, padAt+before); err != nil {
					return err
				}
				w.addPadding(piece, w.pad, column, w.usedLines(w.row)-w.first)
			}
			padAt += w.paddingBefore(w.row, column, w.lines(w.row))
		}
		if at == absent {
			piece = nil
		} else if at += int64(w.first) * int64(w.stride()); w.reversed {
			reverseBits(piece)
		}
		if run != nil && at == runAt+int64(len(run)) {
			run = run[:len(run)+size]
			continue
		}
		if err := w.out.Put(run, runAt); err != nil {
			return err
		}
		run, runAt = piece, at
	}
	if w.first+lines == w.lines(w.row) {
		w.padAt = padAt
	}
	return w.out.Put(run, runAt)
}

func (w *rowWriter) Close() {
	w.out.Close()
	w.held.Close()
	w.encoder.coded.Close()
	w.placer.held.Close()
	w.replayer.close()
}
