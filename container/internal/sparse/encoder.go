package sparse

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// Style says how an encoder shares the misses between spans and events. A decoder
// need not know it.
type Style int

// The styles.
const (
	Counts Style = iota // a miss is an event, unless its value goes on for a while
	Labels              // every miss is a span
)

// Tally counts the misses of some strips.
type Tally struct {
	Spans, FreeSpans  int
	Events, OddEvents int
}

// Encoder codes strips. The zero value is ready. It is not safe for concurrent use.
type Encoder struct {
	// Tally grows with each strip, until the caller clears it.
	Tally Tally

	columns columns
	numbers numberWriter
	of8     stripEncoder[uint8]
	of16    stripEncoder[uint16]
	of32    stripEncoder[uint32]
	of64    stripEncoder[uint64]
}

// Append appends a strip for the first rows of f, and returns how many those
// are. f has at most MaxSamples. The strip may pass MaxBytes, and is then of no use.
func (e *Encoder) Append(dst []byte, f frame.Frame, style Style) (_ []byte, rows int) {
	c := &e.columns
	c.reset()
	var usual uint64
	switch f.Type.Size() {
	case 1:
		rows, usual = e.of8.list(c, f, style)
	case 2:
		rows, usual = e.of16.list(c, f, style)
	case 4:
		rows, usual = e.of32.list(c, f, style)
	default:
		rows, usual = e.of64.list(c, f, style)
	}
	e.Tally.Spans += len(c[skips])
	e.Tally.FreeSpans += len(c[offsets])
	e.Tally.Events += len(c[gaps])
	e.Tally.OddEvents += len(c[odds])
	return e.numbers.append(binary.AppendUvarint(dst, usual), c), rows
}

// aimedBytes is about the size at which a strip ends. Damage costs a whole strip.
const aimedBytes = 4096

type stripEncoder[T sample] struct {
	form[T]
	columns  *columns
	backdrop backdrop[T]
	marks    []uint64
	events   []T // the sample of each event
	values   []T // zero, and the new values so far

	pix         []byte // from the current row to the end of the band
	pitch       int
	rowsBelow   int
	afterEvent  int // the place after the last event, counted from the start of this row
	spanAnchor  int // that of the last span, counted from the first of this row
	foundAnchor int // the last one that is known not to lie after the next span's start
}

// list fills c with the misses of a strip, and returns its rows and its usual value.
func (e *stripEncoder[T]) list(c *columns, f frame.Frame, style Style) (rows int, usual uint64) {
	n := f.Width * f.Channels
	e.form = formOf[T](f.Encoding)
	e.columns = c
	e.backdrop.start(n, e.stored(0))
	e.events = e.events[:0]
	e.values = append(e.values[:0], 0)
	e.pitch = f.Pitch()
	e.afterEvent = 0
	e.spanAnchor = 0
	for changeBytes := 0; rows < f.Height; rows++ {
		e.pix = f.Pix[rows*e.pitch:]
		e.rowsBelow = f.Height - rows - 1
		// A few last rows are not worth a strip of their own.
		size := len(c[skips]) + 2*len(c[offsets]) + len(c[news])*sizeOf[T]()/2 + len(e.events) + changeBytes
		if size >= aimedBytes*3/2 || size >= aimedBytes && e.rowsBelow > rows/2 {
			break
		}
		e.foundAnchor = 0
		row := e.below(0)
		e.marks = markUnequal(e.marks, row, e.backdrop.row)
		if style == Labels {
			e.listLabels(row)
		} else {
			changeBytes += e.listCounts(row)
		}
		e.afterEvent -= n
		e.spanAnchor -= len(e.backdrop.anchors)
		e.backdrop.endRow()
	}
	e.pix = nil
	return rows, uint64(e.listOdds())
}

// below returns the row that lies so many below the current one.
func (e *stripEncoder[T]) below(rows int) []T {
	return samplesOf[T](e.pix[rows*e.pitch:][:len(e.backdrop.row)*sizeOf[T]()])
}

// listLabels makes spans of all marked samples.
func (e *stripEncoder[T]) listLabels(row []T) {
	guess := e.backdrop.row
	end := 0
	for i, word := range e.marks {
		for ; word != 0; word &= word - 1 {
			x := 64*i + bits.TrailingZeros64(word)
			if x < end {
				continue
			}
			v := row[x]
			end = x + 1
			for end < len(row) && row[end] == v && guess[end] != v {
				end++
			}
			e.addSpan(x, end, v)
		}
	}
}

