package main

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/ricemarlin"
)

// A plane is the values of a tile, row by row.
type plane struct {
	width  int
	values []uint16
}

// A tileToCode is a plane and what it may be linked to. Any of the three slices may be nil.
type tileToCode struct {
	plane
	bytes            bool
	before, previous []uint16
	link             []uint16 // what a turn or a carry adds
}

// The modes of a tile beyond the plain predictors.
const flat, stored, secondByte, median, weighted, referring = 5, 6, 7, 8, 9, 10

// bit returns value if set is true, and else 0.
func bit(set bool, value int) int {
	if set {
		return value
	}
	return 0
}

// tile codes a tile in a mode that it takes at random.
func (d dice) tile(t tileToCode) []byte {
	mode := []int{0, 1, 2, 3, 4, median, median, weighted, weighted, referring, referring, referring}[d.IntN(12)]
	other := t.before // the plane to link or refer to
	previous := t.previous != nil && !d.oneIn(3)
	if previous {
		other = t.previous
	}
	if other == nil && mode == referring {
		mode = weighted
	}
	linked := false
	if mode != referring {
		mayLink := other != nil || t.link != nil
		linked = previous || mayLink && d.oneIn(2)
	}
	values := slices.Clone(t.values)
	varying := uint16(0)
	for i := range values {
		if linked && other != nil {
			values[i] += 32768 - other[i]
		} else if linked {
			values[i] += t.link[i]
		}
		varying |= values[i] ^ values[0]
	}
	shift := min(bits.TrailingZeros16(varying), 15)
	k := bit(d.oneIn(5), 1+d.IntN(4))
	switch {
	case varying == 0 && mode != referring:
		mode = flat
		shift = 0
		k = 0
	case d.oneIn(40):
		return storedTile(t)
	}
	tile := []byte{byte(shift<<4 | bit(linked, 8) | mode)}
	if k > 0 || mode > secondByte || previous {
		tile = []byte{byte(shift<<4 | bit(linked, 8) | secondByte), byte(bit(previous, 128) | k<<4 | mode)}
	}
	base := values[0] + uint16(bit(mode != flat, d.IntN(3)))<<shift
	tile = binary.LittleEndian.AppendUint16(tile, base)
	if mode == flat {
		return tile
	}
	weights := []int{64, -64}
	if mode > median {
		weights = make([]int, 7+bit(mode == referring, 6))
		for i := range weights {
			weights[i] = []int{-128, 127, d.IntN(256) - 128, d.IntN(64) - 32}[min(d.IntN(24), 3)]
			tile = append(tile, byte(weights[i]))
		}
	}
	own := plane{t.width, shifted(values, shift)}
	reference := plane{t.width, shifted(other, shift)}
	symbols := symbolsOf(own, reference, mode, weights, base>>shift)
	for i, n := 0, len(symbols); i < 1<<k-1; i++ {
		tile = appendSized(tile, d.message(symbols[i*n>>k:(i+1)*n>>k], t.width))
	}
	return append(tile, d.message(symbols[(1<<k-1)*len(symbols)>>k:], t.width)...)
}

// symbolsOf returns the zigzagged residuals of a plane under a mode.
func symbolsOf(own, reference plane, mode int, weights []int, base uint16) []uint16 {
	symbols := make([]uint16, len(own.values))
	for i, v := range own.values {
		if mode < median || i == 0 {
			symbols[i] = symbol(v - guess(own.values, own.width, i, mode, base))
		} else {
			symbols[i] = symbol(v - weightedGuess(own, reference, weights, i%own.width, i/own.width))
		}
	}
	return symbols
}

func storedTile(t tileToCode) []byte {
	tile := []byte{stored}
	for _, v := range t.values {
		tile = append(tile, byte(v))
		if !t.bytes {
			tile = append(tile, byte(v>>8))
		}
	}
	return tile
}

func appendSized(dst, message []byte) []byte {
	return append(binary.LittleEndian.AppendUint16(dst, uint16(len(message))), message...)
}

func shifted(values []uint16, shift int) (out []uint16) {
	for _, v := range values {
		out = append(out, v>>shift)
	}
	return out
}

// term returns the value dx and dy away from (x, y), less the one above (x, y).
func (p plane) term(x, y, dx, dy int) int {
	if x+dx < 0 || x+dx >= p.width {
		return 0
	}
	row := min(max(y+dy, 0), len(p.values)/p.width-1)
	return int(int16(p.values[row*p.width+x+dx] - p.values[(y-1)*p.width+x]))
}

