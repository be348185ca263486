package ricemarlin

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func shippedBooks() (books []*book) {
	for _, d := range Extended().dictionaries {
		if !slices.Contains(books, d.book) {
			books = append(books, d.book)
		}
	}
	return books
}

func TestTheShippedSetsAreSound(t *testing.T) {
	for _, data := range [][]byte{standardData, quickData} {
		set, err := ParseSet(data)
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := set.MarshalBinary(); !bytes.Equal(again, data) {
			t.Error("it marshals to other bytes")
		}
	}
	if !Extended().takesCells() {
		t.Error("the extended set leaves no number for cells")
	}
	for i, b := range shippedBooks() {
		if !b.inOrder {
			t.Errorf("book %d would not run on the kernels", i)
		}
	}
}

// From every word, every symbol either extends it, or ends it and starts a
// word in the chapter that the decoder will be in.
func TestEveryTransitionOfEveryShippedDictionary(t *testing.T) {
	for id, b := range shippedBooks() {
		m, matrix, table := b.encoding(), b.encoding().newMatrix(), b.decoding()
		spell := func(state uint16) []byte {
			i := int(state>>9)<<8 | int(state&0xFF)
			word := make([]byte, maxWord)
			for at := range shortHead {
				if word[at] = byte(table.heads[i] >> (8 * at)); table.wide {
					word[at], word[shortHead+at] = byte(table.heads[2*i]>>(8*at)), byte(table.heads[2*i+1]>>(8*at))
				}
			}
			return word[:table.lengths[i]]
		}
		for i := -1; i < b.words.len(); i++ {
			state := m.start
			if i >= 0 {
				if state = b.words.state(i); b.words.unused(i) {
					continue
				}
			}
			for rank := range b.quotients {
				next := matrix.rows[rank][state]
				want, chapter := append(spell(state), byte(rank)), state>>9
				if next&freshFlag != 0 {
					want, chapter = []byte{byte(rank)}, state&m.chapterMask
				}
				if got := spell(next); !bytes.Equal(got, want) || next>>9 != chapter {
					t.Fatalf("book %d, word %d, rank %d: %v in chapter %d, want %v in %d", id, i, rank, got, next>>9, want, chapter)
				}
			}
		}
	}
}

func TestTheChoiceIsNearTheBest(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, mean := range []float64{0.5, 1, 3, 20, 300, 3000} {
		symbols := make([]uint16, chunk)
		for i := range symbols {
			symbols[i] = uint16(r.ExpFloat64() * mean)
		}
		best := 2 * chunk
		for i := range Standard().Len() {
			best = min(best, len((&Encoder{Set: mustSet(t, Standard().At(i))}).Append(nil, symbols)))
		}
		if got := len(new(Encoder).Append(nil, symbols)); got > best*103/100 {
			t.Errorf("mean %v: %d bytes, where the best dictionary takes %d", mean, got, best)
		}
	}
}

func FuzzParseSet(f *testing.F) {
	d, err := Build([]float64{1, 9, 3}, Params{Overlap: 1, Thresholds: []float64{0}})
	if err != nil {
		f.Fatal(err)
	}
	data, _ := mustSet(f, d, d.WithShift(2)).MarshalBinary()
	f.Add(data, []byte{1, 1, 1, 2, 0, 1, 1, 1, 1, 200})
	f.Fuzz(func(t *testing.T, data, symbols []byte) {
		set, err := ParseSet(data)
		if err != nil {
			return
		}
		symbols = bytes.Repeat(symbols[:min(len(symbols), 200)], 30)
		back := make([]byte, len(symbols))
		err = (&Decoder{Set: set}).DecodeBytes(back, (&Encoder{Set: set}).AppendBytes(nil, symbols))
		if err != nil || !bytes.Equal(back, symbols) {
			t.Fatalf("a set that parses does not round-trip: %v", err)
		}
	})
}
