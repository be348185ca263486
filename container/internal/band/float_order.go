package band

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/internal/fields"
)

// The top lane of a float holds its sign, its exponent and the start of its mantissa. Around
// zero, the values in use lie in two groups that are half the lane's range apart, and each
// has a long tail. An order renumbers the lane so that they lie together.

// An order is a permutation of the values of a top lane. A class is the values that differ
// only in their low bits. The listed classes come first, and then all others, rising.
type order struct {
	lowBits int
	listed  []uint16 // the classes; none if the band has no order
	sorted  []uint16 // scratch
}

const (
	signBit   = 1 << 15
	maxListed = 4096
)

func (o *order) append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(o.listed)))
	if len(o.listed) == 0 {
		return dst
	}
	dst = append(dst, byte(o.lowBits))
	for _, class := range o.listed {
		dst = binary.LittleEndian.AppendUint16(dst, class)
	}
	return dst
}

// parse reads an order, and reports whether it is sound.
func (o *order) parse(r *fields.Reader) bool {
	o.listed = o.listed[:0]
	count := r.Uint64()
	if count == 0 {
		return !r.Bad
	}
	o.lowBits = int(r.Byte())
	if r.Bad || count > maxListed || o.lowBits > 15 || int(count) > len(r.Rest)/2 {
		return false
	}
	for range count {
		o.listed = append(o.listed, binary.LittleEndian.Uint16(r.Rest))
		r.Rest = r.Rest[2:]
	}
	o.sort()
	inRange := int(o.sorted[count-1]) < 1<<(16-o.lowBits)
	return inRange && len(slices.Compact(o.sorted)) == len(o.listed)
}

func (o *order) sort() {
	o.sorted = append(o.sorted[:0], o.listed...)
	slices.Sort(o.sorted)
}

// turned returns the low bits that are inverted in a listed class. They are those of
// negative floats, whose numbers then rise as they do.
func (o *order) turned(value int) int {
	if value&signBit != 0 {
		return 1<<o.lowBits - 1
	}
	return 0
}

// counting has each value at its own index.
var counting = sync.OnceValue(func() *lanes.Table {
	t := new(lanes.Table)
	for i := range t {
		t[i] = uint16(i)
	}
	return t
})

// fill makes t give each value its number, or each number its value if inverse is set.
func (o *order) fill(t *lanes.Table, inverse bool) {
	size := 1 << o.lowBits
	for place, class := range o.listed {
		from, to := int(class)*size, place*size
		turned := o.turned(from)
		if inverse {
			from, to = to, from
		}
		for low := range size {
			t[from+low] = uint16(to + (low ^ turned))
		}
	}
	o.sort()
	number := len(o.listed) * size
	value := 0
	fillUpTo := func(end int) {
		if inverse {
			copy(t[number:], counting()[value:end])
		} else {
			copy(t[value:end], counting()[number:])
		}
		number += end - value
		value = end + size
	}
	for _, class := range o.sorted {
		fillUpTo(int(class) * size)
	}
	fillUpTo(1 << 16)
}
