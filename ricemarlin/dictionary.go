// Package ricemarlin implements Rice-Marlin codes, the variable-to-fixed
// entropy codes of Martinez and Serra-Sagristà, "Rice-Marlin Codes: Tiny and
// Efficient Variable-to-Fixed Codes".
//
// A symbol is split into a remainder, its low bits, which is stored as it is,
// and a quotient. Runs of quotients are words of a Dictionary, and each word
// costs one byte. Encoder and Decoder share a Set of dictionaries: the
// Standard one, for symbols that are likelier the smaller they are, or one
// made with Build and NewSet.
//
// A word is stated by a codeword of one byte. A dictionary has one or more
// chapters of 256 words, and the low bits of a codeword, its overlap, choose the
// chapter of the next word. A quotient that is too rare for the dictionary is
// unrepresented: its symbol is stored apart, with its location.
package ricemarlin

import (
	"bytes"
	"errors"
	"sync"
)

const (
	chapterSize = 256 // words in a chapter: K is 8
	maxOverlap  = 4
	maxAlphabet = 127
	noRank      = 0xFF
	maxShift    = 15
	maxWord     = 255 // symbols in a word

	// wordHead is how many of a word's first symbols can be any quotient. Later ones
	// are always the likeliest quotient, so that a fixed store over a zeroed buffer
	// decodes a word of any length. Most books need only shortHead, which is one store.
	wordHead  = 16
	shortHead = 8

	costUnit = 512 // costs are in 1/512 bit
)

// Dictionary is a Marlin dictionary of quotients, with the shift that makes
// them. It is safe for concurrent use.
type Dictionary struct {
	*book
	shift int
}

// Shift returns the number of bits in a remainder.
func (d Dictionary) Shift() int { return d.shift }

// WithShift returns a dictionary with d's words and tables and another shift,
// from 0 to 15.
func (d Dictionary) WithShift(shift int) Dictionary { return Dictionary{d.book, shift} }

// A book is the words of a dictionary. Words are made of ranks: rank 0 is the
// likeliest quotient.
type book struct {
	overlap   int
	quotients []uint16 // by rank
	costs     []uint16 // by rank: what one more such quotient adds to a message
	words     words
	inOrder   bool // every quotient is its own rank, as the vector kernels need

	// Each of these makes its table on first use.
	decoding func() *decodingTable
	encoding func() *machine
	ranking  func() []uint8 // by quotient: its rank, or noRank
}

func newBook(overlap int, quotients, costs []uint16, w words) *book {
	b := &book{overlap: overlap, quotients: quotients, costs: costs, words: w, inOrder: true}
	for rank, q := range quotients {
		b.inOrder = b.inOrder && int(q) == rank
	}
	b.decoding = sync.OnceValue(b.newDecodingTable)
	b.encoding = sync.OnceValue(b.newMachine)
	b.ranking = sync.OnceValue(func() []uint8 {
		ranks := bytes.Repeat([]uint8{noRank}, 1<<16)
		for rank, q := range quotients {
			ranks[q] = uint8(rank)
		}
		return ranks
	})
	return b
}

// words holds two bytes for each word, in the order of their indices,
// chapter<<8 | codeword: the codeword of the word that it extends, in the same
// chapter, and its last rank.
type words []byte

const (
	rootFlag   = 0x80 // on the rank of a one-symbol word
	unusedWord = 0xFF // in place of a rank
)

func (w words) len() int          { return len(w) / 2 }
func (w words) unused(i int) bool { return w[2*i+1] == unusedWord }
func (w words) root(i int) bool   { return w[2*i+1]&rootFlag != 0 }
func (w words) rank(i int) int    { return int(w[2*i+1] &^ rootFlag) }
func (w words) parent(i int) int  { return i&^0xFF | int(w[2*i]) }

// nextChapter returns the chapter that follows word i.
func (w words) nextChapter(i int) int { return i & (w.len()/chapterSize - 1) }

// children returns the number of words that extend each word: its state.
func (w words) children() []int {
	n := make([]int, w.len())
	for i := range n {
		if !w.root(i) {
			n[w.parent(i)]++
		}
	}
	return n
}

// check reports whether the words form trees in which a greedy parse of any
// run of ranks below alphabet never gets stuck.
func (w words) check(alphabet int) error {
	children := w.children()
	roots := make([][maxAlphabet]bool, w.len()/chapterSize)
	seen := make(map[[2]int]bool)
	for i := range children {
		switch {
		case w.unused(i):
			continue
		case w.rank(i) >= alphabet:
			return errors.New("a word has a symbol outside the alphabet")
		case w.root(i):
			roots[i>>8][w.rank(i)] = true
			continue
		}
		edge := [2]int{w.parent(i), w.rank(i)}
		if seen[edge] || w.rank(i) >= children[w.parent(i)] {
			return errors.New("a word's children are not the first symbols")
		}
		seen[edge] = true
		length := 1
		at := i
		for ; !w.root(at) && length <= maxWord; at = w.parent(at) {
			length++
		}
		tooLong := length > maxWord || length > wordHead && w.rank(i) != 0
		if w.unused(at) || tooLong {
			return errors.New("a word is too long or has no start")
		}
	}
	canStart := func(chapter, from int) bool {
		for from < alphabet && roots[chapter][from] {
			from++
		}
		return from >= alphabet
	}
	ok := canStart(0, 0)
	for i, c := range children {
		ok = ok && (w.unused(i) || canStart(w.nextChapter(i), c))
	}
	if !ok {
		return errors.New("a chapter lacks a symbol that can come first")
	}
	return nil
}
