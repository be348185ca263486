package tiff

import "io"

// maxTrials bounds the blocks of a file that are decoded only to learn
// something about them.
const maxTrials = 16

// trial names a compressed block, and the size that it is hoped to decode to.
type trial struct {
	stored span
	bytes  int64
}

// decodes reports whether a compressed block of p holds all its lines. Every
// walk gets the same answer, which is no once the trials are used up.
func (f *file) decodes(p *page, block int) (bool, error) {
	alone := *p
	alone.Width, alone.Height, alone.Channels = p.blockWidth, p.lines(block/p.columns()%p.rows()), p.depth()
	alone.offsets, alone.counts = p.offsets[block:block+1], p.counts[block:block+1]
	key := trial{p.extent(block), alone.storedBytes()}
	if whole, tried := f.trials[key]; tried || len(f.trials) == maxTrials {
		return whole, nil
	}
	rows := rowReader{file: f}
	defer rows.close()
	_, err := io.Copy(io.Discard, rows.start(&alone))
	if err != nil && !f.contentFault(err) {
		return false, err
	}
	f.trials[key] = err == nil
	return err == nil, nil
}
