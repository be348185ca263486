package tiff

import (
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	// bandBytes is the most that is assembled at once for a caller whose own
	// buffer is too small to be worth filling directly.
	bandBytes = 2 << 20
	// lineBytes is the most that is read of one block at once, if a line is less.
	lineBytes = 256 << 10
)

// rowReader yields the rows of one page after another.
type rowReader struct {
	file *file
	*page
	y    int    // rows assembled
	rest []byte // of band
	band []byte

	liner   liner
	buf     []byte
	decoder decoder
	// held is a row of compressed blocks, decoded, when several share the rows.
	held   stream.Scratch
	heldAt []int64
}

func (r *rowReader) start(p *page) io.Reader { return r.startWatching(p, nil) }

// startWatching is start for a caller that wants to know what else each block of
// a compressed page holds.
func (r *rowReader) startWatching(p *page, watch func(*remains) error) io.Reader {
	r.decoder.watch = watch
	if p.verbatim() && !slices.Contains(p.offsets, absent) {
		return &verbatimReader{file: r.file, runs: runs{page: p}}
	}
	r.page, r.y, r.rest = p, 0, nil
	return r
}

func (r *rowReader) close() {
	r.held.Close()
	r.decoder.close()
}

func (r *rowReader) Read(p []byte) (int, error) {
	if len(r.rest) == 0 {
		if r.y == r.Height {
			return 0, io.EOF
		}
		size := r.RowBytes()
		left := r.usedLines(r.y/r.blockHeight) - r.y%r.blockHeight
		worthwhile := min(left, max(1, bandBytes/size))
		if n := min(left, len(p)/size); n >= min(worthwhile, 32) {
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
func (r *rowReader) assemble(dst []byte) error {
	size, stride := r.RowBytes(), r.stride()
	row, first := r.y/r.blockHeight, r.y%r.blockHeight
	r.y += len(dst) / size
	if r.compressed() && first == 0 {
		if err := r.startBlocks(row); err != nil {
			return err
		}
	}
	for i := range r.across() {
		r.liner.aim(&r.grid, i)
		if r.offsets[r.block(row, i)] == absent {
			for out := range slices.Chunk(dst, size) {
				r.liner.fill(out, r.noData)
			}
			continue
		}
		if r.compressed() && r.across() == 1 && !r.packed() && stride == size {
			return r.decoder.read(dst) // its lines are the rows
		}
		line := first
		for out := range slices.Chunk(dst, min(len(dst)/size, max(1, lineBytes/stride))*size) {
			n := len(out) / size
			r.buf = buffer.Resize(r.buf, n*stride)
			if err := r.readLines(r.buf, row, i, line); err != nil {
				return err
			}
			for y := range n {
				r.liner.gather(out[y*size:][:size], r.buf[y*stride:][:stride])
			}
			line += n
		}
	}
	return nil
}

// startBlocks gets a row of compressed blocks ready for readLines. A block that
// has the rows to itself is decoded as they are read.
func (r *rowReader) startBlocks(row int) error {
	r.held.Reset()
	r.heldAt = slices.Grow(r.heldAt[:0], r.across())[:r.across()]
	for n := range r.across() {
		i := r.written(n)
		if r.heldAt[i] = r.held.Len(); r.offsets[r.block(row, i)] == absent {
			continue
		}
		if err := r.decoder.start(r.file, r.page, row, i); err != nil {
			return err
		}
		for r.across() > 1 && r.decoder.linesLeft() > 0 {
			r.buf = buffer.Resize(r.buf, min(r.decoder.linesLeft(), max(1, lineBytes/r.stride()))*r.stride())
			if err := r.decoder.read(r.buf); err != nil {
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
func (r *rowReader) readLines(p []byte, row, i, line int) error {
	skip := int64(line) * int64(r.stride())
	switch {
	case !r.compressed():
		err := r.file.read(p, r.offsets[r.block(row, i)]+skip)
		if r.reversed {
			reverseBits(p)
		}
		return err
	case r.across() == 1:
		return r.decoder.read(p)
	}
	_, err := r.held.ReadAt(p, r.heldAt[i]+skip)
	return err
}
