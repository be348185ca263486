package tiff

import "slices"

// TIFF packs samples of 14 bits, say, without gaps. Sony's cameras and some
// scientific writers state such a depth but give each sample a whole word, of
// the next size that a frame has. Only the size of the blocks shows it.

// detectWords makes p a page of whole words if that is what its blocks hold.
// The frame then has all the word's bits, so that none is lost.
func (p *page) detectWords(v *fields) error {
	first := slices.IndexFunc(p.offsets, func(at int64) bool { return at != absent })
	if !p.packed() || p.counts == nil || first < 0 {
		return nil
	}
	words := *p
	words.Bits = 0
	words.Encoding = words.encoding()
	// A packed block may be filled up to RowsPerStrip, or to a multiple of 4 bytes.
	filled, size := p.declaredLines*int64(p.stride()), words.blockBytes(first)
	if size == filled || size <= (p.blockBytes(first)+3)&^3 {
		return nil
	}
	var (
		inWords bool
		err     error
	)
	switch {
	case !p.compressed():
		inWords = words.countsFit(v, p.extent(first).end)
	case p.Bits > 8 && size > filled && words.extent(first).end <= v.size:
		// One trial serves the file, as a writer does not change its ways.
		var tried bool
		if inWords, tried = v.compressedWords[p.Bits]; !tried {
			inWords, err = v.decodes(&words, first)
			v.compressedWords[p.Bits] = inWords
		}
	}
	if inWords {
		*p = words
	}
	return err
}

// countsFit reports whether the byte counts of an uncompressed page are the
// sizes of its blocks, and can be believed. packedEnd is where its first block
// would end if the samples were packed after all.
func (p *page) countsFit(v *fields, packedEnd int64) bool {
	filled := p.declaredLines * int64(p.stride())
	for i, at := range p.offsets {
		if at == absent {
			continue
		}
		s := p.extent(i)
		if p.counts[i] != s.len() && p.counts[i] != filled || s.start < v.dir.end && s.end > v.dir.start {
			return false
		}
	}
	return (packedEnd+1)&^1 != (v.size+1)&^1
}
