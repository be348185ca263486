// Package finder guesses, from statistics alone, where some bytes hold plain samples
// and how those are laid out. A wrong guess costs only size. The guesses depend on
// nothing but the bytes, and use no floating point.
package finder

import (
	"slices"

	"github.com/rmimg/rmimg/frame"
)

const (
	// MinBytes is the size of the shortest Span.
	MinBytes = 2 << 10
	// Probes lie at most maxSpacing bytes apart, and closer if there would be under minProbes.
	maxSpacing = 12 << 10
	minProbes  = 8
	// changePrice is what another form must save on the probes to start a span of its own.
	changePrice = 160 * bit
)

// A Span is a run of bytes that seem to be samples of one form.
type Span struct {
	Start, End int
	// Bytes is a rough guess of what they take when each is predicted from its neighbour.
	Bytes int
	form  form
}

// A Finder finds spans and their shapes. The zero value is ready. It reuses its scratch
// memory between calls, and is not safe for concurrent use.
type Finder struct {
	spans  []Span
	totals []int32 // for each probe and form: the least price up to there that ends in that form
	path   []int   // for each probe: the number of its form
	rows   rowSearch
}

// Spans returns the spans of data in rising order. They are valid until the next call.
func (f *Finder) Spans(data []byte) []Span {
	f.spans = f.spans[:0]
	if len(data) < MinBytes {
		return nil
	}
	probes := max(minProbes, len(data)/maxSpacing)
	at := func(probe int) int {
		return int(int64(len(data)-probeReach)*int64(probe)/int64(probes-1)) &^ 7
	}
	f.choosePath(data, probes, at)
	var start, price, priced int
	for i, number := range f.path {
		current := forms[number]
		price += int(current.price(probeAt(data, at(i))))
		priced += probeBytes
		end := len(data)
		if i+1 < probes {
			if f.path[i+1] == number {
				continue
			}
			end = border(data, at(i), at(i+1), current, forms[f.path[i+1]])
		}
		if current.size > 0 && end-start >= MinBytes {
			start += (current.phase - start) & (current.size - 1)
			guess := int64(end-start) * int64(price) / int64(8*bit*priced)
			f.spans = append(f.spans, Span{Start: start, End: end, Bytes: int(guess), form: current})
		}
		start = end
		price, priced = 0, 0
	}
	return f.spans
}

func probeAt(data []byte, offset int) *[probeReach]byte { return (*[probeReach]byte)(data[offset:]) }

// choosePath gives each probe a form, so that the probes and the changes of form
// together have the least price.
func (f *Finder) choosePath(data []byte, probes int, at func(probe int) int) {
	f.totals = resize(f.totals, (probes+1)*len(forms))
	row := func(i int) []int32 { return f.totals[i*len(forms):][:len(forms)] }
	clear(row(0))
	for i := range probes {
		before, totals := row(i), row(i+1)
		changed := slices.Min(before) + changePrice
		probe := probeAt(data, at(i))
		for number, form := range forms {
			totals[number] = min(before[number], changed) + form.price(probe)
		}
	}
	f.path = resize(f.path, probes)
	number := slices.Index(row(probes), slices.Min(row(probes)))
	for i := probes - 1; i >= 0; i-- {
		f.path[i] = number
		before := row(i)
		least := slices.Min(before)
		if before[number] > least+changePrice {
			number = slices.Index(before, least)
		}
	}
}

// border returns the offset, from start to end, at which one form best gives way to the next.
func border(data []byte, start, end int, first, second form) int {
	best := start
	var balance, least int32
	for offset := start; offset+probeBytes <= end; offset += probeBytes {
		probe := probeAt(data, offset)
		balance += first.price(probe) - second.price(probe)
		if balance <= least {
			least = balance
			best = offset + probeBytes
		}
	}
	return best
}

// Shape guesses the frame that a span of data holds. Its rows may leave some bytes of
// the span over. It has at least one row.
func (f *Finder) Shape(data []byte, s Span) frame.Info {
	samples := data[s.Start:s.End]
	info := frame.Info{Channels: s.form.channels, Type: typeOf(samples, s.form)}
	info.BigEndian = s.form.bigEndian
	info.Width = f.rows.width(samples, s.form, info.Type.Float())
	info.Height = len(samples) / info.RowBytes()
	return info
}

// typeOf tells integers from floats, and signed from unsigned, by the samples' top bytes.
func typeOf(samples []byte, f form) frame.Type {
	const looks = 64
	var nearZero, nearMiddle, likeFloat int
	count := len(samples) / f.size
	for i := range looks {
		top := byte(f.read(samples[i*(count/looks)*f.size:]) >> (8*f.size - 8))
		switch exponent := top & 0x7F; {
		case top == 0xFF:
			nearZero++
		case top == 0x7F || top == 0x80:
			nearMiddle++
		case exponent >= 0x28 && exponent <= 0x58:
			likeFloat++
		}
	}
	isFloat := likeFloat > looks/8
	isSigned := nearZero > nearMiddle
	switch {
	case f.size == 1:
		return frame.Uint8
	case f.size == 2 && isSigned:
		return frame.Int16
	case f.size == 2:
		return frame.Uint16
	case f.size == 4 && isFloat:
		return frame.Float32
	case f.size == 4:
		return frame.Int32
	case isFloat:
		return frame.Float64
	}
	return frame.Int64
}

// FewValues reports whether samples of size bytes seem to take at most some thousand values.
func FewValues(samples []byte, size int) bool {
	const looks, few = 512, 12_000
	var values [looks]uint64
	count := len(samples) / size
	for i := range values {
		values[i] = form{size: size}.read(samples[i*count/looks*size:])
	}
	slices.Sort(values[:])
	var once, oftener int
	for rest := values[:]; len(rest) > 0; {
		same := 1
		for same < len(rest) && rest[same] == rest[0] {
			same++
		}
		if same == 1 {
			once++
		} else {
			oftener++
		}
		rest = rest[same:]
	}
	// This is about Chao's estimate of the number of values that were not seen. The second
	// test is for a few common values among others that are all different.
	return once*once <= few*2*oftener && (oftener >= 8 || once < looks/16)
}

// resize returns a slice of n elements, whose values are undefined, reusing the memory of s.
func resize[E int | int32 | uint32](s []E, n int) []E { return slices.Grow(s[:0], n)[:n] }
