package packbits

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// model predicts the codes that a writer of one variant makes of some data. The
// data come a stretch at a time, and the current stretch is "the bytes at hand".
type model struct {
	variant        int
	stride, column int // the bytes in a line, and how many of them are coded

	// pairs has a bit for each byte at hand, which is set if the next byte is the
	// same. Working on bits spares the branches that noisy samples would make
	// unpredictable.
	pairs    []uint64
	at, size int // the bytes at hand that are coded, and all of them
}

// load makes data the bytes at hand.
func (m *model) load(data []byte) {
	const slack = 2 // the words that predict may read past the last byte's
	words := len(data)/64 + 1 + slack
	m.at = 0
	m.size = len(data)
	m.pairs = slices.Grow(m.pairs[:0], words)[:words]
	whole := max(len(data)-1, 0) / 64
	findPairs(m.pairs[:whole], data)
	var last [65]byte
	copy(last[:], data[64*whole:])
	m.pairs[whole] = pairsIn(&last)
}

// findPairsGo sets the bit of each byte that the next one equals. data has 64
// bytes for each element of pairs, and one more.
func findPairsGo(pairs []uint64, data []byte) {
	for i := range pairs {
		pairs[i] = pairsIn((*[65]byte)(data[64*i:]))
	}
}

// pairsIn returns a bit for each of 64 bytes, which is set if the next is the same.
func pairsIn(p *[65]byte) uint64 {
	eight := func(a, b []byte) uint64 {
		const low7 = 0x7f * everyByte
		const gather = 0x0002040810204081
		v := binary.LittleEndian.Uint64(a) ^ binary.LittleEndian.Uint64(b)
		// Set the top bit of each byte that differs, and move the eight together.
		return ((v&low7 + low7) | v) &^ low7 * gather >> 56
	}
	return ^(eight(p[0:], p[1:]) | eight(p[8:], p[9:])<<8 | eight(p[16:], p[17:])<<16 | eight(p[24:], p[25:])<<24 |
		eight(p[32:], p[33:])<<32 | eight(p[40:], p[41:])<<40 | eight(p[48:], p[49:])<<48 | eight(p[56:], p[57:])<<56)
}

// advance moves past a code that stands for n bytes.
func (m *model) advance(n int) {
	m.at += n
	m.column += n
	if m.column >= m.stride {
		m.column %= m.stride
	}
}

// places is a set of places in the bytes that follow the first of a code. Bit 0
// is place 1, and the top bit is place 128.
type places struct{ low, high uint64 }

// before returns the places below n, which is from 1 to 129.
func before(n int) places {
	if n > 64 {
		return places{1<<64 - 1, 1<<uint(n-65) - 1}
	}
	return places{1<<uint(n-1) - 1, 0}
}

func (p places) and(q places) places { return places{p.low & q.low, p.high & q.high} }
func (p places) or(q places) places  { return places{p.low | q.low, p.high | q.high} }
func (p places) not() places         { return places{^p.low, ^p.high} }

// back returns the places that lie n before those of p.
func (p places) back(n uint) places { return places{p.low>>n | p.high<<(64-n), p.high >> n} }

// first returns the lowest place, or 129 if there is none.
func (p places) first() int {
	n := bits.TrailingZeros64(p.low)
	return 1 + n + bits.TrailingZeros64(p.high)&-(n>>6)
}

// predict returns the head of the next code. The bytes at hand must be all that
// are left, or at least lookahead.
func (m *model) predict() byte {
	// The code depends on the next known bytes, and stands for at most limit.
	rule := m.variant - acrossLines
	known := min(m.size-m.at, lookahead)
	if rule < 0 {
		rule = m.variant
		known = min(known, m.stride-m.column)
	}
	limit := min(known, maxRun)
	if limit == 1 || rule == noRuns {
		return byte(limit - 1)
	}
	w := m.pairs[uint(m.at)/64:][:3]
	shift := uint(m.at) % 64
	pairs := places{w[0]>>shift>>1 | w[1]<<(63-shift), w[1]>>shift>>1 | w[2]<<(63-shift)}
	// A literal cannot go on after a pair in one of the unbridged places.
	unbridged := places{high: 1 << 62}
	if known < lookahead {
		pairs = pairs.and(before(known - 1))
		unbridged = unbridged.or(before(max(1, known-2)).not())
	}

	ends := pairs // where a literal would end
	switch rule {
	case pairsJoin, pairsCopy:
		ends = pairs.and(pairs.back(1))
	case pairsBridge, pairsOnce:
		ends = pairs.and(pairs.back(1).or(pairs.back(2)).or(unbridged))
		if rule == pairsOnce {
			ends = ends.or(pairs.and(before(min(pairs.first()+1, maxRun+1)).not()))
		}
	}
	// Both lengths are worked out, so that choosing between them needs no branch.
	literal := min(ends.first(), limit)
	run := min(1+pairs.not().first(), limit)
	isRun := w[0] >> shift & 1
	if rule == pairsCopy {
		isRun &= pairs.low
	}
	head := literal - 1
	if isRun != 0 {
		head = 257 - run
	}
	return byte(head)
}
