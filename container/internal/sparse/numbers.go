package sparse

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// A number is coded as its class, in unary, and a remainder. With a shift of k, the
// classes hold 2^k, 2^k, 2^k, 2^(k+1), 2^(k+2)... numbers. That is nearly a Rice code, but
// an outlier costs little. Classes and remainders go to separate strings of bits, so
// that finding one number need not wait for the one before.

const (
	maxShift  = 63
	maxClass  = 65
	tableSize = 128 // a power of two over maxClass, so that a mask replaces a check of bounds
)

func classOf(n uint64, shift int) int {
	quotient := n >> (shift & 63)
	class := bits.Len64(quotient-1) + 1
	if quotient == 0 {
		class = 0
	}
	return class
}

// classRange returns a class's first number, and the bits in its remainders.
func classRange(class, shift int) (first uint64, width int) {
	if class < 2 {
		return uint64(class) << shift, shift
	}
	return (1<<(class-2) + 1) << shift, shift + class - 2
}

// chooseShift returns the shift that suits some of the numbers best.
func chooseShift(numbers []uint64) int {
	step := len(numbers)/96 | 1
	cost := func(shift int) (total int) {
		for i := 0; i < len(numbers); i += step {
			class := classOf(numbers[i], shift)
			total += class + shift + max(class-2, 0)
		}
		return total
	}
	sum, count := 0, 0
	for i := 0; i < len(numbers); i += step {
		sum += bits.Len64(numbers[i])
		count++
	}
	shift := min(sum/count, maxShift)
	least := cost(shift)
	for _, way := range [...]int{-1, 1} {
		for next := shift + way; next >= 0 && next <= maxShift; next += way {
			c := cost(next)
			if c >= least {
				break
			}
			least = c
			shift = next
		}
	}
	return shift
}

// A bitString is written from the lowest bit of its first byte on. It is small enough for
// the compiler to hold in registers.
type bitString struct {
	at   uint   // the bits so far
	last uint64 // those of them that fill no byte
}

// put appends up to 56 bits. dst has room for them, and a word more.
func (s bitString) put(dst []byte, v uint64, width uint) bitString {
	word := s.last | v<<(s.at&7)
	binary.LittleEndian.PutUint64(dst[s.at/8:s.at/8+8], word)
	return bitString{s.at + width, word >> ((s.at&7 + width) & 56)}
}

// numberWriter codes columns.
type numberWriter struct {
	classes, remainders []byte // the two strings of bits
	found               []byte // the class of each number of a column
}

// append appends the counts, shifts and bits of all columns.
func (w *numberWriter) append(dst []byte, c *columns) []byte {
	total := 0
	for _, numbers := range c {
		total += len(numbers)
	}
	w.classes = buffer.Resize(w.classes, 9*total+8)
	w.remainders = buffer.Resize(w.remainders, 8*total+8)
	var classBits, remainderBits bitString
	for column, numbers := range c {
		if _, implied := c.impliedCount(column); !implied {
			dst = binary.AppendUvarint(dst, uint64(len(numbers)))
		}
		if len(numbers) > 0 {
			shift := chooseShift(numbers)
			dst = append(dst, byte(shift))
			remainderBits = w.putRemainders(remainderBits, numbers, shift)
			classBits = w.putClasses(classBits)
		}
	}
	if total == 0 {
		return dst
	}
	dst = fields.AppendSized(dst, w.classes[:(classBits.at+7)/8])
	return append(dst, w.remainders[:(remainderBits.at+7)/8]...)
}

// classTable holds the result of classRange for each class that a shift can have.
type classTable [tableSize]struct {
	first, mask uint64
	width       uint
}

// fill returns the number of classes. Those whose remainders would pass 64 bits do not exist.
func (t *classTable) fill(shift int) int {
	count := min(maxClass+1, 67-shift)
	for class := range count {
		first, width := classRange(class, shift)
		t[class].first = first
		t[class].mask = 1<<width - 1
		t[class].width = uint(width)
	}
	return count
}

