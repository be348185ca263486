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

// Encoder writes messages. The zero value uses the Standard set. It keeps its
// scratch memory between calls, and is not safe for concurrent use.
type Encoder struct {
	Set *Set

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
func (e *Encoder) Append(dst []byte, symbols []uint16) []byte { return e.append(dst, symbols, 2) }

// AppendBytes is Append for 8-bit symbols.
func (e *Encoder) AppendBytes(dst, symbols []byte) []byte {
	e.widened = buffer.Resize(e.widened, len(symbols))
	for i, s := range symbols {
		e.widened[i] = uint16(s)
	}
	return e.append(dst, e.widened, 1)
}

func (e *Encoder) append(dst []byte, symbols []uint16, width int) []byte {
	n := len(symbols)
	id, unrepresented := e.fit(symbols)
	if id == Stored || unrepresented > maxUnrepresented {
		return appendStored(dst, symbols, width)
	}
	d, start := e.Set.dictionaries[id], len(dst)

	dst = append(dst, byte(id), byte(unrepresented))
	dst = e.work.parse(dst, d.encoding(), e.ranks)
	if unrepresented > 0 {
		for g, escapes := range e.escapes {
			for ; escapes != 0; escapes &= escapes - 1 {
				at := g*group + bits.TrailingZeros64(escapes)
				dst = appendUint(dst, uint64(at), locationBytes(n))
				dst = appendUint(dst, uint64(symbols[at]), width)
			}
		}
	}
	dst = appendRemainders(dst, symbols, d.shift)
	if len(dst)-start > n*width {
		return appendStored(dst[:start], symbols, width)
	}
	return dst
}

// fit chooses a dictionary and, unless it is Stored, fills e.ranks and
// e.escapes for it.
func (e *Encoder) fit(symbols []uint16) (id, unrepresented int) {
	if e.Set == nil {
		e.Set = Standard()
	}
	if e.work == nil {
		e.work = new(encoderWork)
	}
	if len(symbols) == 0 {
		return Stored, 0
	}
	// An odd step, so that the sample does not lock on to a period of the data.
	const sampleStep, surprising = 3, 12
	if id = e.work.choose(e.Set, symbols, sampleStep); id == Stored {
		return id, 0
	}
	if unrepresented = e.split(symbols, id); unrepresented < surprising {
		return id, unrepresented
	}
	// The sample may have missed where the large symbols are.
	better := e.work.choose(e.Set, symbols, 1)
	if better != id && better != Stored {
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
		splitQuotients(ranks, e.escapes, symbols, d.shift, len(d.quotients))
	} else {
		clear(e.escapes)
		rankOf := d.ranking()
		for i, s := range symbols {
			if ranks[i] = rankOf[s>>d.shift]; ranks[i] == noRank {
				ranks[i] = 0
				e.escapes[i/group] |= 1 << (i % group)
			}
		}
	}
	for _, escapes := range e.escapes {
		unrepresented += bits.OnesCount64(escapes)
	}
	return unrepresented
}

// splitQuotientsGo writes each symbol's quotient to ranks or, if that is not
// below alphabet, writes the placeholder 0 and sets the symbol's bit.
func splitQuotientsGo(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) {
	clear(escapes)
	ranks = ranks[:len(symbols)]
	s := uint(shift) & maxShift
	kept, headroom := quad.Of(0xFFFF>>s), quad.Of(uint16(0x8000-alphabet))
	for i := 0; i < len(symbols); {
		for ; i < len(symbols)-3; i += 4 {
			q := quad.Load(symbols[i:i+4:i+4]) >> s & kept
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
			}
			ranks[i] = uint8(q)
		}
	}
}

func appendStored(dst []byte, symbols []uint16, width int) []byte {
	dst = append(slices.Grow(dst, 1+width*len(symbols)), Stored)
	out := dst[len(dst):][:width*len(symbols)]
	if width == 1 {
		for i, s := range symbols {
			out[i] = byte(s)
		}
	} else {
		for i, s := range symbols {
			out[2*i], out[2*i+1] = byte(s), byte(s>>8)
		}
	}
	return dst[:len(dst)+len(out)]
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
		dst, v = append(dst, byte(v)), v>>8
	}
	return dst
}