func weightedGuess(own, ref plane, weights []int, x, y int) uint16 {
	if y == 0 && len(weights) == 13 {
		return own.values[x-1] + uint16((weights[7]*int(int16(ref.values[x]-ref.values[x-1]))+32)>>6)
	} else if y == 0 {
		return own.values[x-1]
	}
	left, corner := own.term(x, y, -1, 0), own.term(x, y, -1, -1)
	terms := []int{left, max(min(left, corner), min(max(left, corner), 0)), own.term(x, y, -2, 0), corner,
		own.term(x, y, 1, -1), own.term(x, y, 0, -2), own.term(x, y, -1, -2)}
	if len(weights) == 13 {
		terms = append(terms, ref.term(x, y, 0, 0), ref.term(x, y, -1, 0), ref.term(x, y, 1, 0),
			ref.term(x, y, 0, 1), ref.term(x, y, -1, -1), ref.term(x, y, 1, -1))
	}
	total := 32
	for i, weight := range weights {
		total += weight * terms[i]
	}
	return own.values[(y-1)*own.width+x] + uint16(total>>6)
}

// message takes any dictionary that suits the symbols, and often cells where they fit.
func (d dice) message(symbols []uint16, width int) []byte {
	n := len(symbols)
	all := ricemarlin.Extended()
	for try := 0; try < 200 && n > 0; try++ {
		number := d.IntN(all.Len())
		dictionary := all.At(number)
		if dictionary.Shift() > bits.Len16(slices.Sorted(slices.Values(symbols))[n/2]) || dictionary.Shift() > 12 {
			continue
		}
		order := make([]int, n)
		shifts := slices.Repeat([]int{dictionary.Shift()}, n)
		for i := range order {
			order[i] = i
		}
		var prefix, cells []byte
		if width%8 == 0 && n%width == 0 && !d.oneIn(4) {
			prefix = []byte{ricemarlin.Cells}
			cells, order = d.cells(shifts, width)
		}
		quotients := make([]uint16, n)
		for i, z := range symbols {
			quotients[i] = z >> shifts[i]
		}
		set, err := ricemarlin.NewSet(dictionary.WithShift(0))
		check(err)
		words := (&ricemarlin.Encoder{Set: set}).Append(nil, quotients)
		if words[0] == ricemarlin.Stored || int(words[1]) > 1+n/16 {
			continue
		}
		// The unrepresented pairs hold quotients so far, and need whole symbols.
		size := 3 + bit(n >= 256, 1)
		for pair := range slices.Chunk(words[len(words)-size*int(words[1]):], size) {
			binary.LittleEndian.PutUint16(pair[size-2:], symbols[int(pair[0])+bit(size == 4, int(pair[1])<<8)])
		}
		return slices.Concat(prefix, []byte{byte(number), words[1]}, cells, words[2:], remainders(symbols, shifts, order))
	}
	return new(ricemarlin.Encoder).Append(nil, symbols)
}

// cells raises the shifts of some cells. It returns the lift and the steps, and the order of the remainders.
func (d dice) cells(shifts []int, width int) (coded []byte, order []int) {
	lift := []int{12 - shifts[0], min(1, 12-shifts[0]), 0}[min(d.IntN(12)/2, 2)]
	height := len(shifts) / width
	coded = []byte{byte(lift)}
	for top := 0; top < height; top += 8 {
		steps := 0
		for cell := range width / 8 {
			step := bit(d.oneIn(2), d.IntN(4))
			steps |= step << (2 * cell)
			for i := range 8 * min(8, height-top) {
				at := (top+i/8)*width + 8*cell + i%8
				shifts[at] += bit(step > 0, step+lift)
				order = append(order, at)
			}
		}
		coded = binary.LittleEndian.AppendUint16(coded, uint16(steps))
	}
	return coded, order
}

func remainders(symbols []uint16, shifts, order []int) (out []byte) {
	written := 0
	for _, i := range order {
		for b := shifts[i] - 1; b >= 0; b-- {
			if written%8 == 0 {
				out = append(out, 0)
			}
			out[written/8] |= byte(symbols[i]>>b&1) << (7 - written%8)
			written++
		}
	}
	return out
}
