package ricemarlin

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/kernel/quad"
)

const (
	// group is the number of symbols that a kernel takes at a time.
	group = 64

	maxUnrepresented = 255
)

// Encoder writes messages. The zero value uses the Standard set. It reuses its
// scratch memory between calls, and is not safe for concurrent use.
type Encoder struct {
	Set *Set
	// Haste, from 0 to 100, trades size for speed. Codewords are slower to code than
	// remainders, so the encoder counts their bits as this many percent dearer.
	Haste int

	prices  *pricing
	cells   cells
	lowered []uint16
	work    *encoderWork
	ranks   []uint8  // of each symbol's quotient
	escapes []uint64 // a bit for each unrepresented symbol
	widened []uint16
}

// encoderWork holds no pointers, so the allocator aligns it for the kernels.
type encoderWork struct {
	histogram
	_ [group - 2*bins]byte
	parser
}

// Append appends the message for symbols to dst, and may write to dst's spare
// capacity. The message does not say how long it is, or how many symbols it
// holds: the decoder must be told.
func (e *Encoder) Append(dst []byte, symbols []uint16) []byte {
	e.prepare()
	return e.append(dst, symbols, e.plan(symbols), 2)
}

// AppendBytes is Append for 8-bit symbols.
func (e *Encoder) AppendBytes(dst, symbols []byte) []byte {
	e.prepare()
	e.widened = buffer.Resize(e.widened, len(symbols))
	for i, s := range symbols {
		e.widened[i] = uint16(s)
	}
	return e.append(dst, e.widened, e.plan(e.widened), 1)
}

func (e *Encoder) prepare() {
	if e.Set == nil {
		e.Set = Standard()
	}
	if e.work == nil {
		e.work = new(encoderWork)
	}
	if e.prices == nil || e.prices.set != e.Set || e.prices.haste != e.Haste {
		e.prices = e.Set.pricing(e.Haste)
	}
}

// A plan is a way to code a message, chosen from a sample of its symbols.
type plan struct {
	id    int    // #D
	cost  int    // of a symbol, in 1/costUnit bit
	cells *cells // or nil; with them, e.lowered holds the symbols less their extra bits
}

func (e *Encoder) plan(symbols []uint16) plan {
	if len(symbols) == 0 {
		return plan{id: Stored}
	}
	// An odd step, so that the sample does not lock on to a period of the data.
	step := 3
	if e.Haste > 0 {
		step = 5 + 2*min(e.Haste/20, 3)
	}
	id, cost := e.work.choose(e.prices, symbols, step)
	return plan{id: id, cost: cost}
}

// append writes the message for symbols of size bytes each.
func (e *Encoder) append(dst []byte, symbols []uint16, p plan, size int) []byte {
	n := len(symbols)
	coded := symbols
	if p.cells != nil {
		coded = e.lowered
	}
	id, unrepresented := e.fit(coded, p.id)
	if id == Stored || unrepresented > maxUnrepresented {
		return appendStored(dst, symbols, size)
	}
	d := e.Set.dictionaries[id]
	start := len(dst)

	var shifts perCell
	var remainders, largest int
	if p.cells == nil {
		dst = append(dst, byte(id), byte(unrepresented))
	} else {
		remainders, largest = p.cells.shifts(&shifts, d.shift)
		if largest > maxShift {
			return e.Append(dst, symbols) // without cells
		}
		dst = append(dst, Cells, byte(id), byte(unrepresented))
		dst = p.cells.appendMap(dst)
	}
	dst = e.work.parse(dst, d.encoding(), e.ranks)
	dst = e.appendUnrepresented(dst, symbols, unrepresented, size)
	if p.cells == nil {
		dst = appendRemainders(dst, symbols, d.shift)
	} else {
		dst = slices.Grow(dst, remainders+group)
		packCells(dst[len(dst):][:remainders+group], p.cells, &shifts, largest, symbols)
		dst = dst[:len(dst)+remainders]
	}
	if len(dst)-start > n*size {
		return appendStored(dst[:start], symbols, size)
	}
	return dst
}

