// Package assemble reads the blocks of a TIFF page, and puts the rows of its frame
// together from them.
package assemble

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/internal/buffer"
)

// BandBytes is the most that is assembled at once for a caller whose own
// buffer is too small to be worth filling directly.
const BandBytes = 2 << 20

// Reader yields the rows of one page after another.
type Reader struct {
	File blockcodec.Source
	*layout.Page
	y    int    // how many rows have been assembled
	rest []byte // the end of band that Read has yet to give out
	band []byte // rows that were assembled ahead of the caller

	liner   layout.Liner
	buf     []byte
	decoder blockcodec.Decoder
	// held is a row of compressed blocks, decoded, when several share the rows.
	held   stream.Scratch
	heldAt []int64 // where each block across starts in held
}

// Start returns a reader of p's rows. It is valid until the next page is started.
func (r *Reader) Start(p *layout.Page) io.Reader { return r.StartWatching(p, nil) }

// StartWatching is Start for a caller that wants to know what else each block of
// a compressed page holds.
func (r *Reader) StartWatching(p *layout.Page, watch func(*blockcodec.Remains) error) io.Reader {
	r.decoder.Watch = watch
	if p.Verbatim() && !slices.Contains(p.Offsets, layout.Absent) {
		return &verbatimReader{file: r.File, runs: layout.Runs{Page: p}}
	}
	r.Page = p
	r.y = 0
	r.rest = nil
	return r
}

// UseThreads sets how many threads may work on scripts, with 0 for all cores.
func (r *Reader) UseThreads(threads int) { r.decoder.Threads = threads }

// FlushScripts completes the scripts that the watcher has been given.
func (r *Reader) FlushScripts() error { return r.decoder.Flush() }

// Close frees the reader's memory and temporary files.
func (r *Reader) Close() {
	r.held.Close()
	r.decoder.Close()
}

func (r *Reader) Read(p []byte) (int, error) {
	if len(r.rest) == 0 {
		if r.y == r.Height {
			return 0, io.EOF
		}
		size := r.RowBytes()
		left := r.UsedLines(r.y/r.BlockHeight) - r.y%r.BlockHeight
		worthwhile := min(left, max(1, BandBytes/size))
		n := min(left, len(p)/size)
		if n >= min(worthwhile, 32) {
			if err := r.assemble(p[:n*size]); err != nil {
				return 0, err
			}
			return n * size, nil
		}
		r.band = buffer.Resize(r.band, worthwhile*size)
		if err := r.assemble(r.band); err != nil {
			return 0, err
		}
		r.rest = r.band
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// assemble fills dst with the next rows, which lie in one row of blocks.
func (r *Reader) assemble(dst []byte) error {
	size := r.RowBytes()
	stride := r.Stride()
	row, first := r.y/r.BlockHeight, r.y%r.BlockHeight
	r.y += len(dst) / size
	if r.Compressed() && first == 0 {
		if err := r.startBlocks(row); err != nil {
			return err
		}
	}
	for i := range r.Across() {
		r.liner.Aim(&r.Grid, i)
		if r.Offsets[r.Block(row, i)] == layout.Absent {
			for out := range slices.Chunk(dst, size) {
				r.liner.Fill(out, r.NoData)
			}
			continue
		}
		linesAreRows := r.Across() == 1 && !r.Packed() && stride == size
		if r.Compressed() && linesAreRows {
			return r.decoder.ReadLines(dst)
		}
		line := first
		for out := range slices.Chunk(dst, min(len(dst)/size, max(1, blockcodec.LineBytes/stride))*size) {
			n := len(out) / size
			r.buf = buffer.Resize(r.buf, n*stride)
			if err := r.readLines(r.buf, row, i, line); err != nil {
				return err
			}
			for y := range n {
				r.liner.Gather(out[y*size:][:size], r.buf[y*stride:][:stride])
			}
			line += n
		}
	}
	return nil
}

// startBlocks gets a row of compressed blocks ready for readLines. A block that
// has the rows to itself is decoded as they are read.
func (r *Reader) startBlocks(row int) error {
	r.held.Reset()
	r.heldAt = slices.Grow(r.heldAt[:0], r.Across())[:r.Across()]
	for n := range r.Across() {
		i := r.Written(n)
		r.heldAt[i] = r.held.Len()
		if r.Offsets[r.Block(row, i)] == layout.Absent {
			continue
		}
		if err := r.decoder.Start(r.File, r.Page, row, i); err != nil {
			return err
		}
		for r.Across() > 1 && r.decoder.LinesLeft() > 0 {
			r.buf = buffer.Resize(r.buf, min(r.decoder.LinesLeft(), max(1, blockcodec.LineBytes/r.Stride()))*r.Stride())
			if err := r.decoder.ReadLines(r.buf); err != nil {
				return err
			}
			if _, err := r.held.Write(r.buf); err != nil {
				return err
			}
		}
	}
	return nil
}

// readLines fills p with lines of the i'th block across a row of blocks.
func (r *Reader) readLines(p []byte, row, i, line int) error {
	skip := int64(line) * int64(r.Stride())
	switch {
	case !r.Compressed():
		err := r.File.Fill(p, r.Offsets[r.Block(row, i)]+skip)
		if r.Reversed {
			layout.ReverseBits(p)
		}
		return err
	case r.Across() == 1:
		return r.decoder.ReadLines(p)
	}
	_, err := r.held.ReadAt(p, r.heldAt[i]+skip)
	return err
}