// putRemainders appends the remainders of a column to s, and sets w.found to its classes.
func (w *numberWriter) putRemainders(s bitString, numbers []uint64, shift int) bitString {
	var table classTable
	table.fill(shift)
	w.found = buffer.Resize(w.found, len(numbers))
	found := w.found[:len(numbers)]
	for i, n := range numbers {
		found[i] = byte(classOf(n, shift))
	}
	dst := w.remainders
	for i, n := range numbers {
		t := &table[found[i]%tableSize]
		if t.width > 56 {
			s = s.put(dst, (n-t.first)&(1<<32-1), 32).put(dst, (n-t.first)>>32, t.width-32)
			continue
		}
		s = s.put(dst, n-t.first, t.width)
	}
	return s
}

// putClasses appends w.found to s.
func (w *numberWriter) putClasses(s bitString) bitString {
	dst := w.classes
	for _, class := range w.found {
		if class >= 56 {
			s = s.put(dst, 0, 32)
			class -= 32
		}
		s = s.put(dst, 1<<(class&63), uint(class)+1)
	}
	return s
}

// impliedCount returns the length of a column, if it follows from the columns before.
func (c *columns) impliedCount(column int) (count int, implied bool) {
	switch column {
	case moves, lengths, picks, odds:
		return len(c[column-1]), true
	case offsets:
		return 0, len(c[moves]) == 0
	case news:
		return 0, len(c[picks]) == 0
	case usuals:
		return 0, len(c[gaps]) == 0
	}
	return 0, false
}

// numberReader decodes columns.
type numberReader struct {
	classes, remainders []byte // copies, with zeros after them
	classAt             uint   // the bits that have been read
	remainderAt         uint
}

// padding lets a reader load whole words at the end of a string of bits.
var padding [24]byte

// read fills all columns from src, and reports whether that is sound.
func (r *numberReader) read(c *columns, src []byte) bool {
	f := fields.Reader{Rest: src}
	var shifts [columnCount]int
	total := 0
	for column := range c {
		count, implied := c.impliedCount(column)
		if !implied {
			count = int(min(f.Uint64(), 8*MaxBytes))
		}
		total += count
		if total > 8*len(src) { // a number takes at least a bit
			return false
		}
		c[column] = slices.Grow(c[column][:0], count)[:count]
		if count > 0 {
			shifts[column] = int(f.Byte())
		}
	}
	if total == 0 {
		return !f.Bad && len(f.Rest) == 0
	}
	classes := f.Sized()
	if f.Bad {
		return false
	}
	r.classes = append(append(r.classes[:0], classes...), padding[:]...)
	r.remainders = append(append(r.remainders[:0], f.Rest...), padding[:]...)
	r.classAt, r.remainderAt = 0, 0
	for column, numbers := range c {
		if len(numbers) == 0 {
			continue
		}
		if shifts[column] > maxShift || !r.readClasses(numbers) || !r.addRemainders(numbers, shifts[column]) {
			return false
		}
	}
	return int(r.classAt+7)/8 == len(classes) && int(r.remainderAt+7)/8 == len(f.Rest)
}

// readClasses sets each number to its class.
func (r *numberReader) readClasses(numbers []uint64) bool {
	classes := r.classes
	at := r.classAt
	wordAt := at &^ 63
	word := binary.LittleEndian.Uint64(classes[wordAt/8:]) >> (at & 63) << (at & 63)
	for i := range numbers {
		for word == 0 {
			wordAt += 64
			if int(wordAt/8)+8 > len(classes) {
				return false
			}
			word = binary.LittleEndian.Uint64(classes[wordAt/8:])
		}
		one := wordAt + uint(bits.TrailingZeros64(word))
		word &= word - 1
		numbers[i] = uint64(one - at)
		at = one + 1
	}
	r.classAt = at
	return true
}

// addRemainders turns classes into numbers.
func (r *numberReader) addRemainders(numbers []uint64, shift int) bool {
	var table classTable
	classCount := uint64(table.fill(shift))
	remainders := unsafe.Pointer(&r.remainders[0])
	last := uint(len(r.remainders) - len(padding))
	at := r.remainderAt
	for i, class := range numbers {
		if class >= classCount || at/8 > last {
			return false
		}
		t := &table[class%tableSize]
		// The padding makes these nine bytes part of r.remainders. A slice would double the work.
		bytes := (*[9]byte)(unsafe.Add(remainders, at/8))
		word := binary.LittleEndian.Uint64(bytes[:]) >> (at & 7)
		if t.width > 56 {
			word |= uint64(bytes[8]) << 8 << (56 - at&7)
		}
		numbers[i] = t.first + word&t.mask
		at += t.width
	}
	r.remainderAt = at
	return true
}
