package tiff

import (
	"errors"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
)

// The padding of a page is every byte of its blocks that is not
// all samples, with the bits of samples cleared. It runs by row of blocks, then
// by block across, then by line.

// paddingBefore returns the padding in the first n lines of a block.
func (g *grid) paddingBefore(row, column, n int) int64 {
	at, _ := g.padStart(column)
	return int64(n)*int64(g.stride()) - int64(min(n, g.usedLines(row)))*int64(at)
}

func (p *page) paddingBytes() (n int64) {
	for block, at := range p.offsets {
		if row := block / p.columns() % p.rows(); at != absent {
			n += p.paddingBefore(row, block%p.columns(), p.lines(row))
		}
	}
	return n
}

var errNotZero = errors.New("the padding is not all zero")

// implyPadding reports whether the page needs no padding records, because its
// padding is zeros, or stale, in which case it marks the page so.
func (r *rowReader) implyPadding(p *page) (bool, error) {
	if r.page = p; !p.padded() {
		return true, nil
	}
	if !p.mostlySamples() {
		return false, nil
	}
	err := r.scanPadding(func(pad []byte) error {
		if !sample.AllZero(pad) {
			return errNotZero
		}
		return nil
	})
	if err != errNotZero {
		return true, err
	}
	p.stale, err = r.isStale()
	return p.stale, err
}

// emitPadding adds the padding records of the page last given to implyPadding.
func (r *rowReader) emitPadding(out *recordWriter) error {
	return r.scanPadding(func(pad []byte) error {
		for piece := range slices.Chunk(pad, stream.ExtraSize) {
			if err := out.bytes(recordPadding, piece); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *rowReader) scanPadding(visit func([]byte) error) error {
	stride := r.stride()
	for row := range r.rows() {
		for i := range r.across() {
			if r.offsets[r.block(row, i)] == absent {
				continue
			}
			at, _ := r.padStart(i % r.columns())
			line, used := 0, r.usedLines(row)
			if at == stride {
				line = used
			}
			for line < r.lines(row) {
				r.buf = buffer.Resize(r.buf, min(r.lines(row)-line, max(1, lineBytes/stride))*stride)
				if err := r.readLines(r.buf, row, i, line); err != nil {
					return err
				}
				pad := r.appendPadding(r.buf[:0], r.buf, i%r.columns(), used-line)
				line += len(r.buf) / stride
				if err := visit(pad); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// appendPadding appends the padding of lines of a block, of which the first used
// hold samples. dst may be lines[:0].
func (g *grid) appendPadding(dst, lines []byte, column, used int) []byte {
	at, mask := g.padStart(column)
	for line := range slices.Chunk(lines, g.stride()) {
		if used--; used < 0 {
			dst = append(dst, line...)
		} else if at < len(line) {
			dst = append(append(dst, line[at]&mask), line[at+1:]...)
		}
	}
	return dst
}

// addPadding puts pad, which is the padding of just these lines, in lines of a
// block that hold only samples and zeros. The first used of them hold samples.
func (g *grid) addPadding(lines, pad []byte, column, used int) {
	at, mask := g.padStart(column)
	for line := range slices.Chunk(lines, g.stride()) {
		if used--; used < 0 {
			pad = pad[copy(line, pad):]
		} else if at < len(line) {
			line[at] |= pad[0] & mask
			pad = pad[1+copy(line[at+1:], pad[1:]):]
		}
	}
}
