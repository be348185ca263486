package ricemarlin

import (
	"slices"
)

// To parse is to cut a message's ranks into words, each as long as the
// dictionary allows. It takes one load from the matrix for each symbol, and each
// load waits for the one before. So a chunk of symbols is cut into strands:
// equal stretches that are parsed side by side, each as if it began the message.
//
// The seams between strands are then mended. The true parse runs on into the
// next strand, up to a place where that strand starts a word in the very chapter
// that would follow if the true word ended there. Any prefix of a word is a
// word too, so it may end there, and the strand's parse is true from then on.
// That costs a fraction of a byte a strand, and a decoder need not know of it.
const (
	strands    = 8
	strandSize = 512
	chunk      = strands * strandSize

	// overrun is how far every strand runs on. Four seams in five close within it.
	overrun = group
	// lead is the room before a strand's states, for the state before them.
	lead = 32
)

// strandState is the state after each symbol of a strand, from lead on.
type strandState [lead + strandSize + overrun]uint16

// stepper is a machine, and those of its matrices that it has. All give the same parse.
type stepper struct {
	*machine
	table *matrix
	pairs *pairMatrix
}

// pairRows holds the row of a pairMatrix for each two ranks of a chunk.
type pairRows [(chunk + overrun) / 2]uint16

// parser is the scratch memory of a parse.
type parser struct {
	states [strands]strandState
	_      [group]uint16          // emitWords reads whole groups
	spread [chunk + overrun]uint8 // the ranks of a short chunk, a strand every strandSize
	rows   pairRows
}

// parse appends the codewords for ranks to dst. Neither may be empty, and ranks
// must be followed, within its capacity, by overrun zeros.
func (p *parser) parse(dst []byte, machine *machine, ranks []uint8) []byte {
	m := machine.stepperFor(len(ranks))
	dst = slices.Grow(dst, len(ranks)+2*group) // a codeword a symbol, and the kernels' slack

	// The first symbol always starts a word, and so emits the codeword of the
	// start state, which is not in the message. Let it fall on the last byte
	// of dst, and put that byte back afterwards.
	out := dst[len(dst)-1 : cap(dst)]
	covered := out[0]
	state := m.start
	n := 0
	for len(ranks) > 0 {
		size := min(len(ranks), chunk)
		if m.sparse || size < 4*group {
			size = min(size, strandSize)
			states := p.states[0][lead-1:][:1+size]
			states[0] = state
			m.walk(states, ranks[:size], false)
			state = states[size]
			n += emitWords(out[n:], states)
		} else {
			state, n = p.parseChunk(out, n, m, state, ranks[:size])
		}
		ranks = ranks[size:]
	}
	out[0] = covered
	out[n] = byte(state)
	return dst[:len(dst)+n]
}

// parseChunk parses up to a chunk of ranks into out[n:]. It returns the state
// after the last rank, and the new n.
func (p *parser) parseChunk(out []byte, n int, m stepper, state uint16, ranks []uint8) (uint16, int) {
	size := len(ranks)
	length := max(overrun, (size+4*strands-1)/(4*strands)*4) // of a strand; a kernel takes 4 steps at a time
	spread := &p.spread
	if size == chunk {
		spread = (*[chunk + overrun]uint8)(ranks[:chunk+overrun])
	} else {
		if length > strandSize-overrun {
			length = strandSize // so that the copies agree where they overlap
		}
		for strand := range strands {
			to := spread[strand*strandSize:][:length+overrun]
			copied := copy(to, ranks[min(strand*length, size):])
			clear(to[copied:])
		}
	}
	steps := length + overrun
	if m.chapterMask == 0 { // with one chapter, every seam closes at once
		steps = length
	}
	switch {
	case m.pairs != nil:
		runPairs(m.pairs, spread, &p.rows, &p.states, state, m.start, steps)
	case m.table != nil:
		runStrands(m.table, spread, &p.states, state, m.start, steps)
	default:
		m.stepStrands(spread, &p.states, state, steps)
	}

	from := 0      // the place in this strand up to which the true parse has run
	joined := true // whether the true parse has joined this strand's
	for strand := 0; ; strand++ {
		count := min(length, size-strand*length)
		states := p.states[strand][lead-1:]
		states[from] = state
		if from == overrun || !joined {
			joined = m.walk(states[from:1+count], spread[strand*strandSize:][from:count], true)
		}
		if (strand+1)*length >= size {
			return states[count], n + emitWords(out[n:], states[from:1+count])
		}
		past := 0
		if joined && m.chapterMask != 0 {
			past = findJoin((*[overrun]uint16)(states[length:]), (*[overrun]uint16)(p.states[strand+1][lead:]), m.chapterMask)
			past = min(past, size-(strand+1)*length)
		}
		n += emitWords(out[n:], states[from:1+length+past])
		state = states[length+past]
		from = past
	}
}

