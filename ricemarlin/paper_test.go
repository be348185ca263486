package ricemarlin

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// paperSet returns the dictionary of the paper's first figure, where K is 3 and
// O is 1. Each of its codewords gets a byte, and the other 248 are unused.
func paperSet(t *testing.T) *Set {
	var w words
	for _, line := range []string{"aaaa a ba aa c aaa d b", "baaa ba ca baa bb c d b"} {
		chapter, table := strings.Fields(line), slices.Repeat(words{0, unusedWord}, chapterSize)
		for codeword, word := range chapter {
			table[2*codeword+1] = word[len(word)-1] - 'a'
			if len(word) == 1 {
				table[2*codeword+1] |= rootFlag
			} else {
				table[2*codeword] = byte(slices.Index(chapter, word[:len(word)-1]))
			}
		}
		w = append(w, table...)
	}
	if err := w.check(4); err != nil {
		t.Fatal(err)
	}
	return mustSet(t, Dictionary{book: newBook(1, []uint16{0, 1, 2, 3}, []uint16{200, 900, 1500, 2000}, w)})
}

func TestThePapersMessage(t *testing.T) {
	set, message := paperSet(t), []byte{0, 0, 0b101, 0b001, 0b101}
	got := make([]byte, 6)
	if err := (&Decoder{Set: set}).DecodeBytes(got, message); err != nil {
		t.Fatal(err)
	}
	if want := []byte{0, 0, 0, 1, 0, 2}; !bytes.Equal(got, want) { // aaabac
		t.Errorf("101001101 decodes to %v, want %v", got, want)
	}
	if again := (&Encoder{Set: set}).AppendBytes(nil, got); !bytes.Equal(again, message) {
		t.Errorf("aaabac encodes to %03b, want %03b", again, message)
	}
}

func TestThePapersRemainders(t *testing.T) {
	symbols, want := []uint16{0, 1, 2, 3, 4, 5, 6, 7}, []byte{0b00000101, 0b00111001, 0b01110111}
	cpu.Each(func(level cpu.Level) {
		for _, times := range []int{1, 16} { // too few for the kernels, and enough
			if got := appendRemainders(nil, slices.Repeat(symbols, times), 3); !bytes.Equal(got, bytes.Repeat(want, times)) {
				t.Errorf("%v: got %08b, want %08b", level, got, want)
			}
		}
	})
}
