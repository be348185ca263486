// Package sparse codes rows in which little changes, as a list of missed guesses.
//
// A strip is some whole rows that are coded together. The guess for each of its rows is
// the backdrop: a row that starts as zeros, and passes from one row to the next. A miss
// is a span or an event. A span gives one value to some neighbouring samples of the
// backdrop, and so lasts. An event changes one sample of one row. Label masks and a
// detector's gaps are spans, and its counts are events.
package sparse

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/rmimg/rmimg/frame"
)

// The limits of a strip. They bound a decoder's memory, and the samples that a file of
// some size can hold.
const (
	MaxSamples = 1 << 19
	MinBytes   = 2
	MaxBytes   = 12288
)

// A column is all the numbers of one kind in a strip.
const (
	skips   = iota // for each span, the anchors since that of the span before
	moves          // for each span, 0 if it is free, or else how its anchor moves
	offsets        // for each free span, its start less its anchor
	lengths        // for each free span, its length, or 0 if it reaches the next anchor
	picks          // for each free span, 0 for a new value, or else how many values back it is
	news           // for each new value, its difference from the one before
	gaps           // for each event, the samples between it and the one before
	usuals         // for each odd event, the usual events between it and the odd one before
	odds           // for each odd event, its difference from the usual value
	columnCount
)

type columns [columnCount][]uint64

func (c *columns) add(column int, n uint64) { c[column] = append(c[column], n) }

func (c *columns) reset() {
	for i := range c {
		c[i] = c[i][:0]
	}
}

// A sample is as it lies in memory. Its value is its true bits.
type sample interface {
	uint8 | uint16 | uint32 | uint64
}

func sizeOf[T sample]() int { return int(unsafe.Sizeof(T(0))) }

func samplesOf[T sample](row []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(row))), len(row)/sizeOf[T]())
}

// form converts between samples and their values.
type form[T sample] struct {
	swap bool
	flip T
}

func formOf[T sample](e frame.Encoding) form[T] {
	hostIsBig := binary.NativeEndian.Uint16([]byte{0, 1}) == 1
	f := form[T]{swap: e.BigEndian != hostIsBig}
	if e.FlipSign {
		f.flip = ^(^T(0) >> 1)
	}
	return f
}

func (f form[T]) value(stored T) T { return f.swapped(stored) ^ f.flip }
func (f form[T]) stored(value T) T { return f.swapped(value ^ f.flip) }

func (f form[T]) swapped(v T) T {
	if f.swap {
		return T(bits.ReverseBytes64(uint64(v)) >> (64 - 8*unsafe.Sizeof(v)))
	}
	return v
}

// fold maps the differences 0, -1, 1, -2 and so on to 0, 1, 2, 3.
func fold[T sample](difference T) uint64 {
	return uint64(difference<<1 ^ -(difference >> (8*sizeOf[T]() - 1)))
}

func unfold[T sample](n uint64) T { return T(n)>>1 ^ -(T(n) & 1) }

// An anchor is where a stretch of equal samples starts in the backdrop.
type anchor[T sample] struct {
	at     int
	sample T
}

// backdrop is the guess for a row.
type backdrop[T sample] struct {
	row     []T
	anchors []anchor[T] // as they were before the spans of the current row
	changed bool        // the current row has spans
	marks   []uint64
}

// start makes a backdrop of n samples that are all zero.
func (b *backdrop[T]) start(n int, zero T) {
	if cap(b.row) < n {
		b.row = make([]T, n)
	}
	b.row = b.row[:n]
	b.paint(0, n, zero)
	b.anchors = append(b.anchors[:0], anchor[T]{0, zero})
	b.changed = false
}

// endOf returns where the i-th anchor's stretch ends.
func (b *backdrop[T]) endOf(i int) int {
	if i+1 < len(b.anchors) {
		return b.anchors[i+1].at
	}
	return len(b.row)
}

// paint applies a span.
func (b *backdrop[T]) paint(start, end int, v T) {
	fill(b.row[start:end], v)
	b.changed = true
}

func fill[T sample](span []T, v T) {
	const short = 16
	for i := range min(len(span), short) {
		span[i] = v
	}
	for done := short; done < len(span); done *= 2 {
		copy(span[done:], span[:done])
	}
}

// endRow brings the anchors up to date.
func (b *backdrop[T]) endRow() {
	if !b.changed {
		return
	}
	b.changed = false
	b.anchors = append(b.anchors[:0], anchor[T]{0, b.row[0]})
	b.marks = markUnequal(b.marks, b.row[1:], b.row)
	for i, word := range b.marks {
		for ; word != 0; word &= word - 1 {
			at := 64*i + bits.TrailingZeros64(word) + 1
			b.anchors = append(b.anchors, anchor[T]{at, b.row[at]})
		}
	}
}
