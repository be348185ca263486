package ricemarlin

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/kernel/quad"
)

// ErrCorrupt is the error, wrapped with its cause, for a message that is not
// one of as many symbols as were asked for. A message has no checksum, so
// damage can also go unnoticed.
var ErrCorrupt = errors.New("corrupt Rice-Marlin message")

// wordTable is the decoding table, by chapter<<8 | codeword. It has room for
// the largest overlap, so any 12 bits index it.
type wordTable struct {
	// heads holds each word's first eight ranks, the first in the low byte. In a
	// wide table it holds the first sixteen, in two entries.
	heads   [2 * chapterSize << maxOverlap]uint64
	lengths [chapterSize << maxOverlap]uint8
}

// decodingTable is a wordTable and what its user needs to know of it.
type decodingTable struct {
	*wordTable
	bits int  // in an index
	long bool // some word is longer than eight
	wide bool // some word has more than zeros in its second eight
}

func (b *book) newDecodingTable() *decodingTable {
	w := b.words
	t := &decodingTable{wordTable: new(wordTable), bits: 8 + b.overlap}
	var fill func(i int)
	fill = func(i int) {
		if t.lengths[i] != 0 || w.unused(i) {
			return
		}
		if !w.root(i) {
			fill(w.parent(i))
			parent := w.parent(i)
			t.heads[2*i], t.heads[2*i+1] = t.heads[2*parent], t.heads[2*parent+1]
			t.lengths[i] = t.lengths[parent]
		}
		at := int(t.lengths[i])
		if w.rank(i) != 0 {
			t.heads[2*i+at/shortHead] |= uint64(w.rank(i)) << (8 * (at % shortHead))
			t.wide = t.wide || at >= shortHead
		}
		t.lengths[i]++
		t.long = t.long || t.lengths[i] > shortHead
	}
	for i := range w.len() {
		fill(i)
	}
	for i := 0; i < w.len() && !t.wide; i++ {
		t.heads[i] = t.heads[2*i]
	}
	return t
}

const (
	// burst is how many codewords a kernel expands between checks.
	burst = 7
	// wordSlack is how far past the last symbol a corrupt message can make
	// expandWords write.
	wordSlack = burst*maxWord + wordHead
)

// expandWordsGo writes the words of codewords to ranks, from ranks[at], and
// returns where they end. previous is the codeword before the first. It stops
// early once past len(ranks)-wordSlack.
func expandWordsGo(t *decodingTable, ranks []uint8, at int, previous byte, codewords []byte) int {
	limit := len(ranks) - wordSlack
	index := uint(previous)
	mask := (1<<t.bits - 1) & uint(len(t.lengths)-1)
	table := t.wordTable
	wide := t.wide
	for _, codeword := range codewords {
		if at > limit {
			break
		}
		index = index<<8 | uint(codeword)
		to := ranks[at : at+wordHead : at+wordHead]
		if wide {
			binary.LittleEndian.PutUint64(to, table.heads[2*(index&mask)])
			binary.LittleEndian.PutUint64(to[shortHead:], table.heads[2*(index&mask)+1])
		} else {
			binary.LittleEndian.PutUint64(to, table.heads[index&mask])
		}
		at += int(table.lengths[index&mask])
	}
	return at
}

// Decoder reads messages. The zero value uses the Standard set. It reuses its
// scratch memory between calls, and is not safe for concurrent use.
type Decoder struct {
	Set *Set

	cells   cells
	ranks   []uint8
	widened []uint16

	known    []knownDictionary // by #D
	knownSet *Set
}

// knownDictionary is what a Decoder needs of a dictionary for each message. Getting
// that from the Set takes a chain of five loads, which mostly miss the L1 cache.
type knownDictionary struct {
	decodingTable
	shift   int
	inOrder bool
}

func (d *Decoder) dictionary(id byte) *knownDictionary {
	if d.knownSet != d.Set {
		d.known = make([]knownDictionary, d.Set.Len())
		d.knownSet = d.Set
	}
	known := &d.known[id]
	if known.wordTable == nil {
		dict := d.Set.dictionaries[id]
		*known = knownDictionary{*dict.decoding(), dict.shift, dict.inOrder}
	}
	return known
}

// Decode fills symbols from a message that Append wrote for that many.
func (d *Decoder) Decode(symbols []uint16, message []byte) error {
	return d.decode(symbols, message, nil, 2)
}