// appendUnrepresented appends the location and the value of each of the n symbols in e.escapes.
func (e *Encoder) appendUnrepresented(dst []byte, symbols []uint16, n, size int) []byte {
	locationSize := locationBytes(len(symbols))
	for g := 0; n > 0; g++ {
		for escapes := e.escapes[g]; escapes != 0; escapes &= escapes - 1 {
			at := g*group + bits.TrailingZeros64(escapes)
			if locationSize == 2 && size == 2 { // as in a tile
				dst = binary.LittleEndian.AppendUint32(dst, uint32(at)|uint32(symbols[at])<<16)
			} else {
				dst = appendUint(dst, uint64(at), locationSize)
				dst = appendUint(dst, uint64(symbols[at]), size)
			}
			n--
		}
	}
	return dst
}

// fit tries the planned dictionary, and returns it or a better one. Unless that
// is Stored, it fills e.ranks and e.escapes for it.
func (e *Encoder) fit(symbols []uint16, planned int) (id, unrepresented int) {
	const surprising = 8
	if planned == Stored {
		return planned, 0
	}
	unrepresented = e.split(symbols, planned)
	if unrepresented < surprising {
		return planned, unrepresented
	}
	// The sample may have missed where the large symbols are.
	better, _ := e.work.choose(e.prices, symbols, 1)
	if better != planned && better != Stored {
		unrepresented = e.split(symbols, better)
	}
	return better, unrepresented
}

// split fills e.ranks and e.escapes, and counts the unrepresented symbols.
func (e *Encoder) split(symbols []uint16, id int) (unrepresented int) {
	d := e.Set.dictionaries[id]
	e.ranks = buffer.Resize(e.ranks, len(symbols)+overrun)
	clear(e.ranks[len(symbols):])
	e.ranks = e.ranks[:len(symbols)]
	e.escapes = buffer.Resize(e.escapes, (len(symbols)+group-1)/group)
	ranks := e.ranks
	if d.inOrder {
		return splitQuotients(ranks, e.escapes, symbols, d.shift, len(d.quotients))
	}
	clear(e.escapes)
	rankOf := d.ranking()
	for i, s := range symbols {
		ranks[i] = rankOf[s>>d.shift]
		if ranks[i] == noRank {
			ranks[i] = 0
			e.escapes[i/group] |= 1 << (i % group)
			unrepresented++
		}
	}
	return unrepresented
}

// splitQuotientsGo writes each symbol's quotient to ranks or, if that is not
// below alphabet, writes the placeholder 0 and sets the symbol's bit. It returns
// the number of those.
func splitQuotientsGo(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) (unrepresented int) {
	clear(escapes)
	ranks = ranks[:len(symbols)]
	s := uint(shift) & maxShift
	mask := quad.Of(0xFFFF >> s)
	// Adding headroom sets the top bit of a quotient that is not below alphabet.
	headroom := quad.Of(uint16(0x8000 - alphabet))
	for i := 0; i < len(symbols); {
		for ; i < len(symbols)-3; i += 4 {
			q := quad.Load(symbols[i:i+4:i+4]) >> s & mask
			if ((q+headroom)|q)&quad.Tops != 0 {
				break
			}
			binary.LittleEndian.PutUint32(ranks[i:i+4:i+4], q.Narrow())
		}
		for end := min(i+4, len(symbols)); i < end; i++ {
			q := uint(symbols[i]) >> s
			if q >= uint(alphabet) {
				escapes[i/group] |= 1 << (i % group)
				q = 0
				unrepresented++
			}
			ranks[i] = uint8(q)
		}
	}
	return unrepresented
}

func appendStored(dst []byte, symbols []uint16, width int) []byte {
	dst = append(slices.Grow(dst, 1+width*len(symbols)), Stored)
	if width == 2 {
		return quad.AppendBytes(dst, symbols)
	}
	for _, s := range symbols {
		dst = append(dst, byte(s))
	}
	return dst
}

// locationBytes returns the size of a location in a message of n symbols.
func locationBytes(n int) int {
	size := 1
	for size < 8 && uint64(n)>>(8*size) != 0 {
		size *= 2
	}
	return size
}

func appendUint(dst []byte, v uint64, size int) []byte {
	for range size {
		dst = append(dst, byte(v))
		v >>= 8
	}
	return dst
}
