package ifd

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
)

// TIFF packs samples of 14 bits, say, without gaps. Sony's cameras and some
// scientific writers state such a depth but give each sample a whole word, of
// the next size that a frame has. Only the size of the blocks shows it.

// detectWords makes p a page of whole words if that is what its blocks hold.
// The frame then has all the word's bits, so that none is lost.
func detectWords(p *layout.Page, v *tagReader) error {
	first := slices.IndexFunc(p.Offsets, func(at int64) bool { return at != layout.Absent })
	if !p.Packed() || p.Counts == nil || first < 0 {
		return nil
	}
	words := *p
	words.Bits = 0
	words.Encoding = words.RowEncoding()
	// A packed block may be filled up to RowsPerStrip, or to a multiple of 4 bytes.
	filled := p.DeclaredLines * int64(p.Stride())
	size := words.BlockBytes(first)
	if size == filled || size <= (p.BlockBytes(first)+3)&^3 {
		return nil
	}
	var (
		inWords bool
		err     error
	)
	switch {
	case !p.Compressed():
		inWords = countsFit(&words, v, p.Extent(first).End)
	case p.Bits > 8 && size > filled && words.Extent(first).End <= v.Size:
		// One trial serves the file, as a writer does not change its ways.
		var tried bool
		inWords, tried = v.compressedWords[p.Bits]
		if !tried {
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
func countsFit(p *layout.Page, v *tagReader, packedEnd int64) bool {
	filled := p.DeclaredLines * int64(p.Stride())
	for i, at := range p.Offsets {
		if at == layout.Absent {
			continue
		}
		s := p.Extent(i)
		countFits := p.Counts[i] == s.Len() || p.Counts[i] == filled
		overlapsDirectory := s.Start < v.dir.End && s.End > v.dir.Start
		if !countFits || overlapsDirectory {
			return false
		}
	}
	// If the file ends where packed samples would, they are packed.
	return (packedEnd+1)&^1 != (v.Size+1)&^1
}
