package ljpeg

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/frame"
)

// A difference is coded as the Huffman code of its category, which is the number
// of bits in its magnitude, and then so many extra bits. Category 16 holds only
// the difference 32768.
const (
	maxCodeBits = 16
	topCategory = 16
	lookupBits  = 10
	// slack is the zeros that readRow needs after the coded data.
	slack = 16
)

// topBits says what follows the code of category 16.
type topBits byte

const (
	topNone     topBits = iota // nothing, as the standard has it
	topNegative                // the 16 extra bits of -32768
	topPositive                // the 16 extra bits of +32768
)

// code is a Huffman code. The zero value stands for none.
type code struct {
	bits     uint16
	length   uint8
	category uint8
}

// table is a Huffman table.
type table struct {
	defined, built bool
	definition     []byte // the number of codes of each length, then their categories
	repeats        bool   // whether a category has several codes
	codes          []code
	byCategory     [32]code
	byPrefix       [1 << lookupBits]step // for the codes that are short enough
}

// step says how to read a difference.
type step struct {
	total uint8 // the bits of the code and the extra bits, or 0 for the slow way
	extra uint8
}

func (t *table) define(definition []byte) {
	t.defined = true
	if !bytes.Equal(t.definition, definition) {
		t.definition = append(t.definition[:0], definition...)
		t.built = false
	}
}

func (t *table) build() error {
	if t.built {
		return nil
	}
	t.repeats = false
	t.codes = t.codes[:0]
	clear(t.byCategory[:])
	clear(t.byPrefix[:])
	categories := t.definition[maxCodeBits:]
	next := 0
	for length := 1; length <= maxCodeBits; length++ {
		count := int(t.definition[length-1])
		if next+count > 1<<length || len(categories) > 256 {
			return frame.Damaged("a Huffman table of a lossless JPEG has too many codes")
		}
		for i, category := range categories[:count] {
			if category <= topCategory {
				t.add(code{uint16(next + i), uint8(length), category})
			}
		}
		categories = categories[count:]
		next = 2 * (next + count)
	}
	t.built = true
	return nil
}

func (t *table) add(c code) {
	t.codes = append(t.codes, c)
	if t.byCategory[c.category].length == 0 {
		t.byCategory[c.category] = c
	} else {
		t.repeats = true
	}
	if c.length > lookupBits || c.category == topCategory {
		return
	}
	free := lookupBits - c.length
	for i := range 1 << free {
		t.byPrefix[int(c.bits)<<free+i] = step{c.length + c.category, c.category}
	}
}

// bitReader reads coded data from which the stuffed zeros have been removed.
type bitReader struct {
	data   []byte // ends with the slack
	used   int64  // in bits
	top    topBits
	sawTop bool
}

// slowStep finds the code that window starts with. Its total is 0 if there is none.
func (r *bitReader) slowStep(t *table, window uint64) (s step, isBareTop bool) {
	for _, c := range t.codes {
		if uint16(window>>(64-c.length)) != c.bits {
			continue
		}
		r.sawTop = r.sawTop || c.category == topCategory
		if c.category == topCategory && r.top == topNone {
			return step{c.length, 0}, true
		}
		return step{c.length + c.category, c.category}, false
	}
	return step{}, false
}

// readRow reads differences, with the tables taking turns.
func (r *bitReader) readRow(row []uint16, tables []*table) error {
	for done := 0; ; done++ {
		done += r.readQuickly(row[done:], tables, done%len(tables))
		if r.used > 8*int64(len(r.data)-slack) {
			return errShort
		}
		if done == len(row) {
			return nil
		}
		window := binary.BigEndian.Uint64(r.data[r.used>>3:]) << (r.used & 7)
		s, isBareTop := r.slowStep(tables[done%len(tables)], window)
		if s.total == 0 {
			return frame.Damaged("a lossless JPEG has a code that is not in its Huffman table")
		}
		row[done] = s.difference(window)
		if isBareTop {
			row[done] = 1 << 15
		}
		r.used += int64(s.total)
		if r.used > 8*int64(len(r.data)-slack) {
			return errShort
		}
	}
}

// difference returns the difference that window starts with.
func (s step) difference(window uint64) uint16 {
	mask := uint32(1)<<(s.extra&31) - 1
	v := uint32(window>>(-s.total&63)) & mask
	negative := uint32(int32(2*v-mask) >> 31) // All ones if the first extra bit is 0.
	return uint16(v - mask&negative)
}

// readQuickly reads differences until one needs the slow way or the data run
// out, and returns how many it read.
func (r *bitReader) readQuickly(row []uint16, tables []*table, turn int) int {
	data := r.data
	at := int(r.used >> 3)
	skip := uint(r.used & 7)
	window := binary.BigEndian.Uint64(data[at:]) << skip
	held := 56 - skip // bits of window, which end where data[at] starts
	at += 7
	i := 0
	for ; i < len(row); i++ {
		s := tables[turn].byPrefix[window>>(64-lookupBits)]
		if s.total == 0 || at+8 > len(data) {
			break
		}
		row[i] = s.difference(window)
		window |= binary.BigEndian.Uint64(data[at:at+8]) >> (held & 63)
		at += int((63 - held) >> 3)
		held = held | 56 - uint(s.total)
		window <<= s.total & 63
		turn++
		if turn == len(tables) {
			turn = 0
		}
	}
	r.used = 8*int64(at) - int64(held)
	return i
}

// bitWriter writes coded data without stuffing.
type bitWriter struct {
	pending uint64 // its low bits have not yet filled a byte
	count   uint   // of those bits
	top     topBits
}

// writeRow codes differences into out, which needs four bytes for each and eight
// more. It returns the bytes that are full. A category that has no code gives
// wrong bytes, which the recipe's checksum then finds.
func (w *bitWriter) writeRow(out []byte, row []uint16, tables []*table) []byte {
	pending, count := w.pending, w.count
	at, turn := 0, 0
	for _, d := range row {
		v := int32(int16(d))
		sign := v >> 31
		size := uint(bits.Len32(uint32((v^sign-sign)<<1|1))-1) & 31
		c := tables[turn].byCategory[size]
		extra := uint64(v+sign) & (1<<size - 1)
		if size == topCategory {
			switch w.top {
			case topNone:
				size, extra = 0, 0
			case topPositive:
				extra = 1 << 15
			}
		}
		total := uint(c.length) + size
		pending = pending<<(total&63) | uint64(c.bits)<<size | extra
		count += total
		binary.BigEndian.PutUint64(out[at:at+8], pending<<(-count&63))
		at += int(count >> 3)
		count &= 7
		turn++
		if turn == len(tables) {
			turn = 0
		}
	}
	w.pending, w.count = pending, count
	return out[:at]
}

// stuff appends data with a zero after each byte 0xff.
func stuff(dst, data []byte) []byte {
	for {
		i := bytes.IndexByte(data, 0xff)
		if i < 0 {
			return append(dst, data...)
		}
		dst = append(append(dst, data[:i+1]...), 0)
		data = data[i+1:]
	}
}

// unstuff is the reverse of stuff. It stops after a 0xff that no zero follows.
func unstuff(dst, data []byte) []byte {
	for {
		i := bytes.IndexByte(data, 0xff)
		if i < 0 {
			return append(dst, data...)
		}
		dst = append(dst, data[:i+1]...)
		if i+1 == len(data) || data[i+1] != 0 {
			return dst
		}
		data = data[i+2:]
	}
}
