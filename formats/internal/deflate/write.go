package deflate

import (
	"encoding/binary"
	"math/bits"
)

// blockWriter turns a parse into the bytes of the stream. The parse may be false,
// so it never writes past the room that it is given.
type blockWriter struct {
	out     []byte // the room, and eight bytes more
	n       int    // whole bytes written; it stops growing once it has passed the room
	pending uint64 // the bits after them
	count   uint   // of those, under 8 between calls

	header    header
	padded    [maxHeaderBytes + 8]byte
	lengths   [lengthSymbols]code
	distances [distanceSymbols]code
}

// put writes the low count bits of value, which has no others. count is at most 56.
func (w *blockWriter) put(value uint64, count uint) {
	if w.n+8 > len(w.out) {
		return
	}
	w.pending |= value << (w.count & 63)
	w.count += count
	binary.LittleEndian.PutUint64(w.out[w.n:], w.pending)
	w.n += int(w.count >> 3)
	w.pending >>= w.count & 56
	w.count &= 7
}

// write fills out, but for its last eight bytes, which it only uses. It reports
// whether p makes just so many bytes.
func (w *blockWriter) write(out []byte, p *parse) bool {
	w.out = out
	w.n = 0
	w.pending = 0
	w.count = 0
	defer func() { w.out = nil }()

	w.put(uint64(p.lead.value), uint(p.lead.count))
	at := p.start
	matches := p.matches
	for i, b := range p.blocks {
		if i > 0 || !p.resumed {
			w.writeHeader(p.header(b), b.headerBits)
		}
		if b.stored {
			w.writeStored(p.text[at:b.end])
			at = b.end
			continue
		}
		if !w.takeCodes(p.header(b)) {
			return false
		}
		for ; len(matches) > 0 && int(matches[0].at) < b.end; matches = matches[1:] {
			w.writeLiterals(p.text[at:matches[0].at])
			w.writeMatch(matches[0])
			at = int(matches[0].at) + matches[0].size()
		}
		w.writeLiterals(p.text[at:b.end])
		at = b.end
		if i < len(p.blocks)-1 || !p.unfinished {
			w.put(w.lengths[endOfBlock].bits(), w.lengths[endOfBlock].size())
		}
	}
	w.put(uint64(p.trail.value), uint(p.trail.count))
	return w.n == len(out)-8
}

func (w *blockWriter) writeHeader(header []byte, count int) {
	for i, b := range header {
		w.put(uint64(b), uint(min(8, count-8*i)))
	}
}

// writeStored relies on a stored block's header to end with a byte.
func (w *blockWriter) writeStored(text []byte) {
	w.n += copy(w.out[min(w.n, len(w.out)):], text)
}

// takeCodes reports whether header gives Huffman codes.
func (w *blockWriter) takeCodes(header []byte) bool {
	clear(w.padded[copy(w.padded[:], header):])
	if w.header.read(&bitReader{bytes: w.padded[:]}) != nil || w.header.kind == storedBlock {
		return false
	}
	return assignCodes(w.lengths[:], w.header.lengths[:]) && assignCodes(w.distances[:], w.header.distances[:])
}

func (w *blockWriter) writeLiterals(text []byte) {
	for ; len(text) >= 3; text = text[3:] {
		first := w.lengths[text[0]]
		second := w.lengths[text[1]]
		third := w.lengths[text[2]]
		two := first.size() + second.size()
		w.put(first.bits()|second.bits()<<first.size()|third.bits()<<two, two+third.size())
	}
	for _, b := range text {
		w.put(w.lengths[b].bits(), w.lengths[b].size())
	}
}

func (w *blockWriter) writeMatch(m match) {
	number := lengthNumber(m.length)
	c := w.lengths[endOfBlock+1+number]
	value := c.bits() | uint64(m.size()-int(lengthBase[number]))<<c.size()
	count := c.size() + uint(lengthExtra[number])

	symbol := distanceSymbol(m.distance)
	c = w.distances[symbol]
	value |= (c.bits() | uint64(m.distance-distanceBase[symbol])<<c.size()) << count
	w.put(value, count+c.size()+uint(distanceExtra[symbol]))
}

// lengthNumber returns the number of a length's symbol, counted from 0.
func lengthNumber(length uint16) int {
	above := int(length&^longWayRound) - minMatch
	switch {
	case length == maxMatch:
		return len(lengthBase) - 1
	case above < 8:
		return above
	}
	extra := bits.Len(uint(above)) - 3
	return 4*extra + above>>extra
}

func distanceSymbol(distance uint16) int {
	above := int(distance) - 1
	if above < 4 {
		return above
	}
	extra := bits.Len(uint(above)) - 2
	return 2*extra + above>>extra
}