// joins reports whether the true parse, in the state before, can go over to a
// strand's parse: state must start a word, in the chapter that follows before.
func joins(before, state, chapterMask uint16) bool {
	return state>>8 == before&chapterMask<<1|freshFlag>>8
}

// findJoinGo returns the first place where states joins before, or overrun.
func findJoinGo(before, states *[overrun]uint16, chapterMask uint16) int {
	for i, state := range states {
		if joins(before[i], state, chapterMask) {
			return i
		}
	}
	return overrun
}

// stepStrands is runStrands without a matrix.
func (m *machine) stepStrands(ranks *[chunk + overrun]uint8, states *[strands]strandState, first uint16, length int) {
	at := [strands]uint16{first}
	for strand := 1; strand < strands; strand++ {
		at[strand] = m.start
	}
	for i := range length {
		for strand, state := range at {
			at[strand] = m.step(state, ranks[strand*strandSize+i])
			states[strand][lead+i] = at[strand]
		}
	}
}

// runStrandsGo records the states of the first length symbols of every strand.
// Strand 0 starts from first, and the others from start.
func runStrandsGo(m *matrix, ranks *[chunk + overrun]uint8, states *[strands]strandState, first, start uint16, length int) {
	for strand := 0; strand < strands; strand += 4 {
		in := (*[4*strandSize + overrun]uint8)(ranks[strand*strandSize:])
		out := (*[4]strandState)(states[strand:])
		m.runFour(in, out, uint(first), uint(start), uint(length))
		first = start
	}
}

// runFour takes as many strands as the compiler keeps in registers.
//
//go:noinline
func (m *matrix) runFour(in *[4*strandSize + overrun]uint8, out *[4]strandState, a, start, length uint) {
	b, c, d := start, start, start
	for i := range min(length, strandSize+overrun) {
		a = uint(m.rows[in[i]][a%maxStates])
		out[0][lead+i] = uint16(a)
		b = uint(m.rows[in[i+strandSize]][b%maxStates])
		out[1][lead+i] = uint16(b)
		c = uint(m.rows[in[i+2*strandSize]][c%maxStates])
		out[2][lead+i] = uint16(c)
		d = uint(m.rows[in[i+3*strandSize]][d%maxStates])
		out[3][lead+i] = uint16(d)
	}
}

// runPairsGo is runStrandsGo with a pairMatrix. length is even.
func runPairsGo(m *pairMatrix, ranks *[chunk + overrun]uint8, rows *pairRows, states *[strands]strandState, first, start uint16, length int) {
	for i := range rows {
		rows[i] = uint16(ranks[2*i]) + uint16(ranks[2*i+1])*uint16(m.ranks)
	}
	cells := m.cells
	pitch := uint(m.pitchLog) & 15
	for strand := 0; strand < strands; strand += 4 {
		in := (*[2*strandSize + overrun/2]uint16)(rows[strand*strandSize/2:])
		out := (*[4]strandState)(states[strand:])
		at := [4]uint32{uint32(first), uint32(start), uint32(start), uint32(start)}
		for i := range uint(min(length, strandSize+overrun)) / 2 {
			for k := range at {
				cell := cells[uint32(in[uint(k)*strandSize/2+i])<<pitch+at[k]]
				out[k][lead+2*i], out[k][lead+2*i+1] = uint16(cell), uint16(cell>>16)
				at[k] = cell >> 16
			}
		}
		first = start
	}
}

// emitWordsGo writes the codeword of each state that a fresh one follows, and
// returns their number. out has room for a byte a state and a group more, and
// states lies in a parser, so that a group more can be read.
func emitWordsGo(out []byte, states []uint16) (n int) {
	before := states[0]
	states = states[1:]
	for ; len(states) >= 8; states = states[8:] {
		to := (*[16]byte)(out[n:])
		s := (*[8]uint16)(states)
		// Every codeword is written, to spare a branch. k moves past it only if the
		// next state is fresh; otherwise the next codeword overwrites it.
		to[0] = byte(before)
		k := uint(s[0] >> 8 & 1)
		to[k] = byte(s[0])
		k += uint(s[1] >> 8 & 1)
		to[k] = byte(s[1])
		k += uint(s[2] >> 8 & 1)
		to[k] = byte(s[2])
		k += uint(s[3] >> 8 & 1)
		to[k] = byte(s[3])
		k += uint(s[4] >> 8 & 1)
		to[k] = byte(s[4])
		k += uint(s[5] >> 8 & 1)
		to[k] = byte(s[5])
		k += uint(s[6] >> 8 & 1)
		to[k] = byte(s[6])
		k += uint(s[7] >> 8 & 1)
		before = s[7]
		n += int(k)
	}
	for _, state := range states {
		out[n] = byte(before)
		n += int(state >> 8 & 1)
		before = state
	}
	return n
}