// listCounts makes events and spans of the marked samples. It returns a guess at the
// bytes that the events' values will take.
func (e *stripEncoder[T]) listCounts(row []T) int {
	before := len(e.events)
	most := 0
	for _, word := range e.marks {
		most += bits.OnesCount64(word)
	}
	if most == 0 {
		return 0
	}
	e.events = slices.Grow(e.events, most)
	e.columns[gaps] = slices.Grow(e.columns[gaps], most)
	below := e.below(min(e.rowsBelow, 1))
	for x := e.listLone(row, below, 0); x < len(row); x = e.listLone(row, below, x/64) {
		if e.isSteady(row, x) {
			e.addSteady(row, x)
			continue
		}
		e.columns.add(gaps, uint64(x-e.afterEvent))
		e.events = append(e.events, row[x])
		e.afterEvent = x + 1
		e.marks[x/64] &^= 1 << (x % 64)
	}
	events := e.events[before:]
	if len(events) < 2 {
		return 0
	}
	// The first and the last event stand for all.
	difference := fold(e.value(events[0]) - e.value(events[len(events)-1]))
	return len(events) * bits.Len64(difference) / 8
}

// listLone makes events of the marked samples from a word on, and clears their marks. It stops at
// one that may be steady, and returns its place, or else the row's length.
func (e *stripEncoder[T]) listLone(row, below []T, firstWord int) int {
	gapList, events := e.columns[gaps], e.events
	after := e.afterEvent
	stop := len(row)
words:
	for i := firstWord; i < len(e.marks); i++ {
		for word := e.marks[i]; word != 0; word &= word - 1 {
			x := 64*i + bits.TrailingZeros64(word)
			v := row[x]
			if x+1 == len(row) || v == row[x+1] || v == below[x] {
				e.marks[i] = word
				stop = x
				break words
			}
			gapList = append(gapList, uint64(x-after))
			events = append(events, v)
			after = x + 1
		}
	}
	e.columns[gaps], e.events = gapList, events
	e.afterEvent = after
	return stop
}

// isSteady reports whether a sample's value goes on, to the right or downwards, for longer
// than counts do by chance.
func (e *stripEncoder[T]) isSteady(row []T, x int) bool {
	const steady = 6
	v := row[x]
	across := 1
	for across < steady && x+across < len(row) && row[x+across] == v {
		across++
	}
	down := 1
	for down < steady && down <= e.rowsBelow && e.below(down)[x] == v {
		down++
	}
	return across == steady || down == steady
}

// addSteady adds a span that starts at a steady sample, and marks what it leaves unequal.
// The span passes over a few other samples at a time, which then become events.
func (e *stripEncoder[T]) addSteady(row []T, start int) {
	const mostPassed = 4
	guess := e.backdrop.row
	v := row[start]
	end := start + 1
	for x := end; x < len(row) && x-end <= mostPassed && row[x] != guess[x]; x++ {
		if row[x] == v {
			end = x + 1
		} else if e.isSteady(row, x) {
			break
		}
	}
	e.addSpan(start, end, v)
	for x := start; x < end; x++ {
		if row[x] == v {
			e.marks[x/64] &^= 1 << (x % 64)
		}
	}
}

// addSpan lists and paints a span. Those of a row come from left to right.
func (e *stripEncoder[T]) addSpan(start, end int, v T) {
	c := e.columns
	anchors := e.backdrop.anchors
	i := e.foundAnchor
	for i+1 < len(anchors) && anchors[i+1].at <= start {
		i++
	}
	e.foundAnchor = i
	atEnd := i
	for atEnd+1 < len(anchors) && anchors[atEnd].at < end {
		atEnd++
	}
	switch length := uint64(end - start); {
	case i > 0 && anchors[i].at == start && anchors[i-1].sample == v:
		c.add(moves, 2*length-1)
	case anchors[atEnd] == anchor[T]{end, v}:
		c.add(moves, 2*length)
		i = atEnd
	default:
		c.add(moves, 0)
		c.add(offsets, uint64(start-anchors[i].at))
		if end == e.backdrop.endOf(i) {
			length = 0
		}
		c.add(lengths, length)
		e.addPick(e.value(v))
	}
	c.add(skips, uint64(i-e.spanAnchor))
	e.spanAnchor = i
	e.backdrop.paint(start, end, v)
}

// addPick lists the value of a free span.
func (e *stripEncoder[T]) addPick(value T) {
	const mostBack = 64
	for back := 1; back <= min(len(e.values), mostBack); back++ {
		if e.values[len(e.values)-back] == value {
			e.columns.add(picks, uint64(back))
			return
		}
	}
	e.columns.add(picks, 0)
	e.columns.add(news, fold(value-e.values[len(e.values)-1]))
	e.values = append(e.values, value)
}

// listOdds returns the usual value of the events, and lists those that have another. It takes the
// median of a few, which is the value of the majority if there is one.
func (e *stripEncoder[T]) listOdds() (usual T) {
	if len(e.events) == 0 {
		return 0
	}
	var room [31]T
	few := room[:min(len(room), len(e.events))]
	for i := range few {
		few[i] = e.value(e.events[i*len(e.events)/len(few)])
	}
	slices.Sort(few)
	usual = few[len(few)/2]
	stored := e.stored(usual)
	after := 0
	for i, v := range e.events {
		if v != stored {
			e.columns.add(usuals, uint64(i-after))
			e.columns.add(odds, fold(usual-e.value(v))-1)
			after = i + 1
		}
	}
	return usual
}
