package assemble

import (
	"bytes"
	"errors"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/internal/buffer"
)

var errNotZero = errors.New("the padding is not all zero")

// ImplyPadding reports whether an uncompressed page needs no padding records. That
// is so if its padding is all zeros, or is stale. In the second case it sets p.Stale.
func (r *Reader) ImplyPadding(p *layout.Page) (bool, error) {
	r.Page = p
	if !p.Padded() {
		return true, nil
	}
	if !p.MostlySamples() {
		return false, nil
	}
	err := r.ScanPadding(func(pad []byte) error {
		if !sample.AllZero(pad) {
			return errNotZero
		}
		return nil
	})
	if err != errNotZero {
		return true, err
	}
	p.Stale, err = r.isStale()
	return p.Stale, err
}

// ScanPadding passes to visit, in pieces, the padding of the page that was last
// given to ImplyPadding.
func (r *Reader) ScanPadding(visit func([]byte) error) error {
	stride := r.Stride()
	for row := range r.BlockRows() {
		for i := range r.Across() {
			if r.Offsets[r.Block(row, i)] == layout.Absent {
				continue
			}
			at, _ := r.PadStart(i % r.BlockColumns())
			line := 0
			used := r.UsedLines(row)
			if at == stride {
				line = used
			}
			for line < r.Lines(row) {
				r.buf = buffer.Resize(r.buf, min(r.Lines(row)-line, max(1, blockcodec.LineBytes/stride))*stride)
				if err := r.readLines(r.buf, row, i, line); err != nil {
					return err
				}
				pad := r.AppendPadding(r.buf[:0], r.buf, i%r.BlockColumns(), used-line)
				line += len(r.buf) / stride
				if err := visit(pad); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// isStale reports whether all the page's padding is stale.
func (r *Reader) isStale() (bool, error) {
	if !r.MayBeStale() {
		return false, nil
	}
	size := int(r.BlockBytes(0))
	r.buf = buffer.Resize(r.buf, 3*size)
	tile := r.buf[:size]
	before := r.buf[size : 2*size]
	want := r.buf[2*size:]
	for n := range r.Blocks() {
		row, i := n/r.Across(), r.Written(n%r.Across())
		if r.PaddingBefore(row, i%r.BlockColumns(), r.BlockHeight) == 0 {
			continue
		}
		if n == 0 {
			clear(before)
		} else if err := r.readLines(before, (n-1)/r.Across(), r.Written((n-1)%r.Across()), 0); err != nil {
			return false, err
		}
		if err := r.readLines(tile, row, i, 0); err != nil {
			return false, err
		}
		copy(want, tile)
		r.Inherit(want, before, i%r.BlockColumns(), r.UsedLines(row))
		if !bytes.Equal(want, tile) {
			return false, nil
		}
	}
	return true, nil
}
