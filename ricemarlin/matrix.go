package ricemarlin

import (
	"sync/atomic"
	"unsafe"
)

// A state of the encoder is the word that it has matched so far:
// chapter<<9 | freshFlag | codeword. Reaching a one-symbol word means that the
// word before it has ended, so the paper's emit flag is part of the state and
// need not be masked off between steps.
const (
	freshFlag = 1 << 8
	maxStates = 2 * chapterSize << maxOverlap
)

func (w words) state(i int) uint16 {
	s := uint16(i>>8<<9 | i&0xFF)
	if w.root(i) {
		s |= freshFlag
	}
	return s
}

// machine is the encoder's state machine for a book. It starts as a tree of a
// few kilobytes, and gets its matrix once it has had enough use to repay it: in
// a short run, first touching the matrices' memory would be most of the time.
type machine struct {
	// start is a state that no word has. Every symbol leads from it to chapter
	// 0, ending a word that is not part of the message.
	start       uint16
	chapterMask uint16 // of a state, for the chapter that follows it
	sparse      bool   // words are so long that one strand, skipping zeros, is fastest
	paired      bool   // it may get a pairMatrix

	ranks    int
	children []span   // by word
	next     []uint16 // each word's children, and then each chapter's one-symbol words

	symbols atomic.Int64 // coded without all its matrices
	matrix  atomic.Pointer[matrix]
	pairs   atomic.Pointer[pairMatrix]
}

// A span is a range of machine.next.
type span struct{ at, count uint16 }

// worthAMatrix is the symbols after which a machine gets its matrix.
const worthAMatrix = 4 * chunk

// sparse reports whether the words are very long, and nearly all zeros.
func (b *book) sparse() bool { return b.costs[0] <= costUnit/25 }

// takesPairs reports whether the book's pairMatrix would be small enough to stay in cache.
func (b *book) takesPairs() bool {
	return b.overlap == 0 && len(b.quotients) <= 16 && !b.sparse()
}

func (b *book) newMachine() *machine {
	w := b.words
	ranks := len(b.quotients)
	m := &machine{
		start: w.state(0) ^ freshFlag, chapterMask: 1<<b.overlap - 1, sparse: b.sparse(), paired: b.takesPairs(),
		ranks: ranks, children: make([]span, w.len()), next: make([]uint16, w.len()+ranks<<b.overlap),
	}
	for i := range m.children {
		if !w.root(i) {
			m.children[w.parent(i)].count++
		}
	}
	for i := 1; i < len(m.children); i++ {
		m.children[i].at = m.children[i-1].at + m.children[i-1].count
	}
	for i := range m.children {
		switch {
		case w.unused(i):
		case w.root(i):
			m.next[w.len()+i>>8*ranks+w.rank(i)] = w.state(i)
		default:
			m.next[int(m.children[w.parent(i)].at)+w.rank(i)] = w.state(i)
		}
	}
	return m
}

// step returns the state that a rank leads to.
func (m *machine) step(state uint16, rank uint8) uint16 {
	c := m.children[state>>9<<8|state&0xFF]
	at := len(m.children) + int(state&m.chapterMask)*m.ranks
	if state == m.start {
		c.count = 0
	}
	if uint16(rank) < c.count {
		at = int(c.at)
	}
	return m.next[at+int(rank)]
}

// stepperFor returns the stepper with which to code n more symbols.
func (m *machine) stepperFor(n int) stepper {
	s := stepper{m, m.matrix.Load(), m.pairs.Load()}
	if s.table != nil && (s.pairs != nil || !m.paired) {
		return s
	}
	// Two threads may both build a matrix, to the same end.
	coded := m.symbols.Add(int64(n))
	switch {
	case s.table == nil && coded >= worthAMatrix:
		s.table = m.newMatrix()
		m.matrix.Store(s.table)
	case s.table != nil && coded >= worthAPairCell*int64(m.ranks*m.ranks<<s.table.pitchLog):
		s.pairs = s.table.newPairs(m.ranks)
		m.pairs.Store(s.pairs)
	}
	return s
}

// matrix is the paper's encoding table: a row for each rank, a column for each
// state, and the next state in each cell.
type matrix struct {
	cells    []uint16
	pitchLog int                     // log2 of the cells in a row
	rows     [256]*[maxStates]uint16 // of cells, in a form that needs no bounds checks
	zeros    [][stride]uint16        // by state: those that symbols of rank 0 lead to
	near     bool                    // all cells lie in one segment
}

// A segment is 64 KiB that start at a multiple of that size. Within one, addresses
// differ only in their low 16 bits, which spares the x86 kernel runNearStrands a
// third of its work.
const cellsInSegment = 1 << 15

// newCells returns n cells, which start a segment if near is set.
func newCells(n int, near bool) []uint16 {
	if !near {
		return make([]uint16, n)
	}
	cells := make([]uint16, cellsInSegment+n) // too large for a stack, so they never move
	return cells[-uintptr(unsafe.Pointer(&cells[0]))/2%cellsInSegment:][:n]
}

func (m *machine) newMatrix() *matrix {
	states := 2 * len(m.children)
	t := &matrix{zeros: make([][stride]uint16, states), near: m.ranks*states <= cellsInSegment}
	t.cells = newCells((m.ranks-1)*states+maxStates, t.near)
	for 1<<t.pitchLog < states {
		t.pitchLog++
	}
	for rank := range m.ranks {
		t.rows[rank] = (*[maxStates]uint16)(t.cells[rank*states:])
		m.endWords(t.rows[rank][:states], rank)
	}
	for word, c := range m.children {
		state := uint16(word>>8<<9 | word&0xFF)
		for rank, child := range m.next[c.at:][:c.count] {
			t.rows[rank][state] = child
			t.rows[rank][state|freshFlag] = child
		}
	}
	for rank := range m.ranks {
		t.rows[rank][m.start] = m.step(m.start, uint8(rank))
	}
	for from := range t.zeros {
		state := uint16(from)
		for i := range t.zeros[from] {
			state = t.cells[state]
			t.zeros[from][i] = state
		}
	}
	return t
}

// endWords fills the row of a rank as if that rank extended no word. Each cell then
// depends only on the chapter that follows its state, so a few cells repeat.
func (m *machine) endWords(row []uint16, rank int) {
	chapters := int(m.chapterMask) + 1
	for chapter := range chapters {
		row[chapter] = m.next[len(m.children)+chapter*m.ranks+rank]
	}
	for n := chapters; n < len(row); n *= 2 {
		copy(row[n:], row[:n])
	}
}

// pairMatrix is the matrix for two symbols at a time. The ranks a and b have row
// a + b×ranks, and a cell holds the state after a, with that after b in its upper half.
type pairMatrix struct {
	cells           []uint32
	ranks, pitchLog int
}

// A machine gets its pairMatrix once it has coded this many symbols for each cell
// that the pairMatrix would have.
const worthAPairCell = 8

func (t *matrix) newPairs(ranks int) *pairMatrix {
	p := &pairMatrix{make([]uint32, ranks*ranks<<t.pitchLog), ranks, t.pitchLog}
	for row := range ranks * ranks {
		first, second := t.rows[row%ranks], t.rows[row/ranks]
		cells := p.cells[row<<t.pitchLog:][:1<<t.pitchLog]
		for state, between := range first[:len(cells)] {
			cells[state] = uint32(between) | uint32(second[between%maxStates])<<16
		}
	}
	return p
}