// DecodeBytes fills symbols from a message that AppendBytes wrote for that many.
func (d *Decoder) DecodeBytes(symbols, message []byte) error {
	d.widened = buffer.Resize(d.widened, len(symbols))
	if err := d.decode(d.widened, message, nil, 1); err != nil {
		return err
	}
	for i, s := range d.widened {
		if s > 0xFF {
			return corrupt("symbol %d does not fit in a byte", s)
		}
		symbols[i] = byte(s)
	}
	return nil
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// decode reads a message, from its #D on, of symbols of width bytes each. c is
// its cells, already parsed, or nil.
func (d *Decoder) decode(symbols []uint16, message []byte, c *cells, width int) error {
	if d.Set == nil {
		d.Set = Standard()
	}
	if isStored(message) {
		return decodeStored(symbols, message[1:], width)
	}
	var m opened
	if err := d.open(&m, len(symbols), message, c, width); err != nil {
		return err
	}
	return d.join(symbols, &m, width)
}

func isStored(message []byte) bool { return len(message) > 0 && message[0] == Stored }

// opened is a message whose words have been expanded into Decoder.ranks.
type opened struct {
	message      []byte // from its #D on
	dict         *knownDictionary
	cells        *cells  // or nil
	shifts       perCell // only with cells
	largest      int     // the largest shift
	pairsAt      int     // where the unrepresented symbols start
	remaindersAt int
}

// open finds the sections of a message of n symbols that is not stored, and expands its words.
func (d *Decoder) open(m *opened, n int, message []byte, c *cells, width int) error {
	switch {
	case len(message) < 2:
		return corrupt("no header")
	case int(message[0]) >= d.Set.Len():
		return corrupt("unknown dictionary %d", message[0])
	}
	dict := d.dictionary(message[0])
	m.message = message
	m.dict = dict
	m.cells = c
	m.largest = dict.shift
	wordsAt := 2
	remainders := remainderBytes(n, dict.shift)
	if c != nil {
		wordsAt += c.mapSize()
		remainders, m.largest = c.shifts(&m.shifts, dict.shift)
		if m.largest > maxShift {
			return corrupt("a cell has a shift of %d", m.largest)
		}
	}
	m.remaindersAt = len(message) - remainders
	m.pairsAt = m.remaindersAt - int(message[1])*(locationBytes(n)+width)
	if m.pairsAt <= wordsAt {
		return corrupt("%d bytes are too few for %d symbols", len(message), n)
	}

	d.ranks = buffer.Resize(d.ranks, n+wordSlack)
	if dict.long {
		clearRanks(d.ranks, n)
	}
	if expandWords(&dict.decodingTable, d.ranks, message[wordsAt:m.pairsAt]) != n {
		return corrupt("its words do not make %d symbols", n)
	}
	return nil
}

// join makes the symbols from their ranks and remainders, and puts in the unrepresented ones.
func (d *Decoder) join(symbols []uint16, m *opened, width int) error {
	n := len(symbols)
	shift := m.dict.shift
	if m.cells != nil {
		joinCells(symbols, m.cells, &m.shifts, m.largest, d.ranks, m.message, m.remaindersAt)
	} else {
		joinRemainders(symbols, d.ranks, m.message, m.remaindersAt, shift)
	}
	if !m.dict.inOrder {
		quotients := d.Set.dictionaries[m.message[0]].quotients
		for i, rank := range d.ranks[:n] {
			symbols[i] = quotients[rank]<<shift | symbols[i]&(1<<shift-1)
		}
	}
	// Each unrepresented symbol is stored as a pair: its location, and its value.
	// The first loop is a shortcut for the sizes that tiles have. It leaves a bad
	// location for the second to report.
	pairs := m.message[m.pairsAt:m.remaindersAt]
	locationSize := locationBytes(n)
	for ; locationSize == 2 && width == 2 && len(pairs) >= 4; pairs = pairs[4:] {
		pair := binary.LittleEndian.Uint32(pairs)
		if int(pair&0xFFFF) >= len(symbols) {
			break
		}
		symbols[pair&0xFFFF] = uint16(pair >> 16)
	}
	for ; len(pairs) > 0; pairs = pairs[locationSize+width:] {
		at := readUint(pairs[:locationSize])
		if at >= uint64(n) {
			return corrupt("an unrepresented symbol at %d of %d", at, n)
		}
		symbols[at] = uint16(readUint(pairs[locationSize:][:width]))
	}
	return nil
}

func decodeStored(symbols []uint16, stored []byte, width int) error {
	if len(stored) != len(symbols)*width {
		return corrupt("%d stored bytes for %d symbols", len(stored), len(symbols))
	}
	if width == 2 {
		quad.FromBytes(symbols, stored)
		return nil
	}
	for i, s := range stored {
		symbols[i] = uint16(s)
	}
	return nil
}

func readUint(b []byte) (v uint64) {
	if len(b) == 2 {
		return uint64(binary.LittleEndian.Uint16(b))
	}
	for i, x := range b {
		v |= uint64(x) << (8 * i)
	}
	return v
}
