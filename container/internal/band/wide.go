package band

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
)

// Wide samples, of 32 or 64 bits, often take few values: counts saved as floats,
// or integers that were scaled. A wide palette lists those values in order, and
// the band is coded as if its samples were their places in that list.

const maxWideValues = 1 << 16

func isWide(info frame.Info) bool { return info.Type.Size() > 2 }

// placesInfo describes the band of places that stands for a band of wide samples.
func placesInfo(info frame.Info) frame.Info {
	return frame.Info{Width: info.Width, Height: info.Height, Channels: info.Channels, Type: frame.Uint16}
}

// A key is a sample's bits, changed so that keys are in the order of the numbers.
// wideForm converts between keys and samples as they lie in memory, read as
// little-endian.
type wideForm struct {
	frame.Type
	frame.Encoding
}

// top returns the highest bit of a sample.
func (f wideForm) top() uint64 { return 1 << (8*f.Size() - 1) }

// bits returns the bits of the sample that starts b.
func (f wideForm) bits(b []byte) uint64 { return f.decoded(readWide(b, f.Size())) }

func (f wideForm) decoded(stored uint64) uint64 {
	if f.FlipSign {
		return f.swapped(stored) ^ f.top()
	}
	return f.swapped(stored)
}

func (f wideForm) key(stored uint64) uint64 {
	v := f.decoded(stored)
	switch {
	case f.Float() && v&f.top() != 0:
		return v ^ (2*f.top() - 1)
	case f.Float() || f.Signed():
		return v ^ f.top()
	}
	return v
}

func (f wideForm) stored(key uint64) uint64 {
	switch {
	case f.Float() && key&f.top() == 0:
		key ^= 2*f.top() - 1
	case f.Float() || f.Signed():
		key ^= f.top()
	}
	if f.FlipSign {
		key ^= f.top()
	}
	return f.swapped(key)
}

func (f wideForm) swapped(v uint64) uint64 {
	if f.BigEndian {
		return bits.ReverseBytes64(v) >> (64 - 8*f.Size())
	}
	return v
}

func readWide(b []byte, size int) uint64 {
	switch size {
	case 2:
		return uint64(binary.LittleEndian.Uint16(b))
	case 4:
		return uint64(binary.LittleEndian.Uint32(b))
	}
	return binary.LittleEndian.Uint64(b)
}

// A placeFinder gives any sample its place in a palette: that of the last value
// that is not above it, or else 0. It remembers recent answers.
type placeFinder struct {
	form   wideForm
	keys   []uint64
	recent [1 << 12]struct {
		stored uint64
		place  uint16
		known  bool
	}
}

func hashWide(v uint64, size uint) uint64 { return (v ^ v>>32) * 0x9E37_79B9_7F4A_7C15 >> (64 - size) }

func (p *placeFinder) reset(form wideForm, keys []uint64) {
	p.form, p.keys = form, keys
	clear(p.recent[:])
}

func (p *placeFinder) fill(places, samples view) {
	size := p.form.Size()
	for y := range samples.height {
		from, to := samples.row(y), places.row(y)
		for i := range len(to) / 2 {
			v := readWide(from[i*size:], size)
			r := &p.recent[hashWide(v, 12)]
			if !r.known || r.stored != v {
				place, found := slices.BinarySearch(p.keys, p.form.key(v))
				if !found {
					place = max(place-1, 0)
				}
				r.stored = v
				r.place = uint16(place)
				r.known = true
			}
			binary.LittleEndian.PutUint16(to[2*i:], r.place)
		}
	}
}

// wideDecoder turns the 16-bit samples of a narrowed band back into wide ones. They are
// places in a wide palette, or stand for whole numbers.
type wideDecoder struct {
	isWhole         bool
	whole           lanes.Whole
	list            keyList
	kind            frame.Type
	channels        int
	values          lanes.WideTable // by place, as they lie in memory
	form            wideForm        // of values; zero until they are made
	finder          *placeFinder
	places, earlier []byte
}

func (d *wideDecoder) open(h *head, info frame.Info) {
	d.isWhole = h.whole
	d.whole = lanes.Whole{Size: info.Type.Size(), Least: h.least}
	d.kind = info.Type
	d.channels = info.Channels
	d.form = wideForm{}
	if d.finder != nil {
		d.finder.form = wideForm{}
	}
}

// placesFor returns room for the places of a block, and those of the same block
// in the frame before, if that is given.
func (d *wideDecoder) placesFor(block, previous view) (places, earlier view) {
	places = viewIn(&d.places, block.size(), 2*d.channels, frame.Encoding{})
	if previous.pix == nil {
		return places, view{}
	}
	earlier = viewIn(&d.earlier, block.size(), 2*d.channels, frame.Encoding{})
	if d.isWhole {
		d.whole.Encoding = previous.Encoding
		for y := range earlier.height {
			d.whole.ToIntegers(earlier.row(y), previous.row(y))
		}
		return places, earlier
	}
	if d.finder == nil {
		d.finder = new(placeFinder)
	}
	if form := (wideForm{d.kind, previous.Encoding}); d.finder.form != form {
		d.finder.reset(form, d.list.keys)
	}
	d.finder.fill(earlier, previous)
	return places, earlier
}

// expand sets each sample of a block to the value at its place.
func (d *wideDecoder) expand(block, places view) {
	if d.isWhole {
		d.whole.Encoding = block.Encoding
		for y := range block.height {
			d.whole.ToFloats(block.row(y), places.row(y))
		}
		return
	}
	if form := (wideForm{d.kind, block.Encoding}); d.form != form {
		d.form = form
		d.values.Entries = d.values.Entries[:0]
		for _, key := range d.list.keys {
			d.values.Entries = append(d.values.Entries, form.stored(key))
		}
	}
	for y := range block.height {
		d.values.Expand(block.row(y), places.row(y))
	}
}
