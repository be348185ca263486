package sparse

import (
	"image"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// Decoder reads strips. The zero value is ready. It is not safe for concurrent use.
type Decoder struct {
	columns columns
	numbers numberReader
	of8     stripDecoder[uint8]
	of16    stripDecoder[uint16]
	of32    stripDecoder[uint32]
	of64    stripDecoder[uint64]
}

var errMalformed = frame.Damaged("a list of misses is malformed")

// Decode fills dst with the pixels from at on, of a strip of a size. dst has the strip's
// channels and type, in any encoding, and lies inside it.
func (d *Decoder) Decode(dst frame.Frame, at, size image.Point, src []byte) error {
	r := fields.Reader{Rest: src}
	usual := r.Uint64()
	if r.Bad || !d.numbers.read(&d.columns, r.Rest) {
		return errMalformed
	}
	var sound bool
	switch dst.Type.Size() {
	case 1:
		sound = d.of8.decode(dst, at, size, d.columns, usual)
	case 2:
		sound = d.of16.decode(dst, at, size, d.columns, usual)
	case 4:
		sound = d.of32.decode(dst, at, size, d.columns, usual)
	default:
		sound = d.of64.decode(dst, at, size, d.columns, usual)
	}
	if !sound {
		return errMalformed
	}
	return nil
}

type stripDecoder[T sample] struct {
	form[T]
	backdrop backdrop[T]
	rest     columns // the numbers that are not yet used
	anchor   uint64  // that of the span before, counted from the first of this row, modulo 2^64
	values   []T     // zero, and the new values so far
	events   []T     // the sample of each event
}

func (d *stripDecoder[T]) decode(dst frame.Frame, at, size image.Point, c columns, usual uint64) bool {
	n := size.X * dst.Channels
	d.form = formOf[T](dst.Encoding)
	d.rest = c
	d.anchor = 0
	d.values = append(d.values[:0], 0)
	d.backdrop.start(n, d.stored(0))
	places := c[gaps]
	if !placeAll(places, n*size.Y) || !placeAll(c[usuals], len(places)) {
		return false
	}
	d.listEvents(len(places), T(usual))
	events := d.events
	left := at.X * dst.Channels
	pitch, rowBytes := dst.Pitch(), dst.RowBytes()
	for y := range size.Y {
		if !d.paintSpans() {
			return false
		}
		var row []T
		if y >= at.Y && y < at.Y+dst.Height {
			row = samplesOf[T](dst.Pix[(y-at.Y)*pitch:][:rowBytes])
			copy(row, d.backdrop.row[left:])
		}
		count := putEvents(row, places, events, uint64(y*n+left), uint64(y*n+n))
		places, events = places[count:], events[count:]
	}
	unused := len(d.rest[skips]) + len(d.rest[offsets]) + len(d.rest[news])
	return unused == 0
}

// putEvents writes those events before the place end that fall in row, whose own place is
// start. It returns how many are before end.
func putEvents[T sample](row []T, places []uint64, events []T, start, end uint64) int {
	events = events[:len(places)]
	for i, place := range places {
		if place >= end {
			return i
		}
		if x := place - start; x < uint64(len(row)) {
			row[x] = events[i]
		}
	}
	return len(places)
}

// placeAll turns the gaps between places into those places, and reports whether all are
// before end.
func placeAll(gaps []uint64, end int) bool {
	var next, allBits uint64
	for i, gap := range gaps {
		allBits |= gap
		gaps[i] = next + gap
		next += gap + 1
	}
	// Gaps under MaxSamples cannot have made the sum wrap.
	return allBits < MaxSamples && next <= uint64(end)
}

// listEvents sets d.events. The column usuals holds the places of the odd ones by now.
func (d *stripDecoder[T]) listEvents(count int, usual T) {
	if cap(d.events) < count {
		d.events = make([]T, count, 2*count)
	}
	d.events = d.events[:count]
	fill(d.events, d.stored(usual))
	for i, place := range d.rest[usuals] {
		d.events[place] = d.stored(usual - unfold[T](d.rest[odds][i]+1))
	}
}

// take uses the next number of a column that has one.
func (d *stripDecoder[T]) take(column int) uint64 {
	n := d.rest[column][0]
	d.rest[column] = d.rest[column][1:]
	return n
}

// paintSpans applies the spans of the next row, and reports whether they are sound.
func (d *stripDecoder[T]) paintSpans() bool {
	b := &d.backdrop
	painted := 0
	for len(d.rest[skips]) > 0 {
		const mostAnchors = MaxSamples // in all rows together
		skip := d.rest[skips][0]
		if skip > mostAnchors {
			return false
		}
		if d.anchor+skip >= uint64(len(b.anchors)) {
			break
		}
		d.anchor += d.take(skips)
		start, end, v, sound := d.span(int(d.anchor))
		if !sound || start < painted || start >= end || end > len(b.row) {
			return false
		}
		b.paint(start, end, v)
		painted = end
	}
	d.anchor -= uint64(len(b.anchors))
	b.endRow()
	return true
}

// span reads the rest of a span that belongs to the i-th anchor.
func (d *stripDecoder[T]) span(i int) (start, end int, v T, sound bool) {
	// A number that is cut to this still makes a span that passes the row.
	const tooFar = 4 * MaxSamples
	anchors := d.backdrop.anchors
	at := anchors[i].at
	move := int(min(d.take(moves), tooFar))
	switch {
	case move%2 == 1:
		return at, at + (move+1)/2, anchors[max(i-1, 0)].sample, i > 0
	case move > 0:
		return at - move/2, at, anchors[i].sample, true
	case len(d.rest[offsets]) == 0:
		return 0, 0, 0, false
	}
	start = at + int(min(d.take(offsets), tooFar))
	end = start + int(min(d.take(lengths), tooFar))
	if end == start {
		end = d.backdrop.endOf(i)
	}
	pick := d.take(picks)
	if pick == 0 && len(d.rest[news]) > 0 {
		d.values = append(d.values, d.values[len(d.values)-1]+unfold[T](d.take(news)))
		pick = 1
	}
	if pick == 0 || pick > uint64(len(d.values)) {
		return 0, 0, 0, false
	}
	return start, end, d.stored(d.values[len(d.values)-int(pick)]), true
}
