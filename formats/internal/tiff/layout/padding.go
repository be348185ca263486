package layout

import "slices"

// The padding of a page is every byte of its blocks that is not
// all samples, with the bits of samples cleared. It runs by row of blocks, then
// by block across, then by line.

// PaddingBefore returns the padding in the first n lines of a block.
func (g *Grid) PaddingBefore(row, column, n int) int64 {
	at, _ := g.PadStart(column)
	return int64(n)*int64(g.Stride()) - int64(min(n, g.UsedLines(row)))*int64(at)
}

// PaddingBytes returns the size of the padding of all blocks that are present.
func (p *Page) PaddingBytes() (n int64) {
	for block, at := range p.Offsets {
		if at != Absent {
			row := block / p.BlockColumns() % p.BlockRows()
			n += p.PaddingBefore(row, block%p.BlockColumns(), p.Lines(row))
		}
	}
	return n
}

// AppendPadding appends the padding of lines of a block, of which the first used
// hold samples. dst may be lines[:0].
func (g *Grid) AppendPadding(dst, lines []byte, column, used int) []byte {
	at, mask := g.PadStart(column)
	for line := range slices.Chunk(lines, g.Stride()) {
		used--
		if used < 0 {
			dst = append(dst, line...)
		} else if at < len(line) {
			dst = append(append(dst, line[at]&mask), line[at+1:]...)
		}
	}
	return dst
}

// AddPadding puts pad, which is the padding of just these lines, in lines of a
// block that hold only samples and zeros. The first used of them hold samples.
func (g *Grid) AddPadding(lines, pad []byte, column, used int) {
	at, mask := g.PadStart(column)
	for line := range slices.Chunk(lines, g.Stride()) {
		used--
		if used < 0 {
			pad = pad[copy(line, pad):]
		} else if at < len(line) {
			line[at] |= pad[0] & mask
			pad = pad[1+copy(line[at+1:], pad[1:]):]
		}
	}
}

// These are the kinds of padding that a compressed block may have.
const (
	PaddingZero  = iota // all zeros
	PaddingStale        // what the block before had in the same place
	// PaddingSwapped is stale, with the bytes of each sample reversed: libtiff
	// turns a tile to the file's byte order in its caller's buffer.
	PaddingSwapped
	PaddingStored
)
