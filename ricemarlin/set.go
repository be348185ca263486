package ricemarlin

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Stored is the first byte, #D, of a message that holds its symbols as they
// are. Any other #D is a place in the Set, and is followed by #U, the number of
// unrepresented symbols. A message of AppendGrid may have Cells before its #D.
const Stored = 255

// Set is the dictionaries that an encoder and a decoder share. It is safe for
// concurrent use.
type Set struct {
	dictionaries []Dictionary
	inOrder      bool // every one of its books is inOrder

	mu     sync.Mutex
	prices map[int]*pricing // by haste
}

// NewSet returns a set of 1 to 255 dictionaries.
func NewSet(dictionaries ...Dictionary) (*Set, error) {
	if len(dictionaries) == 0 || len(dictionaries) > Stored {
		return nil, fmt.Errorf("ricemarlin: a set has 1 to %d dictionaries, not %d", Stored, len(dictionaries))
	}
	for i, d := range dictionaries {
		if d.book == nil || d.shift < 0 || d.shift > maxShift {
			return nil, fmt.Errorf("ricemarlin: dictionary %d is empty or has a shift outside 0 to %d", i, maxShift)
		}
	}
	s := &Set{dictionaries: slices.Clone(dictionaries)}
	s.inOrder = !slices.ContainsFunc(dictionaries, func(d Dictionary) bool { return !d.inOrder })
	s.prices = make(map[int]*pricing)
	return s, nil
}

// Len returns the number of dictionaries.
func (s *Set) Len() int { return len(s.dictionaries) }

// At returns the dictionary whose #D is i.
func (s *Set) At(i int) Dictionary { return s.dictionaries[i] }

var (
	//go:embed standard.bin
	standardData []byte
	//go:embed quick.bin
	quickData []byte

	// A test checks the words, so that a short run need not.
	standard = sync.OnceValue(func() *Set { return must(readSet(standardData)) })
	extended = sync.OnceValue(func() *Set {
		return must(NewSet(slices.Concat(standard().dictionaries, must(readSet(quickData)).dictionaries)...))
	})
)

func must(s *Set, err error) *Set {
	if err != nil {
		panic(err)
	}
	return s
}

// Standard returns the frozen set for zigzagged residuals: symbols that are
// likelier the smaller they are. It never changes.
func Standard() *Set { return standard() }

// Extended returns Standard's dictionaries, under the same numbers, and some
// that are quicker, for an Encoder with Haste. It never changes either.
func Extended() *Set { return extended() }

// MarshalBinary returns the set in the form that ParseSet reads.
func (s *Set) MarshalBinary() ([]byte, error) {
	var books []*book
	out := []byte{byte(s.Len())}
	for _, d := range s.dictionaries {
		if !slices.Contains(books, d.book) {
			books = append(books, d.book)
		}
		out = append(out, byte(slices.Index(books, d.book)), byte(d.shift))
	}
	for _, b := range books {
		out = append(out, byte(b.overlap), byte(len(b.quotients)))
		for rank, q := range b.quotients {
			out = binary.LittleEndian.AppendUint16(out, q)
			out = binary.LittleEndian.AppendUint16(out, b.costs[rank])
		}
		out = append(out, b.words...)
	}
	return out, nil
}

// ParseSet returns the set that MarshalBinary wrote.
func ParseSet(data []byte) (*Set, error) {
	s, err := readSet(slices.Clone(data))
	if err != nil {
		return nil, err
	}
	checked := make(map[*book]bool)
	for i, d := range s.dictionaries {
		if checked[d.book] {
			continue
		}
		checked[d.book] = true
		if err := d.words.check(len(d.quotients)); err != nil {
			return nil, fmt.Errorf("ricemarlin: dictionary %d: %w", i, err)
		}
	}
	return s, nil
}

// readSet checks everything but the words. The set goes on referring to data.
func readSet(data []byte) (*Set, error) {
	errSet := errors.New("ricemarlin: not a whole dictionary set")
	if len(data) == 0 || len(data) < 1+2*int(data[0]) {
		return nil, errSet
	}
	dictionaries := make([]Dictionary, data[0])
	list := data[1:] // two bytes for each dictionary: its book, and its shift
	data = data[1+2*len(dictionaries):]
	var books []*book
	for len(data) > 0 {
		if len(data) < 2 || data[0] > maxOverlap || data[1] == 0 || data[1] > maxAlphabet {
			return nil, errSet
		}
		overlap := int(data[0])
		ranks := int(data[1])
		start := 2 + 4*ranks
		end := start + 2*chapterSize<<overlap
		if len(data) < end {
			return nil, errSet
		}
		quotients := make([]uint16, ranks)
		costs := make([]uint16, ranks)
		for rank := range quotients {
			quotients[rank] = binary.LittleEndian.Uint16(data[2+4*rank:])
			costs[rank] = binary.LittleEndian.Uint16(data[4+4*rank:])
		}
		books = append(books, newBook(overlap, quotients, costs, data[start:end]))
		data = data[end:]
	}
	for i := range dictionaries {
		if int(list[2*i]) >= len(books) {
			return nil, errSet
		}
		dictionaries[i] = Dictionary{books[list[2*i]], int(list[2*i+1])}
	}
	return NewSet(dictionaries...)
}
