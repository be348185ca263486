package ricemarlin

// A state of the encoder is the word that it has matched so far:
// chapter<<9 | freshFlag | codeword. Reaching a one-symbol word means that the
// word before it has ended, so the paper's emit flag is part of the state and
// need not be masked off between steps.
const (
	freshFlag = 1 << 8
	maxStates = 2 * chapterSize << maxOverlap
)

// matrix is the paper's encoding table: a row for each rank, a column for each
// state, and the next state in each cell.
type matrix struct {
	cells    []uint16
	rows     [256]*[maxStates]uint16 // of cells, in a form that needs no bounds checks
	pitchLog uint                    // log2 of the cells in a row

	// start is a state that no word has. Every symbol leads from it to chapter
	// 0, ending a word that is not part of the message.
	start uint16

	chapterMask uint16      // of a state, for the chapter that follows it
	sparse      bool        // words are so long that one lane, skipping zeros, is fastest
	zeros       [][8]uint16 // by state: those that eight symbols of rank 0 lead to
}

func (w words) state(i int) uint16 {
	s := uint16(i>>8<<9 | i&0xFF)
	if w.root(i) {
		s |= freshFlag
	}
	return s
}

func (b *book) newMatrix() *matrix {
	w, ranks, states := b.words, len(b.quotients), 2*b.words.len()
	m := &matrix{pitchLog: uint(9 + b.overlap), zeros: make([][8]uint16, states), chapterMask: 1<<b.overlap - 1}
	m.sparse = b.costs[0] <= costUnit/25
	m.cells = make([]uint16, (ranks-1)*states+maxStates)
	for rank := range ranks {
		m.rows[rank] = (*[maxStates]uint16)(m.cells[rank*states:])
	}

	roots := make([][maxAlphabet]uint16, 1<<b.overlap)
	for i := range w.len() {
		if w.root(i) && !w.unused(i) {
			roots[i>>8][w.rank(i)] = w.state(i)
		}
	}
	m.start = w.state(0) ^ freshFlag
	// A state's low bits are the next chapter, so a row repeats.
	for rank := range ranks {
		row := m.cells[rank*states:][:states]
		for chapter := range roots {
			row[chapter] = roots[chapter][rank]
		}
		for done := len(roots); done < states; done *= 2 {
			copy(row[done:], row[:done])
		}
	}
	for i := range w.len() {
		if !w.root(i) {
			m.cells[w.rank(i)*states+int(w.state(w.parent(i)))] = w.state(i)
		}
	}

	for from := range m.zeros {
		state := uint16(from)
		for i := range m.zeros[from] {
			state = m.cells[state]
			m.zeros[from][i] = state
		}
	}
	return m
}
