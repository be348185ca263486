package band

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// wideEncoder makes a wide palette, and turns samples into their places.
type wideEncoder struct {
	list   keyList
	coded  []byte
	values []uint64        // as they lie in memory, in the order first met
	slots  [1 << 17]uint32 // a hash table: 1 + the index in values, or 0
	used   []uint32        // the slots that are not 0
	places []byte
	pairs  [][2]uint64 // a few samples from all over the band, each with the one above it

	renumbered [maxWideValues]uint16 // by index in values
	finder     placeFinder
	earlier    []byte
}

// index returns the index of v in e.values, to which it adds v if need be.
func (e *wideEncoder) index(v uint64) int {
	for at := uint32(hashWide(v, 17)); ; at++ {
		slot := &e.slots[at%uint32(len(e.slots))]
		if *slot == 0 {
			e.values = append(e.values, v)
			e.used = append(e.used, at%uint32(len(e.slots)))
			*slot = uint32(len(e.values))
		}
		if i := int(*slot - 1); e.values[i] == v {
			return i
		}
	}
}

func (e *wideEncoder) forget() {
	for _, at := range e.used {
		e.slots[at] = 0
	}
	e.values, e.used = e.values[:0], e.used[:0]
}

// take reports whether f is better coded with a wide palette. If so, it has made
// that, and the places of f's samples.
func (e *wideEncoder) take(f frame.Frame) bool {
	samples := f.Width * f.Height * f.Channels
	size := f.Type.Size()
	if !e.promising(f) {
		return false
	}
	e.forget()
	e.places = buffer.Resize(e.places, 2*samples)
	to := e.places
	for y := range f.Height {
		for row := f.Row(y); len(row) >= size; row = row[size:] {
			v := readWide(row, size)
			i := int(e.slots[hashWide(v, 17)]) - 1
			if i < 0 || e.values[i] != v {
				i = e.index(v)
				if i >= maxWideValues {
					return false
				}
			}
			binary.LittleEndian.PutUint16(to, uint16(i))
			to = to[2:]
		}
	}

	form := wideForm{f.Type, f.Encoding}
	keys := e.list.keys[:0]
	for _, v := range e.values {
		keys = append(keys, form.key(v))
	}
	slices.Sort(keys)
	for place, key := range keys {
		e.renumbered[e.index(form.stored(key))] = uint16(place)
	}
	e.list.keys = keys
	e.coded = e.list.append(e.coded[:0])
	return e.pays(form, samples)
}

// placesOf returns the places of the band that take accepted, and of the same
// rows in the frame before, if there is one.
func (e *wideEncoder) placesOf(f, previous frame.Frame) (places, earlier frame.Frame) {
	for p := e.places; len(p) >= 2; p = p[2:] {
		binary.LittleEndian.PutUint16(p, e.renumbered[binary.LittleEndian.Uint16(p)])
	}
	places = frame.Frame{Info: placesInfo(f.Info), Pix: e.places}
	if previous.Pix != nil {
		e.earlier = buffer.Resize(e.earlier, len(e.places))
		earlier = frame.Frame{Info: places.Info, Pix: e.earlier}
		e.finder.reset(wideForm{f.Type, previous.Encoding}, e.list.keys)
		e.finder.fill(viewOf(earlier), viewOf(previous))
	}
	return places, earlier
}

// promising takes the pairs, and reports whether they suggest few values.
func (e *wideEncoder) promising(f frame.Frame) bool {
	const pairs = 512
	if f.Height < 2 {
		return false
	}
	e.forget()
	e.pairs = e.pairs[:0]
	form := wideForm{f.Type, f.Encoding}
	size := f.Type.Size()
	across := f.Width * f.Channels
	first := form.key(readWide(f.Pix, size))
	near := true
	var met [2 * pairs]uint8
	repeated := 0
	n := min(pairs, across*(f.Height-1))
	for i := range n {
		y := int(int64(i) * int64(f.Height-1) / int64(n))
		at := y*f.Pitch() + int(uint64(uint32(i+1)*0x9E3779B9)*uint64(across)>>32)*size
		pair := [2]uint64{readWide(f.Pix[at:], size), readWide(f.Pix[at+f.Pitch():], size)}
		e.pairs = append(e.pairs, pair)
		for _, v := range pair {
			count := &met[e.index(v)]
			*count = min(*count+1, 3)
			if *count == 2 {
				repeated++
			}
			// near stays true while every key is within 2^15 of the first.
			distance := (form.key(v) - first + 1<<15) & (2*form.top() - 1)
			near = near && distance < 1<<16
		}
	}
	// Integers within one lane's range lose nothing as they are.
	if !f.Type.Float() && near {
		return false
	}
	// One repeating value is no evidence: it may be a blank area among values that all differ.
	return repeated > 2 || len(e.values) < n/16
}

// pays reports whether the palette saves, on that many samples, more than it costs.
func (e *wideEncoder) pays(form wideForm, samples int) bool {
	if len(e.coded) > samples*(form.Size()-2) { // Bound rests on this
		return false
	}
	if len(e.coded) < samples/1024 { // too cheap to matter, and one lane is quicker
		return true
	}
	var varying uint64
	for _, pair := range e.pairs {
		varying |= form.swapped(pair[0] ^ pair[1])
	}
	// Besides its steps, each further lane that varies costs about a bit.
	saved := -256 * len(e.pairs)
	for at := 0; at < 8*form.Size(); at += 16 {
		saved += 256 * len(e.pairs) * int(min(uint16(varying>>at), 1))
	}
	for _, pair := range e.pairs {
		a, b := form.swapped(pair[0]), form.swapped(pair[1])
		for at := 0; at < 8*form.Size(); at += 16 {
			saved += stepCost(uint16(a>>at), uint16(b>>at), bits.TrailingZeros16(uint16(varying>>at)))
		}
		saved -= stepCost(e.renumbered[e.index(pair[0])], e.renumbered[e.index(pair[1])], 0)
	}
	return int64(saved)*int64(samples) > 8*256*int64(len(e.coded))*int64(len(e.pairs))
}
