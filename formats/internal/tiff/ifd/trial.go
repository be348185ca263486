package ifd

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/tiff/assemble"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// maxTrials bounds the blocks of a file that are decoded only to learn
// something about them.
const maxTrials = 16

// trial names a compressed block, and the size that it is hoped to decode to.
type trial struct {
	stored span.Span
	bytes  int64
}

// decodes reports whether a compressed block of p holds all its lines. Every
// walk gets the same answer, which is no once the trials are used up.
func (f *File) decodes(p *layout.Page, block int) (bool, error) {
	// The block is decoded as a page of its own.
	alone := *p
	alone.Width = p.BlockWidth
	alone.Height = p.Lines(block / p.BlockColumns() % p.BlockRows())
	alone.Channels = p.Depth()
	alone.Offsets = p.Offsets[block : block+1]
	alone.Counts = p.Counts[block : block+1]
	key := trial{p.Extent(block), alone.StoredBytes()}
	whole, tried := f.trials[key]
	if tried || len(f.trials) == maxTrials {
		return whole, nil
	}
	rows := assemble.Reader{File: f}
	defer rows.Close()
	_, err := io.Copy(io.Discard, rows.Start(&alone))
	if err != nil && !f.contentFault(err) {
		return false, err
	}
	f.trials[key] = err == nil
	return err == nil, nil
}
