package deflate

import "math/bits"

const maxCodeBits = 15

// A code is a symbol's Huffman code in the order in which its bits are written,
// shifted left by 4, plus its length. It is 0 for a symbol that has none.
type code uint32

func (c code) bits() uint64 { return uint64(c >> 4) }
func (c code) size() uint   { return uint(c & 15) }

// assignCodes gives each symbol its canonical code. It reports whether there are
// enough codes for those lengths.
func assignCodes(codes []code, lengths []uint8) bool {
	var count, next [maxCodeBits + 1]uint32
	for _, length := range lengths {
		count[length&15]++
	}
	first := uint32(0)
	for length := 1; length <= maxCodeBits; length++ {
		if first+count[length] > 1<<length {
			return false
		}
		next[length] = first
		first = (first + count[length]) << 1
	}
	for symbol, length := range lengths {
		codes[symbol] = 0
		if length > 0 {
			reversed := bits.Reverse16(uint16(next[length&15])) >> (16 - length)
			codes[symbol] = code(reversed)<<4 | code(length)
			next[length&15]++
		}
	}
	return true
}

// quickBits is the most bits that a decodeTable looks up at once.
const quickBits = 11

// decodeTable finds the symbol whose code some bits start with. An entry is the
// symbol shifted left by 4, plus the length of its code.
type decodeTable struct {
	// quick is indexed by the first width bits. For a longer code, it holds a length
	// of 0 and the number of a row of long, from 1. For no code, it holds 0.
	quick [1 << quickBits]uint16
	width int
	long  []uint16 // rows that are indexed by the bits after the first width
}

// build looks up width bits at once. It reports whether the lengths make a code.
// Like many writers, the code may leave some bit patterns unused.
func (t *decodeTable) build(lengths []uint8, width int) bool {
	var codes [lengthSymbols]code
	if !assignCodes(codes[:], lengths) {
		return false
	}
	t.width = width
	t.long = t.long[:0]
	quick := t.quick[:1<<width]
	clear(quick)
	rowSize := 1 << (maxCodeBits - width)
	for symbol, c := range codes[:len(lengths)] {
		size := int(c.size())
		entry := uint16(symbol<<4 | size)
		switch {
		case size == 0:
		case size <= width:
			fillEvery(quick, int(c.bits()), 1<<size, entry)
		default:
			link := &quick[int(c.bits())&(len(quick)-1)]
			if *link == 0 {
				t.long = append(t.long, make([]uint16, rowSize)...)
				*link = uint16(len(t.long) / rowSize << 4)
			}
			row := t.long[(int(*link>>4)-1)*rowSize:][:rowSize]
			fillEvery(row, int(c.bits())>>width, 1<<(size-width), entry)
		}
	}
	return true
}

func fillEvery(table []uint16, first, step int, entry uint16) {
	for i := first; i < len(table); i += step {
		table[i] = entry
	}
}

// lookUp returns the symbol that next starts with, and the length of its code. That
// is 0 if there is none.
func (t *decodeTable) lookUp(next uint64) (symbol, size int) {
	entry := t.quick[next&(1<<t.width-1)&(1<<quickBits-1)]
	if entry&15 == 0 && entry != 0 {
		rowBits := maxCodeBits - t.width
		entry = t.long[(int(entry>>4)-1)<<rowBits|int(next&(1<<maxCodeBits-1))>>t.width]
	}
	return int(entry >> 4), int(entry & 15)
}
