package ricemarlin

import (
	"encoding/binary"
	"slices"
)

// The greedy parse is bound by the latency of one load from the matrix for
// each symbol. So a chunk of symbols is cut into lanes that are parsed side by
// side. A lane does not know its first state. It starts from a guess a little
// early, and two parses of the same symbols soon fall into step; where a lane
// has not, the true parse walks into it until they meet. The result is always
// that of one plain parse.
const (
	lanes    = 8
	laneSize = 512
	chunk    = lanes * laneSize
	warmUp   = group // the most symbols that a lane may start early
)

type parser struct {
	states [warmUp + chunk]uint16 // after each symbol
	spread [warmUp + chunk]uint8  // the ranks of a short chunk, a lane every laneSize
}

// parse appends the codewords for padded[warmUp:], which is not empty. The
// bytes before that are zeros. dst is not empty either.
func (p *parser) parse(dst []byte, m *matrix, padded []uint8) []byte {
	ranks := padded[warmUp:]
	dst = slices.Grow(dst, len(ranks)+2*group) // a codeword a symbol, and the kernels' slack

	// The word that leaving m.start ends lands on the last byte of dst.
	out := dst[len(dst)-1 : cap(dst)]
	covered := out[0]
	state, n, done := m.start, 0, 0
	for !m.sparse && len(ranks)-done >= 4*group {
		size := min(len(ranks)-done, chunk) &^ (group - 1)
		state, n = p.parseChunk(out, n, m, state, padded[done:][:warmUp+size])
		done += size
	}
	state, n = m.walk(out, n, state, ranks[done:])
	out[0], out[n] = covered, byte(state)
	return dst[:len(dst)+n]
}

// parseChunk parses padded[warmUp:], whole groups, into out[n:].
func (p *parser) parseChunk(out []byte, n int, m *matrix, state uint16, padded []uint8) (uint16, int) {
	size := len(padded) - warmUp
	length := (size + lanes*group - 1) / (lanes * group) * group // of a lane
	ranks := &p.spread
	if size == chunk {
		ranks = (*[warmUp + chunk]uint8)(padded)
	} else {
		for lane := range lanes {
			to := ranks[lane*laneSize:][:warmUp+length]
			clear(to[copy(to, padded[min(lane*length, len(padded)):]):])
		}
	}

	const lead = 32
	var at [lanes]uint16
	for lane := range at {
		at[lane] = m.start
	}
	runLanes(m, ranks, &p.states, &at, warmUp-lead, warmUp)
	at[0] = state
	guesses := at
	runLanes(m, ranks, &p.states, &at, warmUp, warmUp+length)

	for lane := 0; lane*length < size; lane++ {
		count := min(length, size-lane*length)
		states := p.states[warmUp+lane*laneSize-1:][:1+count] // from the one before the lane
		states[0] = guesses[lane]
		met := 0
		for ; met < count && state != states[met]; met += 8 {
			state, n = m.walk(out, n, state, ranks[warmUp+lane*laneSize+met:][:8])
		}
		if met == count {
			continue
		}
		for i := met &^ (group - 1); i < met; i++ {
			states[i+1] &^= freshFlag // the walk has written these words
		}
		n += emitWords(out[n:], states[met&^(group-1):])
		state = states[count]
	}
	return state, n
}

// walk is the plain parse. It needs 8 bytes of slack in out.
func (m *matrix) walk(out []byte, n int, state uint16, ranks []uint8) (uint16, int) {
	cells, pitch := m.cells, m.pitch
	for len(ranks) > 0 {
		if len(ranks) >= 8 && binary.LittleEndian.Uint64(ranks) == 0 {
			run := &m.zeros[state]
			*(*[8]byte)(out[n:]) = run.codewords
			state, n, ranks = run.next, n+int(run.count), ranks[8:]
			continue
		}
		next := ranks[:min(8, len(ranks))]
		for _, rank := range next {
			out[n] = byte(state)
			state = cells[int(rank)*pitch+int(state)]
			n += int(state >> 8 & 1)
		}
		ranks = ranks[len(next):]
	}
	return state, n
}

// runLanesGo steps every lane from its state in at over the positions from up
// to to, and records each state reached.
func runLanesGo(m *matrix, ranks *[warmUp + chunk]uint8, states *[warmUp + chunk]uint16, at *[lanes]uint16, from, to int) {
	const span = warmUp + 4*laneSize
	cells, pitch := m.cells, uint(m.pitch)
	for lane := 0; lane < lanes; lane += 4 { // as many as fit in registers
		in, out := (*[span]uint8)(ranks[lane*laneSize:]), (*[span]uint16)(states[lane*laneSize:])
		a, b, c, d := at[lane], at[lane+1], at[lane+2], at[lane+3]
		for i, end := uint(from), min(uint(to), warmUp+laneSize); i < end; i++ {
			a = cells[uint(in[i])*pitch+uint(a)]
			b = cells[uint(in[i+laneSize])*pitch+uint(b)]
			c = cells[uint(in[i+2*laneSize])*pitch+uint(c)]
			d = cells[uint(in[i+3*laneSize])*pitch+uint(d)]
			out[i], out[i+laneSize], out[i+2*laneSize], out[i+3*laneSize] = a, b, c, d
		}
		at[lane], at[lane+1], at[lane+2], at[lane+3] = a, b, c, d
	}
}

// emitWordsGo writes the codeword of each state that a fresh one follows, and
// returns their number. states is one state and then whole groups; out has
// room for a byte a state and a group more.
func emitWordsGo(out []byte, states []uint16) (n int) {
	before := states[0]
	for _, state := range states[1:] {
		out[n] = byte(before)
		n += int(state >> 8 & 1)
		before = state
	}
	return n
}
