// Package packbits implements TIFF's run-length compression.
//
// A stream is a series of codes. Each starts with a head byte, and is a literal
// of up to 128 bytes, a run of up to 128 equal bytes, or nothing. The heads and
// the data settle the stream. A model of the usual writers predicts each head
// from the data, and a recipe has a note where the writer departed from it.
package packbits

import (
	"encoding/binary"
	"math/bits"
)

const (
	maxRun = 128
	// nothing is the head that stands for no bytes.
	nothing = 128
	// lookahead is the most bytes on which a prediction depends.
	lookahead = maxRun + 2
	// batch is about how many bytes are decoded or encoded at a time.
	batch = 32 << 10
)

// Most writers agree that three equal bytes are a run, and differ on a pair. The
// variants of a recipe say how.
const (
	// pairsBridge is libtiff's way: a pair stays in a literal only if the literal
	// goes on after it.
	pairsBridge = iota
	pairsJoin   // a pair stays in a literal, but does not start one
	pairsRun    // a pair is always a run
	pairsCopy   // a pair is never a run
	pairsOnce   // imagecodecs' way: as pairsBridge, but only for a literal's first pair
	noRuns      // not even three equal bytes are a run
	// acrossLines is added to those if codes do not stop at the end of a line.
	acrossLines
	// Variants is the number of variants.
	Variants = 2 * acrossLines
)

// A note's choice is the head that the writer wrote, or switchTo plus the variant
// that predicts from there on.
const (
	switchTo = 256
	// Choices is the number of choices.
	Choices = switchTo + Variants
)

// size returns the number of bytes that a code stands for.
func size(head byte) int {
	switch {
	case head < nothing:
		return int(head) + 1
	case head > nothing:
		return 257 - int(head)
	}
	return 0
}

// model follows the codes of a stream through the lines of its data.
type model struct {
	variant        int
	stride, column int // the bytes in a line, and how many of them are coded
}

func (m *model) advance(n int) {
	if m.column += n; m.column >= m.stride {
		m.column %= m.stride
	}
}

// predict returns the head of the code for the start of rest, which holds all
// that is left of the data or at least lookahead bytes.
func (m *model) predict(rest []byte) byte {
	pairs, n := m.variant-acrossLines, min(len(rest), lookahead)
	if pairs < 0 {
		pairs, n = m.variant, min(n, m.stride-m.column)
	}
	rest, limit := rest[:n], min(n, maxRun)
	if limit == 1 || pairs == noRuns {
		return byte(limit - 1)
	}
	if rest[0] == rest[1] {
		if run := equalBytes(rest[:limit]); run > 2 || pairs != pairsCopy {
			return byte(257 - run)
		}
	}
	if pairs == pairsRun || pairs == pairsOnce {
		if n = nextPair(rest, 1); pairs == pairsOnce && n < limit && staysInLiteral(rest, n, pairs) {
			n = nextPair(rest, n+2)
		}
		return byte(min(n, limit) - 1)
	}
	for n = nextCluster(rest, 1); n < limit && staysInLiteral(rest, n, pairs); {
		n = nextCluster(rest, n+1)
	}
	return byte(min(n, limit) - 1)
}

// staysInLiteral reports whether a literal of the first n bytes of p goes on.
func staysInLiteral(p []byte, n, pairs int) bool {
	if n+1 == len(p) || p[n] != p[n+1] {
		return true
	}
	switch after := p[n+2:]; {
	case len(after) > 0 && after[0] == p[n]:
		return false
	case pairs == pairsBridge || pairs == pairsOnce:
		return len(after) == 1 && n+2 <= maxRun || len(after) > 1 && after[0] != after[1]
	}
	return true
}

const everyByte = 0x0101010101010101

// firstZero returns a number whose lowest bit lies in the first zero byte of v, or
// 0 if there is none.
func firstZero(v uint64) uint64 { return (v - everyByte) &^ v & (everyByte << 7) }

// equalBytes returns how many bytes at the start of p equal the first.
func equalBytes(p []byte) int {
	n, all := 0, uint64(p[0])*everyByte
	for ; n+8 <= len(p); n += 8 {
		if other := binary.LittleEndian.Uint64(p[n:]) ^ all; other != 0 {
			return n + bits.TrailingZeros64(other)/8
		}
	}
	for n < len(p) && p[n] == p[0] {
		n++
	}
	return n
}

// nextPair returns where two equal bytes first start, from n on, or else len(p).
func nextPair(p []byte, n int) int {
	for ; n+9 <= len(p); n += 8 {
		nine := (*[9]byte)(p[n : n+9])
		steps := binary.LittleEndian.Uint64(nine[:]) ^ binary.LittleEndian.Uint64(nine[1:])
		if zeros := firstZero(steps); zeros != 0 {
			return n + bits.TrailingZeros64(zeros)/8
		}
	}
	for ; n+1 < len(p); n++ {
		if p[n] == p[n+1] {
			return n
		}
	}
	return len(p)
}

// nextCluster passes over bytes that surely stay in a literal, from n on. It stops
// at or before the first pair that overlaps or touches the next, and does not pass
// the last three bytes. Noisy samples are full of lone pairs, and this takes no
// branch for them.
func nextCluster(p []byte, n int) int {
	const width = 8 + 3
	le := binary.LittleEndian
	for at := n; len(p) >= width && at < len(p)-3; at += 8 {
		at = min(at, len(p)-width)
		q := (*[width]byte)(p[at : at+width])
		b, c := le.Uint64(q[1:]), le.Uint64(q[2:])
		pair := le.Uint64(q[:]) ^ b
		if found := firstZero(pair|(b^c)) | firstZero(pair|(c^le.Uint64(q[3:]))); found != 0 {
			return max(n, at+bits.TrailingZeros64(found)/8)
		}
	}
	if len(p) < width {
		return n
	}
	return max(n, len(p)-3)
}
